"""Copies of the Cython readers and writers, with bounds checks, AddressSanitizer and coverage counters."""

import subprocess
import sys
import sysconfig
from importlib.abc import MetaPathFinder
from importlib.util import spec_from_file_location
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
OUTPUT = ROOT / "build" / "fuzz"
_PACKAGE = ROOT / "tinkergraph_cgdb"
_WIRE = _PACKAGE / "server" / "wire"
_SOURCES = (*_WIRE.glob("*.pyx"), _PACKAGE / "server/frames.pyx", _PACKAGE / "gremlin/script/plain.pyx")
_MODULES = {".".join(source.relative_to(ROOT).with_suffix("").parts): source for source in _SOURCES}
_DIRECTIVES = "boundscheck=True,wraparound=False,cdivision=True,binding=False,auto_pickle=False"


def build():
    OUTPUT.mkdir(parents=True, exist_ok=True)
    counters = OUTPUT / "coverage.o"
    _run("gcc", "-O2", "-fPIC", "-c", ROOT / "fuzz" / "coverage.c", "-o", counters)
    for source in _SOURCES:
        code, library = OUTPUT / f"{source.stem}.c", OUTPUT / f"{source.stem}.so"
        changed = max(path.stat().st_mtime for path in (source, *_WIRE.glob("*.pxd")))
        if library.exists() and library.stat().st_mtime > changed:
            continue
        _run(sys.executable, "-m", "cython", "-3", "-I", ROOT, "-X", _DIRECTIVES, source, "-o", code)
        _run(
            "gcc", "-O1", "-g1", "-shared", "-fPIC", "-fsanitize=address", "-fsanitize-coverage=trace-pc",
            "-I", sysconfig.get_path("include"), "-c", code, "-o", code.with_suffix(".o"),
        )  # fmt: skip
        # Linked without GCC's own sanitizer runtime: atheris brings one.
        _run("gcc", "-shared", code.with_suffix(".o"), counters, "-o", library)


class Finder(MetaPathFinder):
    """Imports those copies in place of the installed modules."""

    def find_spec(self, name, path, target=None):
        if name in _MODULES:
            return spec_from_file_location(name, OUTPUT / f"{_MODULES[name].stem}.so")
        return None


def _run(*command):
    subprocess.run(command, check=True)

"""python -m fuzz TARGET [libFuzzer's options, or files to replay]"""

import gc
import os
import sys
from importlib.util import find_spec
from pathlib import Path
from types import FunctionType

import atheris

from fuzz import native


def restart_under_the_sanitizer():
    native.build()
    # A preloaded libFuzzer looks for a custom mutator as it loads, so that must be preloaded too.
    preloaded = Path(atheris.path(), "asan_with_fuzzer.so"), find_spec("atheris.custom_mutator").origin
    environment = os.environ | {
        "LD_PRELOAD": " ".join(map(str, preloaded)),
        "ASAN_OPTIONS": "detect_leaks=0:allocator_may_return_null=1:malloc_context_size=0",
        "PYTHONMALLOC": "malloc",  # so that the sanitizer sees where each bytes object ends
    }
    os.execve(sys.executable, [sys.executable, "-m", "fuzz", *sys.argv[1:]], environment)


def main(name, *options):
    preloaded = os.environ.pop("LD_PRELOAD", "")  # not for the compilers that this process starts
    import tinkergraph_cgdb  # noqa: F401  (an editable install rebuilds now, before the import hooks go in)

    if name != "script":  # which is nearly all Python, and several times as fast without
        if "asan_with_fuzzer" not in preloaded:
            restart_under_the_sanitizer()
        sys.meta_path.insert(0, native.Finder())
    from fuzz.mutators import mutator_for
    from fuzz.targets import TARGETS

    instrument("tinkergraph_cgdb.gremlin.script" if name == "script" else "tinkergraph_cgdb.server.wire")
    corpus = native.OUTPUT / name
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(TARGETS[name].seeds()):
        (corpus / f"seed-{number}").write_bytes(seed)
    replaying = any(not option.startswith("-") for option in options)
    arguments = [f"-artifact_prefix={corpus}-", "-max_len=2048", "-timeout=10", *options]
    arguments += [] if replaying else [str(corpus)]
    atheris.Setup(["fuzz", *arguments], TARGETS[name].run, custom_mutator=mutator_for(name))
    atheris.Fuzz()


def instrument(package):
    """atheris's import hook does not see the modules of an editable install, so this finds the functions."""
    for function in gc.get_objects():
        if type(function) is FunctionType and (function.__module__ or "").startswith(
            (package, "fuzz.targets")
        ):
            atheris.instrument_func(function)


if __name__ == "__main__":
    main(*sys.argv[1:])

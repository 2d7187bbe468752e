"""Fetches TinkerPop's jars and compiles java/, each once for a given content, into build/conformance."""

import os
import shutil
import subprocess
from functools import cache
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory

HERE = Path(__file__).parent
BUILD = HERE.parent / "build" / "conformance"

# Gryo, the format of the sample graphs inside the jars, reflects into these.
_OPENED = ("io", "lang", "net", "nio", "util", "util.concurrent", "util.concurrent.atomic")


def java(main_class: str, *arguments: object, brief: bool = True) -> list[str]:
    """The command that runs one of our classes. A `brief` run does without the optimising compiler."""
    return [
        "java", "-cp", _class_path(), "-Xmx3g", "-XX:+UseSerialGC",
        f"-XX:TieredStopAtLevel={1 if brief else 4}",
        "-Dfile.encoding=UTF-8", "-Duser.timezone=UTC", "-Dorg.slf4j.simpleLogger.defaultLogLevel=off",
        *(f"--add-opens=java.base/java.{package}=ALL-UNNAMED" for package in _OPENED),
        main_class, *map(str, arguments),
    ]  # fmt: skip


@cache
def _class_path() -> str:
    if missing := [tool for tool in ("java", "javac", "mvn") if not shutil.which(tool)]:
        raise SystemExit(f"Not found: {', '.join(missing)}. Install a JDK (17 or later) and Maven")
    pom, sources = HERE / "pom.xml", sorted(HERE.glob("java/*.java"))
    fetch = ["mvn", "-q", "-B", "-f", str(pom), "dependency:copy-dependencies", "-DoutputDirectory={}"]
    jars = _made_once("jars", [pom], fetch) / "*"
    compile_ = ["javac", "-proc:none", "-nowarn", "-cp", str(jars), "-d", "{}", *map(str, sources)]
    return f"{_made_once('classes', [pom, *sources], compile_)}{os.pathsep}{jars}"


def _made_once(name: str, inputs: list[Path], command: list[str]) -> Path:
    """The folder that `command` fills. It gets its name only when it is complete."""
    digest = sha256(b"".join(path.read_bytes() for path in inputs)).hexdigest()[:12]
    folder = BUILD / f"{name}-{digest}"
    if not folder.exists():
        BUILD.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=BUILD) as scratch:
            partial = Path(scratch, name)
            subprocess.run([word.replace("{}", str(partial)) for word in command], check=True)
            partial.rename(folder)
    return folder

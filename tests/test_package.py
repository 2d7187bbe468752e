"""What users install: a wheel made from the sdist, optimised, run outside the checkout."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.package

CHECKOUT = Path(__file__).parents[1]


def run(*command, **options):
    return subprocess.run(
        list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True, **options
    ).stdout


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """`build` makes the sdist from what is committed, and then the wheel from the sdist."""
    folder = tmp_path_factory.mktemp("package")
    run(sys.executable, "-m", "build", "--outdir", folder / "dist", CHECKOUT)
    (wheel,) = (folder / "dist").glob("*.whl")
    run(sys.executable, "-m", "venv", folder / "venv")
    run(folder / "venv/bin/pip", "install", "-q", wheel)
    return folder, wheel


def test_the_command_builds_and_answers(installed):
    folder, _ = installed
    (folder / "nodes.csv").write_text("~id,~label,name:String\n1,person,Ann\n2,person,Bob\n")
    (folder / "edges.csv").write_text("~from,~to,~label\n1,2,knows\n")

    def cgdb(*arguments):
        return run(folder / "venv/bin/cgdb", *arguments, cwd=folder, env={"PATH": os.defpath})

    cgdb("build", "nodes.csv", "edges.csv", "-o", "people.cgdb")
    assert json.loads(cgdb("info", "people.cgdb", "--json"))["edges"] == 1
    assert json.loads(cgdb("query", "people.cgdb", "g.V(1).out().values('name')", "--format", "json")) == [
        "Bob"
    ]


def test_the_wheel_is_typed_and_licensed_and_holds_no_build_files(installed):
    with zipfile.ZipFile(installed[1]) as wheel:
        names = [Path(name).name for name in wheel.namelist()]
    assert {"py.typed", "LICENSE", "index.html", "main.js", "style.css"} <= set(names)
    assert "meson.build" not in names

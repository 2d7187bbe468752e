"""Prints the requirements of the build, the package and the tests, each held to its lower bound."""

import re
import tomllib
from pathlib import Path

settings = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())
project = settings["project"]
for requirement in (
    *settings["build-system"]["requires"],
    *project["dependencies"],
    *project["optional-dependencies"]["dev"],
):
    lowest, bounds = re.subn(r"^([\w.-]+)>=", r"\1==", requirement)
    assert bounds, f"Give {requirement} a lower bound"
    print(lowest)

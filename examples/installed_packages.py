"""The Python packages that are installed here and what they depend on, from two tables to a picture.

Writes packages.cgdb into the current folder, and serves it until you press Enter.
"""

import csv
import re
from contextlib import suppress
from importlib.metadata import distributions
from pathlib import Path
from tempfile import TemporaryDirectory

import tinkergraph_cgdb as cgdb


def normalised(requirement):
    """The name that a requirement starts with, spelt as package indexes compare names."""
    return re.sub(r"[-_.]+", "-", re.match(r"[\w.-]*", requirement)[0]).lower()


def write_table(path, header, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])


installed = {normalised(found.name): found for found in distributions() if found.name}
needs = {
    (name, normalised(requirement))
    for name, found in installed.items()
    for requirement in found.requires or ()
    if not re.search(r";.*\bextra\b", requirement) and normalised(requirement) in installed
}
needed = {target for _, target in needs}

with TemporaryDirectory() as folder:
    write_table(
        Path(folder, "packages.csv"),
        ["~id", "~label", "name:String", "version:String", "summary:String"],
        [
            (
                name,
                "dependency" if name in needed else "package",
                name,
                found.version,
                found.metadata.get("Summary"),
            )
            for name, found in installed.items()
        ],
    )
    write_table(
        Path(folder, "needs.csv"), ["~from", "~to", "~label"], [(*pair, "needs") for pair in sorted(needs)]
    )
    cgdb.build(folder, "packages.cgdb")

with cgdb.open("packages.cgdb") as graph:
    print("Most depended on, directly or not:")
    for row in graph.query("""
        g.V().project('name', 'users').by('name').
          by(repeat(__.in('needs').simplePath()).emit().dedup().count()).
          order().by('users', desc).by('name').limit(5)
    """):
        print(f"  {row['name']}: {row['users']}")

with cgdb.serve("packages.cgdb") as server, suppress(EOFError, KeyboardInterrupt):
    input(f"For the picture, open {server.page_url} and run g.E(). Press Enter here to stop.\n")

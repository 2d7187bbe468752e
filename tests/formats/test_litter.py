import errno
import os
import subprocess
import sys

import pytest

from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.export import export_graph

KILLED_EXPORT = """
import os, pathlib, sys
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.formats.export import export_graph
export_graph(Graph(pathlib.Path("graph.cgdb")), pathlib.Path("out"), progress=lambda *_: os._exit(9))
"""


def hidden(folder):
    return [name for name in os.listdir(folder) if name.startswith(".")]


def test_the_next_build_clears_what_a_killed_export_left(bench):
    bench.load("id\n1\n")
    assert (
        subprocess.run([sys.executable, "-c", KILLED_EXPORT], cwd=bench.folder, check=False).returncode == 9
    )
    assert hidden(bench.folder)
    bench.load("id\n1\n")
    assert not hidden(bench.folder)


def test_a_build_spares_an_export_that_is_under_way(bench):
    bench.load("id\n1\n")
    with Graph(bench.output) as graph:
        export_graph(graph, bench.folder / "out", progress=lambda *_: bench.load("id\n2\n"))
    assert list(bench.build(bench.folder / "out").vertices) == [1]
    assert not hidden(bench.folder)


def test_an_export_of_nothing_says_so(tmp_path):
    assert "empty" in export_graph(Graph.empty(), tmp_path / "out")[0]


def test_an_export_to_a_full_disk_says_what_to_do(bench):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    bench.load("id\n1\n")
    with Graph(bench.output) as graph, pytest.raises(InputError, match="Free some space"):
        export_graph(graph, bench.folder / "out", progress=fail)
    assert not hidden(bench.folder)

"""A write is either kept, or made to a copy that was asked for."""

import subprocess
import sys

import pytest

import tinkergraph_cgdb as cgdb
from tests.support.raw_client import post
from tests.support.server import Server
from tests.support.writing import sample_file

ADD = "g.addV().iterate(); g.V().count()"


@pytest.fixture
def table(tmp_path):
    (tmp_path / "edges.csv").write_text("source,target\na,b\n")
    return tmp_path / "edges.csv"


def run(*arguments):
    command = [sys.executable, "-m", "tinkergraph_cgdb", *map(str, arguments)]
    return subprocess.run(command, input=ADD, capture_output=True, text=True, timeout=120)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("command", [("serve", "--port", 0), ("query", "-"), ("shell",)], ids=lambda c: c[0])
def test_a_command_refuses_writes_that_it_cannot_keep(table, command):
    done = run(command[0], table, *command[1:], "--writable")
    assert done.returncode == 1 and "`cgdb build`" in done.stderr and "--scratch" in done.stderr


def test_python_refuses_them(table, tmp_path):
    file = sample_file(tmp_path)
    for sources in (), (table,), (tmp_path,), (file, table):
        with pytest.raises(cgdb.InputError, match=r"cgdb build.*scratch=True"):
            cgdb.open(*sources, writable=True)
    with pytest.raises(cgdb.InputError, match=r"edges\.csv would be lost"):
        cgdb.serve(file, graphs={"other": table}, writable=True)
    with pytest.raises(cgdb.InputError, match="only one"):
        cgdb.open(file, writable=True, scratch=True)


def test_a_command_writes_to_a_copy(table):
    assert run("query", table, "-", "--scratch").stdout == run("shell", table, "--scratch").stdout == "3\n"


async def test_a_copy_has_the_log_and_leaves_the_files_to_their_writer(tmp_path):
    file = sample_file(tmp_path)
    with cgdb.open(file, writable=True) as writer:
        assert writer.query(ADD)[0] == 7
        before = contents(tmp_path)
        with cgdb.open(file, scratch=True) as copy:
            assert copy.query(ADD)[0] == 8
            copy._access._opened.compact()
            assert copy.query(ADD)[0] == 9
        with Server(file, "--scratch", "--graph", f"same={file}") as server:
            assert (await post(server, f"{ADD}; same.V().count()"))[1]["result"]["data"] == [8]
        assert contents(tmp_path) == before
        assert writer.query(ADD)[0] == 8

import csv
import io
import json
import os
import pty
import subprocess
import sys

import pytest
from click.testing import CliRunner

from tinkergraph_cgdb.cli.main import cgdb
from tinkergraph_cgdb.core.build import build_graph
from tinkergraph_cgdb.formats.sample import modern


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("query") / "modern.cgdb"
    build_graph(modern(), path)
    return str(path)


def query(file, script, *options, **settings):
    result = CliRunner().invoke(cgdb, ["query", file, script, *options], catch_exceptions=False, **settings)
    assert result.exit_code == 0
    return result.stdout_bytes.decode()


def table(file, script):
    return list(csv.reader(io.StringIO(query(file, script, "--format", "csv"), newline="")))


def test_text(file):
    assert query(file, "g.V(4).out().label().barrier()") == "software\nsoftware\n"
    assert query(file, "-", input="\ufeffg.E(7)\n  .inject('é')".encode()) == "é\ne[7][1-knows->2]\n"
    assert query(":memory:", "g.V()") == ""


def test_json(file):
    assert json.loads(query(file, "g.V(9)", "--format", "json")) == []
    assert json.loads(query(file, "0..2999", "--format", "json")) == list(range(3000))
    [vertex] = json.loads(query(file, "g.V(1)", "--format", "json"))
    assert (vertex["id"], vertex["properties"]["age"][0]["value"]) == (1, 29)


@pytest.mark.parametrize(
    ("script", "rows"),
    [
        ("g.V(9)", []),
        ("g.V().count()", [["value"], ["6"]]),
        ("g.V(1, 3).valueMap('age', 'lang')", [["age", "lang"], ["29", ""], ["", "java"]]),
        ("g.V(1)", [["id", "label", "name", "age"], ["1", "person", "marko", "29"]]),
        ("g.V(1).values('name').fold()", [["value"], ["[marko]"]]),
        ("g.V(1).project('a').by(values('age').fold())", [["a"], ["[29]"]]),
        ("g.E(7)", [["id", "label", "OUT", "IN", "weight"], ["7", "knows", "1", "2", "0.5"]]),
        ("[a: [1, 2], b: null]", [["key", "value"], ["a", "[1, 2]"], ["b", ""]]),
        ("[[(T.id): 1, id: 'x']]", [["~id", "id"], ["1", "x"]]),
        ("['a,\"b\"\\r\\nc']", [["value"], ['a,"b"\r\nc']]),
    ],
)
def test_csv(file, script, rows):
    assert table(file, script) == rows


def test_csv_gains_a_column_from_a_late_row(file):
    rows = table(file, "(1..2000).collect { [a: it] } + [[b: 0]]")
    assert (rows[0], rows[1], rows[-1]) == (["a", "b"], ["1", ""], ["", "0"])


def test_no_csv_cell_is_a_formula(file):
    rows = table(file, r"['=1', '+1', '-1', '@a', '\t=1', ' =1', ['=1'], -1, -0.5].collect { ['=key': it] }")
    assert [cell for [cell] in rows] == [
        "'=key",
        "'=1",
        "'+1",
        "'-1",
        "'@a",
        "'\t=1",
        "' =1",
        "[=1]",
        "-1",
        "-0.5",
    ]
    wrapped = query(":memory:", "g.addV().property('a', '=1').valueMap()", "--scratch", "--format", "csv")
    assert wrapped.split() == ["a", "'=1"]


def command(*arguments):
    return [sys.executable, "-m", "tinkergraph_cgdb", "query", *arguments]


def test_a_mistake_is_a_message(file):
    done = subprocess.run(command(file, "g.V().cuont()"), capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith("Error: Line 1, column 7: There is no step cuont(). Did you mean 'count'?")


def test_text_cannot_steer_a_terminal(file):
    screen, terminal = pty.openpty()
    with os.fdopen(screen, "rb", 0) as shown, os.fdopen(terminal, "wb") as output:
        subprocess.run(command(file, r"'\u001b[2J'"), stdout=output, check=True)
        assert shown.read(100).strip() == rb"\x1b[2J"

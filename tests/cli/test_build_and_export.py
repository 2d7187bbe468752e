import os
import subprocess
import sys

import pytest
from click.testing import CliRunner

from tests.support.contents import contents
from tinkergraph_cgdb.cli.main import cgdb
from tinkergraph_cgdb.formats.load import open_source

COMMAND = [sys.executable, "-m", "tinkergraph_cgdb"]


@pytest.fixture(autouse=True)
def trees(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "nodes.csv").write_text("id,label,code\n1,oak,12\n2,\x1b[2Jelm,none yet\n")
    (tmp_path / "edges.csv").write_text("source,target,label\n1,2,shades\n")


def run(line):
    result = CliRunner().invoke(cgdb, line, catch_exceptions=False)
    assert result.exit_code == 0
    return result.stdout


def test_build_prints_what_it_understood():
    lines = run(
        "build *.csv -o g.cgdb --null 'none yet' --type code=int --memory 1GB --optimize size"
    ).splitlines()
    assert "nodes.csv: vertices, labelled by column 'label' (--label-column changes that)" in lines
    assert ["oak", "1", "code:", "Integer"] in [line.split() for line in lines]
    assert lines[-1] == f"Built g.cgdb: 2 vertices, 1 edge, {os.path.getsize('g.cgdb'):,} bytes"
    assert "\x1b" not in "".join(lines)


def test_export_and_build_again():
    run("build . -o g.cgdb")
    assert run("export g.cgdb -o g.json.gz") == "Wrote g.json.gz: 2 vertices, 1 edge\n"
    run("build g.json.gz -o again.cgdb")
    assert contents("again.cgdb") == contents("g.cgdb")


def test_a_mistake_is_a_message_and_leaves_no_file():
    done = subprocess.run(
        [*COMMAND, "build", "nodes.csv", "-", "-o", "g.cgdb"],
        input="from,to\n1,3\n",
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith("Error: standard input, line 2: the edge goes to 3")
    assert sorted(os.listdir()) == ["edges.csv", "nodes.csv"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_progress_bars():
    ours, theirs = os.openpty()
    environment = os.environ | {"TERM": "xterm"}
    subprocess.run([*COMMAND, "build", ".", "-o", "g.cgdb"], stderr=theirs, env=environment, check=True)
    os.close(theirs)
    assert b"Surveying" in os.read(ours, 1 << 16)
    os.close(ours)


def test_what_a_command_can_open():
    run("build nodes.csv -o g.cgdb")
    sources = [[], [":memory:"], ["g.cgdb"], ["g.cgdb", "edges.csv"]]
    catalogues = [open_source(source).catalogue for source in sources]
    assert [(found.vertex_count, found.edge_count) for found in catalogues] == [
        (6, 6),
        (0, 0),
        (2, 0),
        (2, 1),
    ]


@pytest.mark.parametrize("output", ["out.json", "out.graphml", "out.csv", "out.parquet"])
def test_an_export_has_the_writes_since_the_build(output):
    with open("edges.csv", "a") as edges:
        edges.write("1,2,touches\n")
    run("build . -o g.cgdb")
    script = "g.V(1).addE('shades').to(__.V(2)).iterate(); g.V(1).addE('touches').to(__.V(1)).iterate()"
    run(["query", "g.cgdb", script, "--writable"])
    run(f"export g.cgdb -o {output}")
    run(f"build {output} -o again.cgdb")
    edges = [edge[1:3] for edge in contents("again.cgdb").edges]
    assert edges == [("shades", 2), ("shades", 2), ("touches", 1), ("touches", 2)]

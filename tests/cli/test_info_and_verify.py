import json

import pytest
from click.testing import CliRunner

from tests.support.graphs import batches_of
from tinkergraph_cgdb.cli.main import cgdb
from tinkergraph_cgdb.core.build import BuildOptions, build_graph
from tinkergraph_cgdb.errors import DamagedFile
from tinkergraph_cgdb.formats.sample import modern


def run(*arguments):
    result = CliRunner().invoke(cgdb, list(map(str, arguments)), catch_exceptions=False, color=True)
    assert result.exit_code == 0
    return result.stdout


@pytest.fixture
def path(tmp_path):
    build_graph(modern(), tmp_path / "modern.cgdb", BuildOptions(layout="plain", order="cm"))
    return tmp_path / "modern.cgdb"


def test_info_as_json(path):
    facts = json.loads(run("info", path, "--json"))
    assert (facts["vertices"], facts["edges"], facts["bytes"]) == (6, 6, path.stat().st_size)
    assert facts["vertex_labels"]["person"]["keys"]["age"]["types"] == ["Integer"]
    assert (facts["vertex_labels"]["person"]["order"], facts["edge_labels"]["knows"]["layout"]) == (
        "cm",
        "plain",
    )
    assert 0 < facts["parts"]["directory_and_checksums"] < 800


def test_info_as_text(path):
    lines = [line.split() for line in run("info", path).splitlines()]
    assert lines[0][1:5] == ["6", "vertices,", "6", "edges,"]
    assert ["person", "created", "software", "4"] in lines


@pytest.mark.parametrize("vertices", [[], [(1, "\x1b[2J", {"\x1b]0;": 1})]])
def test_info_leaves_the_terminal_alone(path, vertices):
    build_graph(batches_of(vertices), path)
    assert "\x1b" not in run("info", path)


def test_verify(path):
    assert "is intact" in run("verify", path)
    content = bytearray(path.read_bytes())
    content[100] ^= 4
    path.write_bytes(content)
    with pytest.raises(DamagedFile, match=r"modern\.cgdb is damaged"):
        run("verify", path)

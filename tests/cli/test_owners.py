"""A file that root replaces stays its owner's, or a service could not open it again."""

import os
from pathlib import Path

import pytest
from click.testing import CliRunner

from tests.support.writing import sample_file
from tinkergraph_cgdb.cli.main import cgdb

pytestmark = pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid() != 0, reason="needs root")


def run(*arguments):
    assert CliRunner().invoke(cgdb, arguments, input="secret\n", catch_exceptions=False).exit_code == 0


@pytest.mark.parametrize(
    ("command", "made"),
    [
        ("passwd users ada", "users"),
        ("compact graph.cgdb", "graph.cgdb"),
        ("build graph.cgdb -o copy.cgdb", "copy.cgdb"),
        ("export graph.cgdb -o graph.json", "graph.json"),
        ("export graph.cgdb -o tables", "tables/*"),
    ],
)
def test_owner_group_and_mode_are_kept(tmp_path, monkeypatch, command, made):
    monkeypatch.chdir(sample_file(tmp_path).parent)
    run(*command.split())
    for path in Path().glob(made):
        os.chown(path, 1234, 5678)
        path.chmod(0o640)
    run("query", "--writable", "graph.cgdb", "g.addV('new')")
    run(*command.split())
    found = {
        (status.st_uid, status.st_gid, status.st_mode & 0o777) for status in map(os.stat, Path().glob(made))
    }
    assert found == {(1234, 5678, 0o640)}

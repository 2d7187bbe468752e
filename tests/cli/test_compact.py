"""Every command sees the log, and `cgdb compact` folds it in."""

import errno
import json
import os

import pytest
from click.testing import CliRunner

from tests.support.writing import read, sample_file
from tinkergraph_cgdb.cli.main import cgdb
from tinkergraph_cgdb.core.build import pipeline
from tinkergraph_cgdb.core.overlay import log, store
from tinkergraph_cgdb.errors import DamagedFile, InputError, ReadOnlyError

WRITE = "g.V(2).drop().iterate(); g.addV('dog').property('name', 'rex').addE('likes').to(V(1)).iterate()"
EVERYTHING = "g.V().order().by(id).union(id(), label(), values('name'), outE().order().by(id).id())"


def command(*arguments):
    return CliRunner().invoke(cgdb, list(map(str, arguments)), catch_exceptions=False).stdout


@pytest.fixture
def path(tmp_path):
    command("query", "--writable", sample_file(tmp_path), WRITE)
    return tmp_path / "graph.cgdb"


def test_query_writes_only_when_told_to(path):
    assert command("query", path, "g.V(1).in().values('name')") == "rex\n"
    with pytest.raises(ReadOnlyError, match="--writable"):
        command("query", path, WRITE)
    assert command("query", ":memory:", "g.addV().iterate(); g.V().count()") == "1\n"


def test_info_and_verify_count_the_log(path):
    facts = json.loads(command("info", "--json", path))
    assert {name: label["count"] for name, label in facts["vertex_labels"].items()} == {
        "person": 3,
        "software": 2,
        "dog": 1,
    }
    assert facts["log"]["bytes"] == os.path.getsize(f"{path}.log")
    assert "in the log" in command("info", path)
    command("query", "--writable", path, "g.addV()")
    assert "intact: 7 vertices" in command("verify", path)


@pytest.mark.parametrize("output", ["out.json", "out.graphml", "csv"])
def test_an_export_has_the_log(path, output):
    command("export", path, "-o", path.parent / output)
    command("build", path.parent / output, "-o", path.parent / "back.cgdb")
    assert read(path.parent / "back.cgdb", EVERYTHING) == read(path, EVERYTHING)


def test_compact_leaves_one_file_with_the_same_ids(path):
    before = read(path, EVERYTHING), read(path, "g.V().properties().id().order()")
    assert "6 vertices, 6 edges" in command("compact", path)
    assert os.listdir(path.parent) == ["graph.cgdb"]
    assert (read(path, EVERYTHING), read(path, "g.V().properties().id().order()")) == before
    assert "no writes" in command("compact", path)


@pytest.mark.parametrize("compacted", [False, True])
def test_a_copy_does_not_give_the_ids_of_dropped_elements_again(path, compacted):
    add = "g.addV('brief').property('n', 1).as('v').addE('to').to('v')"
    add += ".union(id(), outV().id(), outV().properties().id())"
    before = command("query", "--writable", path, add).split()
    command("query", "--writable", path, "g.V().hasLabel('brief').drop()")
    if compacted:
        command("compact", path)
    command("build", path, "-o", path.parent / "copy.cgdb")
    after = command("query", "--writable", path.parent / "copy.cgdb", add).split()
    assert [int(new) > int(old) for old, new in zip(before, after, strict=True)] == [True] * 3


@pytest.mark.parametrize("spelling", ["'{}'", "{}.0d"])
def test_a_generated_id_is_no_other_spelling_of_a_given_one(path, spelling):
    taken = int(command("query", "--writable", path, "g.addV().id()")) + 1
    command("query", "--writable", path, f"g.addV().property(T.id, {spelling.format(taken)})")
    assert int(command("query", "--writable", path, "g.addV().id()")) > taken


def test_compact_builds_within_the_memory_that_it_is_given(path, monkeypatch):
    given, real = [], pipeline.Workspace

    def workspace(writer, scratch, options, *others):
        given.append(options.memory)
        return real(writer, scratch, options, *others)

    monkeypatch.setattr(pipeline, "Workspace", workspace)
    assert "Compacted" in command("compact", path, "--memory", "64MB")
    assert given == [64 << 20]


def test_a_compaction_that_fails_is_not_begun_again_on_the_way_out(path, monkeypatch):
    begun = []

    def workspace(*_):
        begun.append(1)
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(store, "FEWEST_TO_FOLD", 1)
    monkeypatch.setattr(pipeline, "Workspace", workspace)
    with pytest.raises(InputError, match="Free some space"):
        command("compact", path)
    assert begun == [1]


@pytest.mark.parametrize("mark", log.MARKS)
def test_the_next_write_mends_either_torn_mark(path, mark):
    with open(f"{path}.log", "r+b") as file:
        file.seek(mark)
        file.write(b"torn")
    with pytest.raises(DamagedFile, match="marks"):
        command("verify", path)
    command("query", "--writable", path, "g.addV()")
    assert "intact" in command("verify", path)

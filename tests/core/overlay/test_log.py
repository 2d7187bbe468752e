"""The log on the disk: its format, what a crash leaves of it, and the files that it does not belong to."""

import os
import shutil
from pathlib import Path

import pytest

from tests.support.graphs import Vertex, batches_of
from tests.support.writing import ask, read, sample_file
from tinkergraph_cgdb import build
from tinkergraph_cgdb.core.build import build_graph
from tinkergraph_cgdb.core.columns.objects import encode_object, varint
from tinkergraph_cgdb.core.overlay.session import Session
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.errors import DamagedFile, InputError

NAMES = "g.V().hasLabel('new').values('name').order()"
STORED = Path(__file__).parent / "version_1"


@pytest.fixture
def logged(tmp_path):
    """A file, its log of three records, and where each of them ends."""
    path, log, ends = sample_file(tmp_path), tmp_path / "graph.cgdb.log", []
    with Store.open(path) as store:
        for name in "abc":
            ask(store, "g.addV('new').property('name', n)", n=name)
            ends.append(log.stat().st_size)
    return path, log, ends


def test_a_log_of_the_first_format_version_is_read(tmp_path):
    path = shutil.copytree(STORED, tmp_path / "copy") / "graph.cgdb"
    assert read(path, "g.V().id().order()") == [1, 2, 3, 4, 5, "kim"]
    assert read(path, "g.E().id().order()") == [7, 9, 10, 11, 13]
    assert read(path, "g.V('kim').outE('likes').as('e').inV().id().math('_ + e').by().by('weight')") == [3.5]
    assert read(path, "g.V('kim').properties('city').project('v', 'm').by(value).by(valueMap())") == [
        {"v": "Oslo", "m": {"since": 2020}},
        {"v": "Rome", "m": {}},
    ]
    assert read(path, "g.V(1).valueMap()") == [{"name": ["marko"]}]
    with Store.open(path) as store:
        assert ask(store, "g.addV().id()") == [14]


def test_a_log_cut_anywhere_keeps_its_whole_records(logged):
    path, log, ends = logged
    content = log.read_bytes()
    for size in range(32, len(content), 7):
        log.write_bytes(content[:size])
        assert read(path, NAMES) == list("abc"[: sum(end <= size for end in ends)])
    with Store.open(path) as store:
        ask(store, "g.addV('new').property('name', 'd')")
    assert read(path, NAMES) == ["a", "b", "d"]


def test_damage_before_the_last_record_is_reported(logged):
    path, log, ends = logged
    content = log.read_bytes()
    for at in range(ends[1]):
        log.write_bytes(content[:at] + bytes([content[at] ^ 0x40]) + content[at + 1 :])
        for opening in (Store.open, lambda path: read(path, NAMES)):
            with pytest.raises(DamagedFile, match=r"graph\.cgdb\.log is damaged"):
                opening(path)


def test_a_last_record_that_never_reached_the_disk_is_left_out_aloud(logged, caplog):
    path, log, ends = logged
    log.write_bytes(log.read_bytes()[: ends[1]] + bytes(ends[2] - ends[1]))
    assert read(path, NAMES) == ["a", "b"]
    assert "no whole record" in caplog.text


def test_the_log_of_another_build_is_refused(logged):
    path, _, _ = logged
    build_graph(batches_of([Vertex(1, "other", {})]), path)
    for opening in (Store.open, lambda path: read(path, NAMES)):
        with pytest.raises(InputError, match="another build"):
            opening(path)


def test_a_build_does_not_replace_a_file_that_has_writes(logged, tmp_path):
    path, _, _ = logged
    (tmp_path / "people.csv").write_text("id,name\n1,kim\n")
    with pytest.raises(InputError, match="would lose"):
        build(tmp_path / "people.csv", path)
    assert read(path, NAMES) == ["a", "b", "c"]
    with Store.open(path) as store:
        store.compact()
        with pytest.raises(InputError, match="Another process is writing"):
            build(tmp_path / "people.csv", path)
    build(tmp_path / "people.csv", path)
    assert sorted(os.listdir(tmp_path)) == ["graph.cgdb", "people.csv"]


def test_a_rebuild_inside_its_source_folder_passes_over_its_own_lock(tmp_path):
    (tmp_path / "people.csv").write_text("id,name\n1,kim\n")
    build(tmp_path, tmp_path / "graph.cgdb")
    assert ".lock" not in str(build(tmp_path, tmp_path / "graph.cgdb"))


def test_a_second_writer_is_refused_under_any_name(logged, tmp_path):
    path, _, _ = logged
    (tmp_path / "link.cgdb").symlink_to(path)
    with Store.open(path), pytest.raises(InputError, match="Another process is writing"):
        Store.open(tmp_path / "link.cgdb")
    assert read(tmp_path / "link.cgdb", NAMES) == ["a", "b", "c"]


def test_a_private_graph_has_a_private_log(tmp_path):
    (path := sample_file(tmp_path)).chmod(0o600)
    with Store.open(path) as store:
        ask(store, "g.addV()")
    assert (tmp_path / "graph.cgdb.log").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("compacts", [False, True])
def test_an_id_that_was_shown_and_never_committed_does_not_come_again(tmp_path, compacts):
    path = sample_file(tmp_path)
    adding = "g.addV().property('a', 1).union(identity(), properties(), addE('e')).id()"
    with Store.open(path) as store:
        shown = ask(Session(store), f"g.tx().begin(); {adding}")
        if compacts:
            store.compact()
    with Store.open(path) as store:
        assert all(new > old for new, old in zip(ask(store, adding), shown, strict=True))


@pytest.mark.parametrize(
    "items",
    [
        [0] * 60,
        list(range(-70, 9000)),
        [Long(sign * 2**power + step) for power in range(63) for sign in (1, -1) for step in (-1, 0)],
        [Long(-(2**63)), Long(2**63 - 1)] * 30,
        ["é\ud800x"[: size % 4] * size for size in range(100)],
    ],
)
def test_a_long_list_of_one_type_has_the_bytes_of_its_items(items):
    assert encode_object(items)[1:] == varint(len(items)) + b"".join(map(encode_object, items))

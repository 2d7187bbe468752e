"""The log on the disk: its format, what a crash leaves of it, and the files that it does not belong to."""

import os
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from tests.support.graphs import Vertex, batches_of
from tests.support.writing import ask, read, sample_file
from tinkergraph_cgdb import build
from tinkergraph_cgdb.cli.main import cgdb
from tinkergraph_cgdb.core.build import build_graph
from tinkergraph_cgdb.core.columns.objects import encode_object, varint
from tinkergraph_cgdb.core.overlay.session import Session
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.errors import DamagedFile, InputError

NAMES = "g.V().hasLabel('new').values('name').order()"
MARKS = range(32, 64)


@pytest.fixture
def logged(tmp_path):
    """A file, its log of three records, and what that held after each of them."""
    path, log, states = sample_file(tmp_path), tmp_path / "graph.cgdb.log", []
    with Store.open(path) as store:
        for name in "abc":
            ask(store, "g.addV('new').property('name', n)", n=name)
            states.append(log.read_bytes())
    return path, log, states


def run(*arguments):
    return CliRunner().invoke(cgdb, list(map(str, arguments)))


def stored(version, folder):
    return shutil.copytree(Path(__file__).parent / version, folder / "copy") / "graph.cgdb"


def assert_holds_the_stored_writes(path):
    assert read(path, "g.V().not(hasLabel('new')).id().order()") == [1, 2, 3, 4, 5, "kim"]
    assert read(path, "g.E().id().order()") == [7, 9, 10, 11, 13]
    assert read(path, "g.V('kim').outE('likes').as('e').inV().id().math('_ + e').by().by('weight')") == [3.5]
    assert read(path, "g.V('kim').properties('city').project('v', 'm').by(value).by(valueMap())") == [
        {"v": "Oslo", "m": {"since": 2020}},
        {"v": "Rome", "m": {}},
    ]
    assert read(path, "g.V(1).valueMap()") == [{"name": ["marko"]}]


def test_a_log_of_the_first_version_is_read_and_goes_on_taking_writes(tmp_path):
    path = stored("version_1", tmp_path)
    assert_holds_the_stored_writes(path)
    assert run("verify", path).exit_code == 0
    assert Path(f"{path}.log").read_bytes()[8] == 1  # a reader changes nothing
    with Store.open(path) as store:
        assert ask(store, "g.addV('new').property('name', 'a').id()") == [14]
        assert Path(f"{path}.log").read_bytes()[8] == 2
        assert_holds_the_stored_writes(path)
        store.compact()
    assert_holds_the_stored_writes(path)
    assert read(path, NAMES) == ["a"]


def test_a_log_of_the_second_version_is_read(tmp_path):
    path = stored("version_2", tmp_path)
    assert_holds_the_stored_writes(path)
    assert read(path, "g.V().hasLabel('pilot').label()") == ["new::pilot"]
    values = "g.V('ada').properties('n').map(union(value(), values('m')).fold())"
    assert read(path, values) == [[1], [3, "x"], [4]]
    assert run("verify", path).exit_code == 0


def test_a_compaction_of_the_first_version_that_was_cut_short_is_finished(tmp_path):
    """Its file holds the log's first record, which added a, and lacks the second."""
    path = stored("version_1_folded", tmp_path)
    assert read(path, NAMES) == ["a", "b"]
    with Store.open(path) as store:
        ask(store, "g.addV('new').property('name', 'c')")
    assert read(path, NAMES) == ["a", "b", "c"]


def test_zeros_at_the_end_of_a_log_of_the_first_version_do_not_verify(tmp_path):
    log = Path(f"{stored('version_1', tmp_path)}.log")
    log.write_bytes(log.read_bytes()[:32].ljust(log.stat().st_size, b"\0"))
    assert "left out" in str(run("verify", log.with_suffix("")).exception)


@pytest.mark.parametrize("zeros", [False, True])
def test_a_write_that_a_crash_tore_anywhere_is_left_out_and_verify_says_so(logged, zeros, caplog):
    path, log, (_, before, after) = logged
    for size in range(len(before) + 1, len(after) - 9, 7):
        log.write_bytes((before + after[len(before) : size]).ljust(len(after) * zeros, b"\0"))
        assert read(path, NAMES) == ["a", "b"]
        assert "left out" in str(run("verify", path).exception)
    assert ("no whole record" in caplog.text) == zeros
    with Store.open(path) as store:
        ask(store, "g.addV('new').property('name', 'd')")
    assert read(path, NAMES) == ["a", "b", "d"]
    assert run("verify", path).exit_code == 0


def test_a_synced_record_whose_mark_a_power_cut_lost_is_kept(logged):
    path, log, (_, before, after) = logged
    log.write_bytes(before + after[len(before) :])
    with Store.open(path) as store:
        ask(store, "g.addV('new').property('name', 'd')")
    assert read(path, NAMES) == ["a", "b", "c", "d"]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda content, at: content[:at],
        lambda content, at: content[:at].ljust(len(content), b"\0"),
        lambda content, at: content[:at] + bytes([content[at] ^ 0x40]) + content[at + 1 :],
    ],
    ids=["cut", "zeroed", "flipped"],
)
def test_damage_to_any_synced_byte_is_reported(logged, spoil):
    path, log, (*_, content) = logged
    for at in range(len(content)):
        if (spoilt := spoil(content, at)) == content:
            continue
        log.write_bytes(spoilt)
        assert isinstance(run("verify", path).exception, DamagedFile)
        if at in MARKS and spoilt[MARKS.stop :] == content[MARKS.stop :]:  # the other mark stands in
            assert read(path, NAMES) == ["a", "b", "c"]
            continue
        for opening in (Store.open, lambda path: read(path, NAMES)):
            with pytest.raises(DamagedFile, match=r"graph\.cgdb\.log is damaged"):
                opening(path)


def test_salvage_keeps_the_writes_before_the_damage_and_a_copy_of_the_log(logged):
    path, log, (first, _, last) = logged
    log.write_bytes(damaged := last[: len(first) + 40].ljust(len(last), b"\0"))
    assert "--salvage" in str(run("compact", path).exception)
    assert "writes were given up" in run("compact", path, "--salvage").output
    assert read(path, NAMES) == ["a"]
    assert Path(f"{log}.damaged").read_bytes() == damaged
    assert run("verify", path).exit_code == 0


def test_a_compacted_copy_does_not_pass_for_holding_the_writes_to_the_original(tmp_path):
    path = sample_file(tmp_path)
    copy = Path(shutil.copy(path, tmp_path / "copy.cgdb"))
    with Store.open(path) as store, Store.open(copy) as other:
        ask(store, "g.addV('new').property('name', 'a')")
        ask(other, "g.addV('new').property('name', 'b')")
        other.compact()
    copy.replace(path)
    with pytest.raises(InputError, match="another build"):
        read(path, NAMES)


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

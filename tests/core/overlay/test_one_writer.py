"""Whose the lock, the log and the file are. `test_crashes` changes them at every step of a writer's work."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.writing import ask, read, sample_file
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.errors import InputError, WriteFailed

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="forks, links and moves open files")

ADD, NAMES = "g.addV('new').property('name', n)", "g.V().hasLabel('new').values('name').order()"


@pytest.fixture
def store(tmp_path):
    with Store.open(sample_file(tmp_path)) as opened:
        ask(opened, ADD, n="a")
        yield opened


def test_a_second_writer_is_refused_under_any_name(store, tmp_path):
    (tmp_path / "link.cgdb").symlink_to(store.path)
    with pytest.raises(InputError, match="Another process is writing"):
        Store.open(tmp_path / "link.cgdb")
    assert read(tmp_path / "link.cgdb", NAMES) == ["a"]


def test_a_writer_that_lost_its_lock_leaves_the_next_one_its_own(store):
    os.unlink(f"{store.path}.lock")
    with Store.open(store.path) as second:
        store.close()
        ask(second, ADD, n="b")
    assert read(store.path, NAMES) == ["a", "b"]


def test_a_link_that_is_turned_to_another_file_stops_the_writer_until_it_is_turned_back(tmp_path):
    path, link = sample_file(tmp_path), tmp_path / "current.cgdb"

    def turn(target):
        link.unlink(missing_ok=True)
        link.symlink_to(target)

    turn(path)
    with Store.open(link) as store:
        turn(shutil.copy(path, tmp_path / "next.cgdb"))
        with pytest.raises(WriteFailed, match="name another file"):
            ask(store, ADD, n="a")
        turn(path)
        ask(store, ADD, n="b")
    assert read(link, NAMES) == ["b"]


def test_a_snapshot_of_hard_links_is_a_copy(store, tmp_path):
    for ending in ("", ".log"):
        os.link(f"{store.path}{ending}", tmp_path / f"snapshot.cgdb{ending}")
    with Store.open(tmp_path / "snapshot.cgdb") as other:
        ask(store, ADD, n="b")
        ask(other, ADD, n="c")
    assert (read(store.path, NAMES), read(other.path, NAMES)) == (["a", "b"], ["a", "c"])


def test_a_log_that_was_overwritten_at_its_own_size_is_noticed(store):
    log = Path(f"{store.path}.log")
    log.write_bytes(log.read_bytes()[:-20] + bytes(20))
    os.utime(log, (1, 1))  # the clock may not have moved
    with pytest.raises(WriteFailed, match=r"changed graph\.cgdb\.log"):
        ask(store, ADD, n="b")


def test_what_leaves_the_content_alone_does_not_stop_the_writer(tmp_path, monkeypatch):
    path = sample_file(tmp_path)
    monkeypatch.chdir(tmp_path)
    with Store.open(Path(path.name)) as store:
        ask(store, ADD, n="a")
        monkeypatch.chdir("/")
        os.replace(shutil.copy(path, tmp_path / "same"), path)
        for file in tmp_path.iterdir():
            os.utime(file, (1, 1))
            file.chmod(0o640)
        ask(store, ADD, n="b")
        store.compact()
    assert read(path, NAMES) == ["a", "b"]


def test_the_log_and_the_lock_have_the_permissions_of_their_graph(tmp_path):
    (path := sample_file(tmp_path)).chmod(0o440)
    if os.getuid() == 0:
        os.chown(path, 1234, 5678)
    with Store.open(path) as store:
        ask(store, "g.addV()")
        for status in (os.stat(f"{path}.log"), os.stat(f"{path}.lock")):
            assert status.st_mode & 0o777 == 0o640
            assert (status.st_uid, status.st_gid) == (path.stat().st_uid, path.stat().st_gid)


FORKING = """
import os, sys, threading, tinkergraph_cgdb as cgdb
from tinkergraph_cgdb.core.overlay import store
store.FEWEST_TO_FOLD = store.MOST_TO_FOLD = 2
building, forked, finish = threading.Event(), threading.Event(), store.all_batches
def all_batches(*arguments):
    yield from finish(*arguments)
    building.set(), forked.wait()
store.all_batches = all_batches
with cgdb.open(sys.argv[1], writable=True) as graph:
    graph.query("g.addV('new').property('name', 'a')")
    building.wait()
    if not os.fork():
        sys.exit(graph.query("g.V().count()").to_list() != [7])
    assert os.wait()[1] == 0
    forked.set()
    graph.query("g.addV('new').property('name', 'b')")
"""

ORPHANING = """
import os, sys, tinkergraph_cgdb as cgdb
graph = cgdb.open(sys.argv[1], writable=True)
if not os.fork():
    print("forked", flush=True), sys.stdin.read()
os._exit(0)
"""


def test_a_child_that_reads_and_exits_during_a_compaction_spoils_nothing(tmp_path):
    command = [sys.executable, "-W", "ignore", "-c", FORKING, path := sample_file(tmp_path)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
    assert read(path, NAMES) == ["a", "b"]
    assert os.listdir(tmp_path) == ["graph.cgdb"]


def test_a_child_that_outlives_its_parent_does_not_keep_the_lock(tmp_path):
    command = [sys.executable, "-W", "ignore", "-c", ORPHANING, path := sample_file(tmp_path)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline() == b"forked\n"
        parent.wait()
        with Store.open(path) as store:
            ask(store, ADD, n="a")
    assert read(path, NAMES) == ["a"]

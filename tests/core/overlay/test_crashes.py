"""Every write, sync and rename of the log and of a compaction fails in turn, or the process dies there."""

import errno
import json
import os
import resource
import shutil
import signal
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

from tests.support.writing import ask, read, sample_file
from tinkergraph_cgdb.core.file.writing import FileWriter
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.errors import CgdbError, WriteFailed

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="forks")

WRITE = "g.addV('new').property('n', n).addE('of').to(V(1)).property('n', n).V(1).property('last', n)"
POINTS = [(os, name) for name in ("write", "fsync", "ftruncate", "replace", "unlink")] + [
    (FileWriter, "finish")
]


def work(path, acknowledge):
    """Writes, a compaction that two of them overlap, one that none does, and more writes."""
    numbers = count()

    def write():
        number = next(numbers)
        try:
            ask(store, WRITE, n=number)
        except WriteFailed:
            return
        acknowledge(number)

    def compact(overlapping):
        writes = [write] * overlapping
        try:
            store.compact(lambda *_: writes and writes.pop()())
        except (OSError, CgdbError):
            return

    with Store.open(path) as store:
        write(), write(), compact(2), write(), compact(0), write()
        return ask(store, "g.V().hasLabel('new').values('n').order()")


def sabotage(patch, target, fault):
    """Has `fault` called in place of the `target`th call that reaches the disk. Gives the calls so far."""
    calls = []
    for owner, name in POINTS:
        real = getattr(owner, name)

        def call(*arguments, real=real, name=name, **options):
            calls.append(name)
            if len(calls) != target + 1:
                return real(*arguments, **options)
            if name == "write":
                real(arguments[0], arguments[1][: len(arguments[1]) // 2])
            return fault()

        patch.setattr(owner, name, call)
    return calls


def surviving(path):
    """The numbers of the writes in the file, none of which is there by half."""
    numbers = read(path, "g.V().hasLabel('new').values('n').order()")
    assert read(path, "g.V(1).inE('of').values('n').order()") == numbers
    assert read(path, "g.V(1).values('last')") == numbers[-1:]
    return numbers


def copies(folder):
    original = sample_file(folder)
    for target in count():
        (folder / str(target)).mkdir()
        yield target, Path(shutil.copy(original, folder / str(target)))


def disk_is_full():
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_failure_at_any_point_fails_one_write_and_nothing_else(tmp_path):
    for target, path in copies(tmp_path):
        acknowledged = []
        with pytest.MonkeyPatch.context() as patch:
            calls = sabotage(patch, target, disk_is_full)
            in_memory = work(path, acknowledged.append)
        assert surviving(path) == in_memory == acknowledged
        assert len(acknowledged) >= 5 or calls[target] == "finish"
        if len(calls) <= target:
            assert set(calls) >= {"write", "fsync", "replace", "unlink", "finish"}
            return


def test_a_kill_at_any_point_loses_nothing(tmp_path):
    """The forks are made by a fresh interpreter, which has no other threads."""
    subprocess.run([sys.executable, "-m", "tests.core.overlay.test_crashes", tmp_path], check=True)
    points = json.loads((tmp_path / "acknowledged").read_text())
    assert len(points) > 25
    for target, acknowledged in enumerate(points):
        path = tmp_path / str(target) / "graph.cgdb"
        found = surviving(path)
        assert found in (list(range(acknowledged)), list(range(acknowledged + 1)))
        with Store.open(path) as store:
            ask(store, WRITE, n=99)
        assert surviving(path) == [*found, 99]


def kill_at_each_point(folder):
    points = []
    for target, path in copies(folder):
        reading, writing = os.pipe()
        if not (child := os.fork()):
            report = os.write
            sabotage(pytest.MonkeyPatch(), target, lambda: os.kill(os.getpid(), signal.SIGKILL))
            work(path, lambda _: report(writing, b"."))  # noqa: B023
            os._exit(0)
        os.close(writing)
        with open(reading, "rb") as pipe:
            points.append(len(pipe.read()))
        if (status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])) != -signal.SIGKILL:
            assert status == 0
            (folder / "acknowledged").write_text(json.dumps(points))
            return


def test_a_write_is_synced_before_it_is_acknowledged_or_seen(tmp_path, monkeypatch):
    with Store.open(sample_file(tmp_path)) as store:
        ask(store, WRITE, n=0)
        at_sync, log = [], tmp_path / "graph.cgdb.log"

        def sync(descriptor):
            at_sync.append((os.fstat(descriptor).st_size, ask(store, "g.V(1).values('last')")))

        monkeypatch.setattr("tinkergraph_cgdb.core.overlay.log._sync", sync)
        ask(store, WRITE, n=1)
        assert at_sync == [(log.stat().st_size, [0])]


def test_a_write_that_is_interrupted_at_its_sync_leaves_nothing(tmp_path, monkeypatch):
    interruptions = [KeyboardInterrupt]

    def sync(descriptor):
        if interruptions:
            raise interruptions.pop()

    with Store.open(sample_file(tmp_path)) as store:
        ask(store, WRITE, n=0)
        monkeypatch.setattr("tinkergraph_cgdb.core.overlay.log._sync", sync)
        with pytest.raises(KeyboardInterrupt):
            ask(store, WRITE, n=1)
    assert surviving(store.path) == [0]


def test_a_log_that_cannot_grow_fails_the_write_alone(tmp_path):
    path, limits = sample_file(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    with Store.open(path) as store:
        ask(store, WRITE, n=0)
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, limits[1]))
        try:
            with pytest.raises(WriteFailed, match="Nothing was changed"):
                ask(store, "g.addV('new').property('n', text)", text="x" * 5000)
            ask(store, WRITE, n=1)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert ask(store, "g.V().hasLabel('new').values('n')") == surviving(path) == [0, 1]


if __name__ == "__main__":
    kill_at_each_point(Path(sys.argv[1]))

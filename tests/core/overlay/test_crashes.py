"""At every write, sync and rename of the log and of a compaction in turn, something goes wrong.

The call fails, the disk fails for good, the process dies or forks, or the files change under the writer.
"""

import errno
import json
import os
import resource
import shutil
import signal
import stat
import subprocess
import sys
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path

import pytest

from tests.support.graphs import Vertex, batches_of
from tests.support.writing import ask, read, sample_file
from tinkergraph_cgdb.core.build import build_graph
from tinkergraph_cgdb.core.file.writing import FileWriter
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.errors import CgdbError, WriteFailed, WriteInDoubt

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="forks")

WRITE = "g.addV('new').property('n', n).addE('of').to(V(1)).property('n', n).V(1).property('last', n)"
POINTS = [(os, name) for name in ("write", "fsync", "ftruncate", "replace", "unlink")] + [
    (FileWriter, "finish")
]


def work(store, acknowledge):
    """Writes, a compaction that two of them overlap, one that none does, and more writes.

    Gives the numbers that it sees at the end, and the error of each write that failed.
    """
    numbers, errors = count(), {}

    def write():
        number = next(numbers)
        try:
            ask(store, WRITE, n=number)
        except (WriteFailed, WriteInDoubt) as error:
            errors[number] = error
            return
        acknowledge(number)

    def compact(overlapping):
        writes = [write] * overlapping
        try:
            store.compact(lambda *_: writes and writes.pop()())
        except (OSError, CgdbError):
            return

    with store:
        write(), write(), compact(2), write(), compact(0), write()
        return ask(store, "g.V().hasLabel('new').values('n').order()"), errors


def intercept(patch, act, points=POINTS):
    """Has `act(number, name, call, arguments)` make each call to the disk. Gives the calls so far."""
    calls = []
    for owner, name in points:
        real = getattr(owner, name)

        def call(*arguments, real=real, name=name, **options):
            calls.append(name)
            return act(len(calls) - 1, name, partial(real, **options), arguments)

        patch.setattr(owner, name, call)
    return calls


def sabotage(patch, targets, fault):
    """Has `fault` called in place of the calls with these numbers."""

    def act(number, name, call, arguments):
        if number not in targets:
            return call(*arguments)
        if name == "write":
            call(arguments[0], arguments[1][: len(arguments[1]) // 2])
        return fault()

    return intercept(patch, act)


def meddle(patch, target, action, points=POINTS):
    """Has `action` called just before the `target`th call."""

    def act(number, name, call, arguments):
        if number == target:
            action()
        return call(*arguments)

    return intercept(patch, act, points)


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
            calls = sabotage(patch, [target], disk_is_full)
            in_memory, _ = work(Store.open(path), acknowledged.append)
        assert surviving(path) == in_memory == acknowledged
        assert len(acknowledged) >= 5 or calls[target] == "finish"
        if len(calls) <= target:
            assert set(calls) >= {"write", "fsync", "replace", "unlink", "finish"}
            return


@pytest.mark.parametrize("failures", [2, 3, 1000])
def test_after_failures_in_a_row_a_write_that_was_called_undone_is_not_there(tmp_path, failures):
    doubts = 0
    for target, path in copies(tmp_path):
        acknowledged = []
        with pytest.MonkeyPatch.context() as patch:
            calls = sabotage(patch, range(target, target + failures), disk_is_full)
            in_memory, errors = work(Store.open(path), acknowledged.append)
        in_doubt = [number for number, error in errors.items() if "Nothing was changed" not in str(error)]
        assert [number for number in surviving(path) if number not in in_doubt] == in_memory == acknowledged
        doubts += len(in_doubt)
        if len(calls) <= target:
            assert doubts
            return


def test_nothing_rests_on_a_rename_until_its_folder_is_synced(tmp_path, monkeypatch):
    real, is_broken = os.fsync, True

    def fsync(descriptor):
        if is_broken and stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(errno.EIO, "Input/output error")
        real(descriptor)

    path, log = sample_file(tmp_path), tmp_path / "graph.cgdb.log"
    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", fsync)
    with Store.open(path) as store:
        for _ in range(2):  # the second finds a log
            with pytest.raises(WriteFailed, match="Input/output error"):
                ask(store, WRITE, n=0)
        is_broken = False
        ask(store, WRITE, n=1)
        is_broken = True
        with pytest.raises(CgdbError, match="cannot be synced"):
            store.compact()
        ask(store, WRITE, n=2)
    with pytest.raises(OSError, match="Input/output error"):
        Store.open(path)
    assert log.exists() and surviving(path) == [1, 2]
    path.write_bytes(before)  # as a power cut may leave it
    assert surviving(path) == [1, 2]


def test_a_kill_at_any_point_loses_nothing(tmp_path):
    """The forks are made by a fresh interpreter, which has no other threads."""
    subprocess.run([sys.executable, "-m", "tests.core.overlay.test_crashes", "kill", tmp_path], check=True)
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
            sabotage(pytest.MonkeyPatch(), [target], lambda: os.kill(os.getpid(), signal.SIGKILL))
            work(Store.open(path), lambda _: report(writing, b"."))  # noqa: B023
            os._exit(0)
        os.close(writing)
        with open(reading, "rb") as pipe:
            points.append(len(pipe.read()))
        if (status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])) != -signal.SIGKILL:
            assert status == 0
            (folder / "acknowledged").write_text(json.dumps(points))
            return


def test_a_fork_at_any_point_can_neither_write_nor_unlock(tmp_path):
    subprocess.run([sys.executable, "-m", "tests.core.overlay.test_crashes", "fork", tmp_path], check=True)
    paths = list(tmp_path.glob("*/graph.cgdb"))
    assert len(paths) > 25
    assert all(surviving(path) == list(range(6)) for path in paths)


def fork_at_each_point(folder):
    def fork(store):
        if not (child := os.fork()):
            signal.alarm(60)  # it might wait for a turn that never comes
            try:
                with pytest.raises(WriteFailed, match="forked"):
                    ask(store, WRITE, n=99)
                store.close()
                with pytest.raises(CgdbError, match="Another process is writing"):
                    Store.open(store.path)
                os._exit(0)
            finally:
                os._exit(1)
        assert os.waitpid(child, 0)[1] == 0

    for target, path in copies(folder):
        store = Store.open(path)
        with pytest.MonkeyPatch.context() as patch:
            calls = meddle(patch, target, partial(fork, store))
            work(store, lambda _: None)
        if len(calls) <= target:
            return


def another_writer(path):
    Path(f"{path}.lock").unlink()
    with Store.open(path) as other:
        ask(other, "g.addV('other')")
        other.compact()
        ask(other, "g.addV('other')")


def another_build(path):
    build_graph(batches_of([Vertex(1, "other", {})]), path.with_name("new.cgdb"))
    path.with_name("new.cgdb").replace(path)


def another_log(path):
    path.with_name("new.log").write_bytes(b"another")
    path.with_name("new.log").replace(f"{path}.log")


CHANGES = {
    "lock was removed": another_writer,
    "another file has taken its place": another_build,
    "it was removed": Path.unlink,
    "has put a graph.cgdb.log": another_log,
    "emptied": lambda path: os.truncate(f"{path}.log", 0),
    "log was removed": lambda path: os.unlink(f"{path}.log"),
    "folder was removed or moved": lambda path: path.parent.rename(f"{path.parent}-moved"),
}


@pytest.mark.parametrize("cause", CHANGES)
def test_a_writer_whose_files_change_at_any_slow_step_stops_and_says_why(tmp_path, cause):
    """No check can cover the instant between itself and the next call, so the quick calls are left out."""
    causes = []

    def files(path):
        found = path.parent.parent.glob(f"{path.parent.name}*/graph.cgdb*")
        # A commit that was being synced still sets its mark.
        return {file: file.read_bytes()[64:] for file in found if file.suffix != ".lock"}

    def change(path, acknowledged, seen):
        with suppress(FileNotFoundError):  # there is not always a log
            CHANGES[cause](path)
            seen += len(acknowledged), files(path)

    for target, path in copies(tmp_path):
        store, acknowledged, seen = Store.open(path), [], []
        with pytest.MonkeyPatch.context() as patch:
            action = partial(change, path, acknowledged, seen)
            calls = meddle(patch, target, action, [(os, "fsync"), (FileWriter, "finish")])
            in_memory, errors = work(store, acknowledged.append)
        assert in_memory == acknowledged
        if seen:
            assert len(acknowledged) <= seen[0] + 1  # the one that was being synced
            assert files(path) == seen[1]
            causes += map(str, errors.values())
        if cause == "lock was removed" and seen:
            assert surviving(path) == acknowledged
            assert read(path, "g.V().hasLabel('other').count()") == [2]
        if len(calls) <= target:
            assert sum(cause in message for message in causes) > len(causes) / 2 > 10
            return


def test_a_write_is_synced_before_it_is_acknowledged_or_seen(tmp_path, monkeypatch):
    with Store.open(sample_file(tmp_path)) as store:
        ask(store, WRITE, n=0)
        at_sync, log = [], tmp_path / "graph.cgdb.log"

        def sync(descriptor):
            at_sync.append((os.fstat(descriptor).st_size, ask(store, "g.V(1).values('last')")))

        monkeypatch.setattr("tinkergraph_cgdb.core.file.atomic.sync", sync)
        ask(store, WRITE, n=1)
        assert at_sync == [(log.stat().st_size, [0])]


def test_a_write_that_is_interrupted_at_its_sync_leaves_nothing(tmp_path, monkeypatch):
    interruptions = [KeyboardInterrupt]

    def sync(descriptor):
        if interruptions:
            raise interruptions.pop()

    with Store.open(sample_file(tmp_path)) as store:
        ask(store, WRITE, n=0)
        monkeypatch.setattr("tinkergraph_cgdb.core.file.atomic.sync", sync)
        with pytest.raises(KeyboardInterrupt):
            ask(store, WRITE, n=1)
    assert surviving(store.path) == [0]


def test_a_write_that_is_interrupted_after_its_sync_is_kept_in_memory_too(tmp_path):
    def interrupt():
        raise KeyboardInterrupt

    with Store.open(sample_file(tmp_path)) as store:
        ask(store, WRITE, n=0)
        with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
            meddle(patch, 1, interrupt, [(os, "write")])
            ask(store, WRITE, n=1)
        assert ask(store, "g.V().hasLabel('new').values('n')") == surviving(store.path) == [0, 1]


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
    {"kill": kill_at_each_point, "fork": fork_at_each_point}[sys.argv[1]](Path(sys.argv[2]))

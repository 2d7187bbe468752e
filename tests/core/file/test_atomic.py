"""However a build ends, the earlier file is intact, and the next build clears any litter."""

import errno
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.graphs import batches_of
from tinkergraph_cgdb.core.build import BuildOptions, build_graph
from tinkergraph_cgdb.core.file.atomic import replacing
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.errors import InputError

EDGES = [(n, "e", n * n % 9973) for n in range(9973)]


@pytest.fixture
def path(tmp_path):
    (tmp_path / "graph.cgdb").write_bytes(b"earlier")
    return tmp_path / "graph.cgdb"


def assert_untouched(path):
    assert path.read_bytes() == b"earlier"
    assert os.listdir(path.parent) == [path.name]


def test_ctrl_c(path):
    def interrupt(stage, done, total):
        if stage == "Compressing edges":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        build_graph(batches_of([], EDGES), path, BuildOptions(memory=10_000), interrupt)
    assert_untouched(path)


@pytest.mark.parametrize("memory", [None, 100_000], ids=["writing", "spilling"])
def test_no_room_on_the_disk(path, memory):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, before[1]))
    try:
        with pytest.raises(InputError, match="Free some space"):
            build_graph(batches_of([], EDGES), path, BuildOptions(memory=memory))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert_untouched(path)


def test_the_next_build_clears_a_killed_one_and_spares_a_live_one(path):
    script = (
        "import pathlib, sys; from tinkergraph_cgdb.core.file.atomic import replacing\n"
        "with replacing(pathlib.Path(sys.argv[1])): print('writing', flush=True); input()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as writer:
        assert writer.stdout.readline().strip() == b"writing"
        build_graph([], path.with_name("other.cgdb"))
        assert len(os.listdir(path.parent)) == 3
        writer.kill()
    assert path.read_bytes() == b"earlier"
    build_graph([], path)
    assert sorted(os.listdir(path.parent)) == ["graph.cgdb", "other.cgdb"]


def test_a_link_and_a_private_mode_are_kept(path):
    path.chmod(0o600)
    link = path.with_name("link.cgdb")
    link.symlink_to(path)
    build_graph([], link)
    assert link.is_symlink()
    assert path.stat().st_mode & 0o777 == 0o600
    assert Graph(path).catalogue.vertex_count == 0


@pytest.mark.parametrize("target", ["missing/graph.cgdb", "."])
def test_a_target_that_cannot_be_written_is_named(tmp_path, target):
    with pytest.raises(InputError, match="Cannot write"), replacing(Path(tmp_path, target)):
        pass


@pytest.mark.skipif(sys.platform == "win32" or os.getuid() != 0, reason="only root gives a file away")
def test_the_owner_and_the_group_are_kept(path):
    os.chown(path, 1234, 5678)
    build_graph([], path)
    assert (path.stat().st_uid, path.stat().st_gid) == (1234, 5678)


@pytest.mark.skipif(sys.platform != "linux", reason="others sync a folder differently")
def test_a_folder_that_fails_to_sync_is_reported_unless_its_file_system_never_syncs_one(path, monkeypatch):
    def fsync(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(number, os.strerror(number))

    monkeypatch.setattr(os, "fsync", fsync)
    number = errno.EINVAL
    build_graph([], path)
    number = errno.EIO
    with pytest.raises(InputError, match="folder cannot be synced: Input/output error"):
        build_graph([], path)


def test_macos_gets_the_full_sync_for_the_file_and_its_folder(path, monkeypatch):
    fcntl, calls = pytest.importorskip("fcntl"), []
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda descriptor, call: calls.append((os.fstat(descriptor), call)))
    with replacing(path):
        pass
    assert [(stat.S_ISDIR(status.st_mode), call) for status, call in calls] == [(False, 51), (True, 51)]

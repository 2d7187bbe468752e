"""Clears up after a private cluster whose server was killed.

Ray's agents would stay for a minute, trying to report that, and its folder would stay for good.
This file is also the program that waits for the server's end, so it imports nothing of ours.
"""

import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def janitor(folder: str) -> Iterator[None]:
    """For the processes that this one has started so far. A handle, unlike an id, is never reused."""
    handles = []
    for process in _descendants(os.getpid()):
        with suppress(OSError):
            handles.append(os.pidfd_open(process))
    command = [sys.executable, "-I", "-S", __file__, folder, *map(str, handles)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=handles, start_new_session=True):
        for handle in handles:
            os.close(handle)
        yield


def _descendants(ancestor: int) -> list[int]:
    """None outside Linux."""
    children: dict[int, list[int]] = {}
    for status in Path("/proc").glob("[0-9]*/stat") if sys.platform == "linux" else ():
        with suppress(OSError):
            parent = int(status.read_bytes().rpartition(b")")[2].split()[1])
            children.setdefault(parent, []).append(int(status.parent.name))
    found = children.pop(ancestor, [])
    for process in found:
        found += children.pop(process, [])
    return found


if __name__ == "__main__":
    sys.stdin.read()
    for handle in sys.argv[2:]:
        with suppress(OSError):
            signal.pidfd_send_signal(int(handle), signal.SIGKILL)
    shutil.rmtree(sys.argv[1], ignore_errors=True)

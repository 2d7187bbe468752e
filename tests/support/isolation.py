"""Ray opens ports, so whatever starts it here runs in a network namespace that has only loopback.

python -m tests.support.isolation COMMAND...
"""

import fcntl
import os
import shutil
import socket
import struct
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

_GET_FLAGS, _SET_FLAGS, _UP = 0x8913, 0x8914, 1
_REQUEST = struct.Struct("16sH22x")
_INSIDE = "--inside"


def _flags(interface, request=_GET_FLAGS, flags=0):
    with socket.socket() as any_socket:
        return _REQUEST.unpack(fcntl.ioctl(any_socket, request, _REQUEST.pack(interface.encode(), flags)))[1]


def is_isolated():
    return sys.platform == "linux" and [n for _, n in socket.if_nameindex() if _flags(n) & _UP] == ["lo"]


def become_isolated(command):
    """Replaces this process with the command, in a new namespace."""
    unshare = ["unshare", "-n" if os.geteuid() == 0 else "-rn"]
    if not shutil.which("unshare") or subprocess.run([*unshare, "true"]).returncode:
        raise SystemExit("Ray is not started, as this system gives no network namespace to keep it in")
    sys.stdout.flush()
    os.execvp("unshare", [*unshare, sys.executable, "-P", __file__, _INSIDE, *command])


def processes_here():
    """The command line of every living process in this namespace, by id."""
    own, found = os.readlink("/proc/self/ns/net"), {}
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if os.readlink(folder / "ns/net") == own:
                found[int(folder.name)] = (folder / "cmdline").read_text().replace("\0", " ")
    return found


if __name__ == "__main__":
    if sys.argv[1] != _INSIDE:
        become_isolated(sys.argv[1:])
    _flags("lo", _SET_FLAGS, _flags("lo") | _UP)
    os.execvp(sys.argv[2], sys.argv[2:])

"""What the operating system says about memory, and when to look for cycles."""

import gc
import mmap
import os
from contextlib import suppress
from pathlib import Path

_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_NEVER = 2**30


class MemoryGauge:
    """Reads this process's private memory, which leaves out the mapped graph. Reads 0 outside Linux."""

    def __init__(self) -> None:
        try:
            self._statm = os.open("/proc/self/statm", os.O_RDONLY)
        except OSError:
            self._statm = -1

    def read(self) -> int:
        if self._statm < 0:
            return 0
        _, resident, shared, _ = os.pread(self._statm, 128, 0).split(None, 3)
        return (int(resident) - int(shared)) * mmap.PAGESIZE


def machine_memory() -> int | None:
    """The machine's memory, or the container's if that is less."""
    sizes = []
    with suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PHYS_PAGES") * mmap.PAGESIZE)
    for path in _CGROUP_LIMITS:
        with suppress(OSError, ValueError):
            sizes.append(int(Path(path).read_text()))
    return min(sizes, default=None)


def postpone_full_collections() -> None:
    """A full collection walks every object of a large query and stalls all others, so the scheduler
    chooses its moment. What exists now is never walked, nor freed: call it before opening graphs."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(5000, 5, _NEVER)

"""What the operating system says about memory, and when to look for cycles."""

import gc
import mmap
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

from tinkergraph_cgdb.server.limits import MIB

_NEVER = 2**30
_ASSUMED = 8192 * MIB  # where the system does not say
_LEAST_FOR_A_QUERY = 16 * MIB
# For cgroups v2 and v1, by the controller's name: the file of the limit, and what cannot be reclaimed.
_CGROUPS = {
    "": ("memory.max", ("anon", "shmem")),
    "memory": ("memory.limit_in_bytes", ("total_rss", "total_shmem")),
}
_RLIMITS = {"Max address space": "VmSize", "Max data size": "VmData"}


def private_memory() -> int:
    """This process's memory without the mapped graph, or 0 outside Linux."""
    if (statm := _statm(os.getpid())) is None:
        return 0
    _, resident, shared, _ = os.pread(statm, 128, 0).split(None, 3)
    return (int(resident) - int(shared)) * mmap.PAGESIZE


@cache
def _statm(process: int) -> int | None:
    """Kept open, since it is read at every slice. A forked child needs its own."""
    with suppress(OSError):
        return os.open("/proc/self/statm", os.O_RDONLY)
    return None


def machine_memory(root: Path = Path("/")) -> int:
    """The machine's memory, or a container's or a service's if that is less."""
    try:
        physical = os.sysconf("SC_PHYS_PAGES") * mmap.PAGESIZE
    except (AttributeError, ValueError, OSError):
        physical = _ASSUMED
    return min([physical, *(limit for limit, _ in _cgroups(root))])


def default_query_memory(share: int, root: Path = Path("/")) -> int:
    """One part in `share` of what this process can still take, in whole MiB."""
    free = [machine_memory(root), *(limit - used for limit, used in _cgroups(root))]
    if (kilobytes := _figure(root / "proc/meminfo", "MemAvailable")) is not None:
        free.append(1024 * kilobytes)
    for name, counted in _RLIMITS.items():
        if (limit := _figure(root / "proc/self/limits", name)) is not None:
            free.append(limit - 1024 * (_figure(root / "proc/self/status", counted) or 0))
    return max(min(free) // share // MIB * MIB, _LEAST_FOR_A_QUERY)


def _cgroups(root: Path) -> Iterator[tuple[int, int]]:
    """The limit and the use of each that holds this process, its parents included."""
    for controllers, path in re.findall(r"^\d+:(.*?):/(.*)$", _text(root / "proc/self/cgroup"), re.MULTILINE):
        for controller in _CGROUPS.keys() & controllers.split(","):
            limit_file, kept = _CGROUPS[controller]
            for group in PurePosixPath(path), *PurePosixPath(path).parents:
                folder = root / "sys/fs/cgroup" / controllers / group
                if (limit := _figure(folder / limit_file, "")) is not None:
                    yield limit, sum(_figure(folder / "memory.stat", name) or 0 for name in kept)


def _figure(path: Path, name: str) -> int | None:
    """None also for "max" and "unlimited"."""
    found = re.search(rf"^{name}[:\s]*(\d+)", _text(path), re.MULTILINE)
    return None if found is None else int(found[1])


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""


def postpone_full_collections() -> None:
    """A full collection walks every object of a large query and stalls all others, so the scheduler
    chooses its moment. What exists now is never walked, nor freed: call it before opening graphs."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(5000, 5, _NEVER)

"""The encoders' input: one direction of a label as sorted lists, with its large array on disk."""

import os
import tempfile
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from tinkergraph_cgdb.core.vectors import Indexes

Vertices: TypeAlias = NDArray[np.uint32]
Parts: TypeAlias = list[NDArray[Any]]  # the pieces of a blob, in order

LARGEST_IN_MEMORY = 64 << 20  # bytes


class SortedLists(NamedTuple):
    vertices: Indexes  # those with a list, ascending
    starts: Indexes  # one more than the vertices
    neighbours: Vertices

    def bounds(self) -> tuple[int, int]:
        """The lowest and the highest neighbour."""
        if not len(self.vertices):
            return 0, 0
        return int(self.neighbours[self.starts[:-1]].min()), int(self.neighbours[self.starts[1:] - 1].max())


def new_array(count: int, dtype: DTypeLike, scratch: Path | None) -> NDArray[Any]:
    """Zeros, backed by a nameless file in `scratch` if they are many."""
    if scratch is None or count * np.dtype(dtype).itemsize <= LARGEST_IN_MEMORY:
        return np.zeros(count, dtype)
    with tempfile.TemporaryFile(dir=scratch) as file:
        if hasattr(os, "posix_fallocate"):  # or a full disk would show as a bus error
            os.posix_fallocate(file.fileno(), 0, count * np.dtype(dtype).itemsize)
        return np.asarray(np.memmap(file, dtype, "w+", shape=count))

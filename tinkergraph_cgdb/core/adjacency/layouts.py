"""The layouts by name, and the blob that holds both directions of one edge label."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.adjacency.adjacency import Adjacency
from tinkergraph_cgdb.core.adjacency.edges import Parts, SortedLists, Vertices, new_array
from tinkergraph_cgdb.core.adjacency.lists import Lists
from tinkergraph_cgdb.core.adjacency.plain import PlainLists, encode_plain
from tinkergraph_cgdb.core.adjacency.regroup import group_by_source, transpose
from tinkergraph_cgdb.core.succinct.words import Blob
from tinkergraph_cgdb.errors import DamagedFile, InputError


class Codec(NamedTuple):
    name: str
    encode: Callable[[SortedLists], Parts]
    reader: type[Lists]


CODECS = {1: Codec("plain", encode_plain, PlainLists)}
LAYOUTS = tuple(codec.name for codec in CODECS.values())


def encode_adjacency(
    sources: Vertices,
    targets: Vertices,
    layout: str | None = None,
    optimize: str = "balanced",
    scratch: Path | None = None,
) -> NDArray[np.uint64]:
    """One label's blob, from its edges sorted by source and target. Both may be memory-mapped.

    Without a `layout`, the one that measures best for `optimize` is used. Large arrays, the result
    among them, are kept on disk in the folder `scratch`.
    """
    code = next((code for code, codec in CODECS.items() if layout in (None, codec.name)), None)
    if code is None:
        raise InputError(f"there is no layout {layout!r}; choose one of {', '.join(LAYOUTS)}")
    forward = group_by_source(
        np.ascontiguousarray(sources, np.uint32), np.ascontiguousarray(targets, np.uint32)
    )
    encode = CODECS[code].encode
    parts = [np.array([code], np.uint64), *encode(forward), *encode(transpose(forward, scratch))]
    blob = new_array(sum(part.nbytes for part in parts) // 8, np.uint64, scratch)
    np.concatenate([part.view(np.uint8) for part in parts], out=blob.view(np.uint8))
    return blob


def open_adjacency(buffer: Blob) -> Adjacency:
    """O(1), and nothing is copied."""
    data = memoryview(buffer).cast("B")  # type: ignore[arg-type]
    codec = CODECS.get(int.from_bytes(data[:8], "little"))
    if codec is None:
        raise DamagedFile("edges are stored in an unknown layout; upgrade cgdb or build the file again")
    forward = codec.reader(data[8:])
    return Adjacency(codec.name, forward, codec.reader(data[8 + forward.nbytes :]))

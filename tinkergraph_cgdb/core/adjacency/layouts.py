"""The layouts by name, the choice among them, and the blob that holds one edge label.

Blob: one word of four bytes (the arrangement, then the codec of each set of lists), and those sets.
"""

from collections.abc import Callable
from enum import IntEnum
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.adjacency.adjacency import Adjacency
from tinkergraph_cgdb.core.adjacency.cluster import ClusterLists, encode_cluster
from tinkergraph_cgdb.core.adjacency.edges import Parts, SortedLists, Vertices, new_array
from tinkergraph_cgdb.core.adjacency.elias_fano import EliasFanoLists, encode_elias_fano
from tinkergraph_cgdb.core.adjacency.gap import GapLists, encode_gap
from tinkergraph_cgdb.core.adjacency.k2 import K2Lists, encode_k2
from tinkergraph_cgdb.core.adjacency.lists import Lists
from tinkergraph_cgdb.core.adjacency.merged import MergedLists
from tinkergraph_cgdb.core.adjacency.packed import PackedLists, encode_packed
from tinkergraph_cgdb.core.adjacency.plain import PlainLists, encode_plain
from tinkergraph_cgdb.core.adjacency.regroup import (
    count_reciprocal,
    group_by_source,
    split_reciprocal,
    transpose,
)
from tinkergraph_cgdb.core.succinct.words import Blob
from tinkergraph_cgdb.errors import DamagedFile, InputError


class Arrangement(IntEnum):
    SEPARATE = 1  # forward lists, backward lists
    SYMMETRIC = 2  # one set of lists, which is both
    RECIPROCAL = 3  # the edges that have a reverse, then the others forward, then the others backward
    MATRIX = 4  # the rows of a k2-tree, then its columns


class Codec(NamedTuple):
    code: int
    name: str
    encode: Callable[[SortedLists], Parts]
    reader: type[Lists]


PLAIN = Codec(1, "plain", encode_plain, PlainLists)
PACKED = Codec(2, "packed", encode_packed, PackedLists)
CLUSTER = Codec(3, "cluster", encode_cluster, ClusterLists)
ELIAS_FANO = Codec(4, "elias-fano", encode_elias_fano, EliasFanoLists)
GAP = Codec(5, "gap", encode_gap, GapLists)
ONE_WIDTH = PACKED._replace(encode=partial(encode_packed, by_list=False))
CODECS = (PLAIN, PACKED, CLUSTER, ELIAS_FANO, GAP)
LAYOUTS = (*(codec.name for codec in CODECS), "k2")

# For each goal, the codecs that are fast enough, and a handicap on the size of the slower ones.
CANDIDATES = {
    "speed": ((PLAIN, 1.0),),
    "balanced": ((ONE_WIDTH, 1.0), (GAP, 1.0)),
    "size": ((PACKED, 1.0), (GAP, 1.0), (CLUSTER, 1.0)),
}
FEWEST_TO_COMPARE = 64  # entries; below this, any codec's header outweighs what it saves
LEAST_RECIPROCAL_SHARE = 0.1  # below this, a third set of offsets costs more than sharing saves
SLOWER_MUST_SAVE = 0.97


class Encoding(NamedTuple):
    arrangement: Arrangement
    codes: list[int]
    parts: Parts


def _size(parts: Parts) -> int:
    return sum(part.nbytes for part in parts)


def _encode_smallest(lists: SortedLists, optimize: str) -> tuple[int, Parts]:
    candidates = CANDIDATES[optimize][: 1 if len(lists.neighbours) < FEWEST_TO_COMPARE else None]
    encodings = ((codec.code, codec.encode(lists), handicap) for codec, handicap in candidates)
    return min(encodings, key=lambda encoding: _size(encoding[1]) * encoding[2])[:2]


def _arrange(arrangement: Arrangement, sets: list[SortedLists], optimize: str) -> Encoding:
    encoded = [_encode_smallest(lists, optimize) for lists in sets]
    return Encoding(
        arrangement, [code for code, _ in encoded], [part for _, parts in encoded for part in parts]
    )


def _choose(forward: SortedLists, backward: SortedLists, optimize: str, scratch: Path | None) -> Encoding:
    reciprocal, count = count_reciprocal(forward, backward), len(forward.neighbours)
    if reciprocal == count:
        return _arrange(Arrangement.SYMMETRIC, [forward], optimize)
    separate = _arrange(Arrangement.SEPARATE, [forward, backward], optimize)
    if optimize != "size" or reciprocal < LEAST_RECIPROCAL_SHARE * count:
        return separate
    mutual, one_way = split_reciprocal(forward, backward, scratch)
    shared = _arrange(Arrangement.RECIPROCAL, [mutual, one_way, transpose(one_way, scratch)], optimize)
    return shared if _size(shared.parts) < SLOWER_MUST_SAVE * _size(separate.parts) else separate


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
    if layout is not None and layout not in LAYOUTS:
        raise InputError(f"there is no layout {layout!r}; choose one of {', '.join(LAYOUTS)}")
    forward = group_by_source(
        np.ascontiguousarray(sources, np.uint32), np.ascontiguousarray(targets, np.uint32)
    )
    backward = transpose(forward, scratch)
    if layout is None:
        arrangement, codes, parts = _choose(forward, backward, optimize, scratch)
    elif layout == "k2":
        arrangement, codes, parts = Arrangement.MATRIX, [], encode_k2(forward, backward, scratch)
    else:
        codec = CODECS[LAYOUTS.index(layout)]
        arrangement, codes = Arrangement.SEPARATE, [codec.code] * 2
        parts = [*codec.encode(forward), *codec.encode(backward)]
    blob = new_array(1 + _size(parts) // 8, np.uint64, scratch)
    blob[0] = int.from_bytes([arrangement, *codes], "little")
    np.concatenate([part.view(np.uint8) for part in parts], out=blob[1:].view(np.uint8))
    return blob


def open_adjacency(buffer: Blob) -> Adjacency:
    """O(1), and nothing is copied."""
    data = memoryview(buffer).cast("B")  # type: ignore[arg-type]
    arrangement, *codes = bytes(data[:4]).rstrip(b"\0") or b"\0"
    if arrangement == Arrangement.MATRIX:
        rows = K2Lists(data[8:])
        return Adjacency("k2", rows, K2Lists(data[8 + rows.nbytes :], rows))
    codecs = [codec for code in codes for codec in CODECS if codec.code == code]
    sets: list[Lists] = []
    for codec in codecs:
        sets.append(codec.reader(data[8 + sum(lists.nbytes for lists in sets) :]))
    names = (
        "column" if codec is PACKED and lists.is_column else codec.name
        for codec, lists in zip(codecs, sets, strict=True)
    )
    name = "+".join(dict.fromkeys(names))
    match arrangement, sets:
        case Arrangement.SEPARATE, [forward, backward]:
            return Adjacency(name, forward, backward)
        case Arrangement.SYMMETRIC, [both]:
            return Adjacency(f"{name}, symmetric", both, both)
        case Arrangement.RECIPROCAL, [mutual, forward, backward]:
            return Adjacency(
                f"{name}, reciprocal", MergedLists(mutual, forward), MergedLists(mutual, backward)
            )
    raise DamagedFile("edges are stored in an unknown layout; upgrade cgdb or build the file again")

"""The layouts by name, and the blob that holds both directions of one edge label.

Blob: a word whose bytes are the arrangement and the codec of each set of lists, then those sets.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.adjacency.adjacency import Adjacency
from tinkergraph_cgdb.core.adjacency.choice import Arrangement, byte_count, choose_encoding
from tinkergraph_cgdb.core.adjacency.codecs import CODECS, PACKED
from tinkergraph_cgdb.core.adjacency.edges import Vertices, new_array
from tinkergraph_cgdb.core.adjacency.k2 import K2Lists, encode_k2
from tinkergraph_cgdb.core.adjacency.lists import Lists
from tinkergraph_cgdb.core.adjacency.merged import MergedLists
from tinkergraph_cgdb.core.adjacency.regroup import group_by_source, transpose
from tinkergraph_cgdb.core.succinct.words import Blob
from tinkergraph_cgdb.errors import DamagedFile, InputError

LAYOUTS = (*(codec.name for codec in CODECS), "k2")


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
        arrangement, codes, parts, _ = choose_encoding(forward, backward, optimize, scratch)
    elif layout == "k2":
        arrangement, codes, parts = Arrangement.MATRIX, [], encode_k2(forward, backward, scratch)[0]
    else:
        codec = CODECS[LAYOUTS.index(layout)]
        arrangement, codes = Arrangement.SEPARATE, [codec.code] * 2
        parts = [*codec.encode(forward), *codec.encode(backward)]
    blob = new_array(1 + byte_count(parts) // 8, np.uint64, scratch)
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

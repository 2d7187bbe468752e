"""Chooses how to store an edge label by encoding the candidates and comparing their sizes.

Speed enters as fixed handicaps, never as a timing, so that the same input gives the same bytes.
"""

from collections.abc import Iterator
from enum import IntEnum
from functools import partial
from pathlib import Path
from typing import NamedTuple

from tinkergraph_cgdb.core.adjacency.codecs import CLUSTER, GAP, PACKED, PLAIN, REFERENCE, Codec
from tinkergraph_cgdb.core.adjacency.edges import Parts, SortedLists
from tinkergraph_cgdb.core.adjacency.k2 import encode_k2
from tinkergraph_cgdb.core.adjacency.packed import encode_packed
from tinkergraph_cgdb.core.adjacency.regroup import count_reciprocal, split_reciprocal, transpose


class Arrangement(IntEnum):
    SEPARATE = 1  # forward lists, backward lists
    SYMMETRIC = 2  # one set of lists, which is both
    RECIPROCAL = 3  # the edges that have a reverse, then the others forward, then the others backward
    MATRIX = 4  # the rows of a k2-tree, then its columns


class Encoding(NamedTuple):
    arrangement: Arrangement
    codes: list[int]  # of each set of lists
    parts: Parts
    weight: float = 0  # bytes, with the handicap


class Candidate(NamedTuple):
    codec: Codec
    handicap: float = 1  # on its size, for being slower
    fewest_entries: int = 0  # below this, its header outweighs what it could save


ONE_WIDTH = PACKED._replace(encode=partial(encode_packed, by_list=False))
CANDIDATES = {
    "speed": [Candidate(PLAIN)],
    "balanced": [Candidate(ONE_WIDTH), Candidate(GAP, 1, 64)],
    "size": [
        Candidate(PACKED),
        Candidate(GAP, 1, 64),
        Candidate(CLUSTER, 1, 64),
        Candidate(REFERENCE, 1.03, 512),
    ],
}
RECIPROCAL_HANDICAP = 1.02
LEAST_RECIPROCAL_SHARE = 0.1  # below this, a third set of offsets costs more than sharing saves
MATRIX_HANDICAP = 1.08
MOST_MATRIX_VISITS = 256  # nodes for each neighbour read; this grows with the graph, unlike other costs


def byte_count(parts: Parts) -> int:
    return sum(part.nbytes for part in parts)


def _lightest(lists: SortedLists, optimize: str) -> tuple[float, int, Parts]:
    def weighed(candidate: Candidate) -> tuple[float, int, Parts]:
        parts = candidate.codec.encode(lists)
        return byte_count(parts) * candidate.handicap, candidate.codec.code, parts

    count = len(lists.neighbours)
    return min(weighed(candidate) for candidate in CANDIDATES[optimize] if count >= candidate.fewest_entries)


def _arrange(
    arrangement: Arrangement, sets: list[SortedLists], optimize: str, handicap: float = 1
) -> Encoding:
    weights, codes, blobs = zip(*(_lightest(lists, optimize) for lists in sets), strict=True)
    return Encoding(
        arrangement, list(codes), [part for parts in blobs for part in parts], sum(weights) * handicap
    )


def _encodings(
    forward: SortedLists, backward: SortedLists, optimize: str, scratch: Path | None
) -> Iterator[Encoding]:
    reciprocal, count = count_reciprocal(forward, backward), len(forward.neighbours)
    if reciprocal == count:
        yield _arrange(Arrangement.SYMMETRIC, [forward], optimize)
    else:
        yield _arrange(Arrangement.SEPARATE, [forward, backward], optimize)
    if optimize != "size":
        return
    if LEAST_RECIPROCAL_SHARE * count <= reciprocal < count:
        mutual, one_way = split_reciprocal(forward, backward, scratch)
        sets = [mutual, one_way, transpose(one_way, scratch)]
        yield _arrange(Arrangement.RECIPROCAL, sets, optimize, RECIPROCAL_HANDICAP)
    parts, visits = encode_k2(forward, backward, scratch)
    if visits <= MOST_MATRIX_VISITS:
        yield Encoding(Arrangement.MATRIX, [], parts, byte_count(parts) * MATRIX_HANDICAP)


def choose_encoding(
    forward: SortedLists, backward: SortedLists, optimize: str, scratch: Path | None
) -> Encoding:
    return min(_encodings(forward, backward, optimize, scratch), key=lambda encoding: encoding.weight)

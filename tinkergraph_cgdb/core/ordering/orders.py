"""The vertex orders by name, and the choice among them."""

from collections.abc import Callable, Iterable, Sequence
from itertools import compress, pairwise, repeat
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tinkergraph_cgdb.core.adjacency.edges import Vertices
from tinkergraph_cgdb.core.ordering.bisection import bisect
from tinkergraph_cgdb.core.ordering.cuthill_mckee import cuthill_mckee
from tinkergraph_cgdb.core.ordering.neighbourhoods import Neighbourhoods
from tinkergraph_cgdb.errors import InputError

MEASURED_ENTRIES = 4_000_000  # a larger graph is measured on a sample of its lists
BISECTION_WORK = 400_000_000  # entries times rounds, on each level
FEWEST_ROUNDS, MOST_ROUNDS = 3, 20
MOST_HOPED_FOR = 2 / 3  # of the gaps' bits; bisection is not tried if it would have to save more


class Ordering(NamedTuple):
    names: list[str]  # the order of each vertex label
    positions: Vertices | None  # where each vertex goes, inside its label's range; None if none moves


def _by_label(sequence: Vertices, bounds: Sequence[int]) -> Vertices:
    if len(bounds) <= 2:
        return sequence
    return sequence[np.argsort(np.searchsorted(bounds, sequence, "right"), kind="stable")]


def _cuthill_mckee(graph: Neighbourhoods, bounds: Sequence[int], scratch: Path | None) -> Vertices:
    return _by_label(cuthill_mckee(graph), bounds)


def _degree(graph: Neighbourhoods, bounds: Sequence[int], scratch: Path | None) -> Vertices:
    """The vertices that appear in the most lists get the smallest numbers."""
    return _by_label(np.argsort(-graph.degrees(), kind="stable").astype(np.uint32), bounds)


def _bisection(
    graph: Neighbourhoods, bounds: Sequence[int], scratch: Path | None, chosen: Iterable[bool] = repeat(True)
) -> Vertices:
    rounds = min(max(BISECTION_WORK // (len(graph.entries) + 1), FEWEST_ROUNDS), MOST_ROUNDS)
    ranges = list(compress(pairwise(bounds), chosen))
    return bisect(graph, _cuthill_mckee(graph, bounds, scratch), ranges, rounds, scratch)


_SEQUENCES: dict[str, Callable[[Neighbourhoods, Sequence[int], Path | None], Vertices]] = {
    "cm": _cuthill_mckee,
    "degree": _degree,
    "bisection": _bisection,
}
ORDERS = ("input", *_SEQUENCES)


def _positions(sequence: Vertices) -> Vertices:
    positions = np.empty_like(sequence)
    positions[sequence] = np.arange(len(sequence), dtype=np.uint32)
    return positions


def _realised_share(graph: Neighbourhoods, optimize: str) -> float:
    """Of the bits saved on both directions' gaps, about how many the file will lose.

    Half, where one structure tends to serve both directions: for size, and in an undirected graph.
    """
    degrees = np.diff(graph.starts)
    return 0.5 if optimize == "size" or np.array_equal(degrees[::2], degrees[1::2]) else 0.9


def order_vertices(
    bounds: Sequence[int],
    edges: Sequence[tuple[Vertices, Vertices]],
    order: str | None = None,
    optimize: str = "balanced",
    renumbering_bits: Sequence[float] | None = None,
    scratch: Path | None = None,
) -> Ordering:
    """Order the vertices of each label, which owns the range from `bounds[i]` to `bounds[i + 1]`.

    `edges` holds pairs of sources and targets, unsorted and perhaps memory-mapped. Without an
    `order`, a label is reordered only if its lists shrink by more than its `renumbering_bits`:
    what the rest of the file grows by, which is a permutation unless the caller knows better.
    The goal `speed` keeps the input order, since uncompressed lists gain nothing from another.
    """
    if order is not None and order not in ORDERS:
        raise InputError(f"there is no order {order!r}; choose one of {', '.join(ORDERS)}")
    counts = np.diff(bounds)
    unchanged = Ordering(["input"] * len(counts), None)
    if order == "input" or not counts.any() or (order is None and optimize == "speed"):
        return unchanged
    graph = Neighbourhoods(bounds[-1], edges, scratch)
    if order is not None:
        return Ordering([order] * len(counts), _positions(_SEQUENCES[order](graph, bounds, scratch)))

    costs = counts * (np.log2(counts + 1) + 2) + 1024 if renumbering_bits is None else renumbering_bits
    stride = len(graph.entries) // MEASURED_ENTRIES | 1  # odd, so as to meet both directions
    identity = np.arange(bounds[-1], dtype=np.uint32)
    bits = graph.gap_bits(identity, bounds, stride)
    realised = _realised_share(graph, optimize)
    if (realised * MOST_HOPED_FOR * bits <= costs).all():
        return unchanged
    positions = _positions(_bisection(graph, bounds, scratch, realised * bits > costs))  # others cannot win
    wins = realised * (bits - graph.gap_bits(positions, bounds, stride)) > costs
    if not wins.any():
        return unchanged
    names = ["bisection" if won else "input" for won in wins]
    return Ordering(names, np.where(np.repeat(wins, counts), positions, identity))

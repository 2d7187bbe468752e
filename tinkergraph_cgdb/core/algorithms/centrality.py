"""PageRank, betweenness and triangles."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import fsum
from typing import TypeVar

import numpy as np

from tinkergraph_cgdb.core.algorithms import kernels
from tinkergraph_cgdb.core.algorithms.decoding import Decoder, Rounds
from tinkergraph_cgdb.core.algorithms.extrapolation import BYTES_A_VERTEX, Extrapolation
from tinkergraph_cgdb.core.algorithms.lists import Lists
from tinkergraph_cgdb.core.algorithms.network import Floats, Network
from tinkergraph_cgdb.core.algorithms.work import Limits, Work, Worker
from tinkergraph_cgdb.core.reader import Direction
from tinkergraph_cgdb.core.vectors import Indexes
from tinkergraph_cgdb.errors import LimitExceeded

Array = TypeVar("Array", Floats, Indexes)


def page_rank(
    network: Network,
    limits: Limits,
    damping: float,
    rounds: int,
    tolerance: float,
    start: Indexes | None = None,
    hurry: bool = False,
) -> Floats:
    """The ranks add up to 1, or to the sum of `start`. It stops once they change by less than `tolerance`.

    With `hurry`, a run that is sure to stop for that reason leaps ahead, if there is memory to spare.
    """
    extent, count = network.extent, max(1, network.vertex_count())
    with Work(limits) as work:
        work.hold(42 * extent)
        degrees = network.degrees(work)
        ranks, fractions, shares, next_shares = np.empty(extent), *np.zeros((3, extent))
        order = np.empty(extent, np.uint16)
        total = 1.0 if start is None else float(start.sum())
        for span in work.slices(extent):
            ranks[span] = 1 / count if start is None else start[span]
            np.divide(damping, degrees[span], out=fractions[span], where=degrees[span] > 0)
            if network.present is not None:
                absent = ~network.present[span]
                ranks[span][absent], fractions[span][absent] = 0, -1

        def share_out() -> float:
            """Gives the rank of the vertices that have edges."""
            sending = 0.0
            for span in work.slices(extent):
                np.multiply(ranks[span], fractions[span], out=shares[span])
                sending += float((ranks[span] * (fractions[span] > 0)).sum())
            return sending

        def pull(number: int, lists: Lists, first: int, stop: int, _: int) -> tuple[float, float]:
            # What goes along no edge is shared by all. As a remainder, it keeps rounding from adding up.
            teleport = max(0.0, total - damping * sending) / count
            if not number:
                kernels.order_by_length(lists, first, stop, order)
            return kernels.pull_ranks(
                lists, first, stop, order, ranks, shares, next_shares, fractions, teleport
            )

        sending, leaps = share_out(), None
        spare = work.room() / 2 - 4 * (network.most_hops() + extent)  # keeping the lists saves more
        if hurry and damping < 1 and spare > BYTES_A_VERTEX * extent:
            leaps = Extrapolation(ranks, damping, rounds, tolerance, work)
        incoming = Rounds(network.reversed(), work)
        for number in range(rounds):
            results = incoming.run(partial(pull, number), work.cores)
            shares, next_shares = next_shares, shares
            sending = fsum(part for _, part in results)
            change = fsum(part for part, _ in results)
            if change < tolerance or not results:
                break
            if leaps is not None and leaps.leap(number + 1, change):
                sending = share_out()
        return ranks


def betweenness(network: Network, limits: Limits, samples: int | None = None, seed: int = 0) -> Floats:
    """Brandes's algorithm, by hops. With `samples`, an estimate from that many random sources."""
    extent = network.extent
    with Work(limits) as work:
        work.hold(16 * extent)
        sources = network.vertices(0, extent)
        scale = 0.5 if network.direction is Direction.BOTH else 1.0
        if samples is not None and samples < len(sources):
            scale *= len(sources) / samples
            sources = np.random.default_rng(seed).choice(sources, samples, replace=False)
        lists = Decoder(network, work).decode_simple()
        searches = [kernels.Brandes(lists) for _ in range(work.hire(24 * extent))]

        def search_from(row: int, worker: Worker) -> None:
            search = searches[worker.number]
            search.start(sources[row])
            while search.advance():
                worker.check()

        work.map(search_from, range(len(sources)), len(searches))
        totals = _added([search.totals for search in searches], work)
        totals *= scale
        if not np.isfinite(totals).all():
            raise LimitExceeded(
                "Two vertices are joined by more than 10^308 shortest paths. Run betweenness on fewer edges"
            )
        return totals


def triangles(network: Network, limits: Limits) -> Indexes:
    """How many triangles each vertex is in. Directions, self-loops and parallel edges make no difference."""
    network, extent = replace(network, direction=Direction.BOTH), network.extent
    with Work(limits) as work:
        work.hold(8 * extent)
        # Any order gives the right counts, and that of unfiltered degrees is the cheapest good one.
        degrees = Network(network.graph, Direction.BOTH, network.labels).degrees(work)
        decoder = Decoder(network, work)
        lists = decoder.decode_simple(degrees)
        workers = work.hire(12 * extent)
        marks, counts = (
            np.zeros((workers, extent), np.uint32),
            [np.zeros(extent, np.int64) for _ in range(workers)],
        )

        def count(block: int, worker: Worker) -> None:
            span, own = lists.vertices(block), worker.number
            start = span.start
            while (
                start := kernels.count_triangles(lists, start, span.stop, marks[own], counts[own])
            ) < span.stop:
                worker.check()

        work.map(count, decoder.blocks, workers)
        return _added(counts, work)


def _added(parts: Sequence[Array], work: Work) -> Array:
    for part in parts[1:]:
        for span in work.slices(len(part)):
            parts[0][span] += part[span]
    return parts[0]

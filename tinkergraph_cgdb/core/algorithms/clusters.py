"""Connected components, and clusters by peer pressure."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.algorithms import kernels
from tinkergraph_cgdb.core.algorithms.decoding import Rounds, block_shift
from tinkergraph_cgdb.core.algorithms.lists import Lists
from tinkergraph_cgdb.core.algorithms.network import Network
from tinkergraph_cgdb.core.algorithms.work import Limits, Work, Worker
from tinkergraph_cgdb.core.reader import Direction
from tinkergraph_cgdb.core.vectors import Indexes

Labels: TypeAlias = NDArray[np.int32]


def components(network: Network, limits: Limits) -> Labels:
    """The first position in each vertex's component, whichever way its edges point. It keeps no lists."""
    if network.keeps is None:
        network = replace(network, direction=Direction.OUT)
    extent, size = network.extent, 1 << block_shift(network)
    with Work(limits) as work:
        work.hold(4 * extent)
        up = np.arange(extent, dtype=np.int32)

        def unite(start: int, worker: Worker) -> None:
            vertices = network.vertices(start, start + size)
            for piece in network.hops(vertices, worker.check):
                kernels.unite(vertices, piece.rows, piece.targets, up)

        work.map(unite, range(0, extent, size), network.workers(work))
        for span in work.slices(extent):
            kernels.flatten(up, span.start, span.stop)
        return up


def least_reaching(network: Network, limits: Limits, labels: Labels) -> Labels:
    """For each vertex, the least label of the vertices that can reach it, itself included."""
    with Work(limits) as work:
        work.hold(8 * network.extent)
        old, new = labels.copy(), np.empty_like(labels)
        if network.direction is Direction.BOTH:
            roots = components(network, limits)
            for span in work.slices(len(roots)):
                np.minimum.at(old, roots[span], labels[span])
            for span in work.slices(len(roots)):
                new[span] = old[roots[span]]
            return new
        incoming = Rounds(network.reversed(), work)

        def pull(lists: Lists, start: int, stop: int, _: int) -> bool:
            return kernels.pull_least(lists, start, stop, old, new)

        while any(incoming.run(pull, work.cores)):
            old, new = new, old
        return old


def peer_pressure(
    network: Network, limits: Limits, labels: Labels, rounds: int, strengths: Indexes | None = None
) -> Labels:
    """In each round a vertex takes the label that has most votes, from itself and along its edges."""
    extent = network.extent
    with Work(limits) as work:
        work.hold(16 * extent)
        old, new = labels.copy(), np.empty_like(labels)
        votes = np.ones(extent, np.int64) if strengths is None else strengths
        tallies = np.zeros((work.hire(8 * extent), extent), np.int64)
        incoming = Rounds(network.reversed(), work)

        def pull(lists: Lists, start: int, stop: int, worker: int) -> bool:
            return kernels.pull_votes(lists, start, stop, old, new, labels, votes, tallies[worker])

        for _ in range(rounds):
            if not any(incoming.run(pull, len(tallies))):
                break
            old, new = new, old
        return old

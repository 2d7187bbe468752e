"""From the compressed graph to `Lists`, a block at a time."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.algorithms.lists import Lists, narrowed, simplify
from tinkergraph_cgdb.core.algorithms.network import PIECE, Network
from tinkergraph_cgdb.core.algorithms.work import Work, Worker
from tinkergraph_cgdb.core.vectors import Indexes

Result = TypeVar("Result")


def block_shift(network: Network) -> int:
    """A block is about one piece of hops."""
    vertices = PIECE * network.extent // max(1, network.most_hops())
    return min(14, max(4, vertices.bit_length()))


class Decoder:
    def __init__(self, network: Network, work: Work) -> None:
        self.network, self.work = network, work
        self.lists = Lists(network.extent, block_shift(network))
        self.blocks = range(self.lists.block_count)

    def decode(
        self, block: int, worker: Worker, seen_from: NDArray[Any] | None = None, rank: Indexes | None = None
    ) -> int:
        """Gives the bytes that it now holds. With `seen_from`, the lists go through `simplify`."""
        network, span = self.network, self.lists.vertices(block)
        vertices, weighted = network.vertices(span.start, span.stop), network.weigh is not None
        sizes = np.zeros(len(vertices), np.uint32)
        targets, weights, held = [np.empty(0, np.int32)], [np.empty(0)], 4 * len(span)
        self.work.hold(held)
        for piece in network.hops(vertices, worker.check, weighted):
            size = len(piece.rows) * (12 if weighted else 4)
            self.work.hold(size)
            held += size
            targets.append(narrowed(piece.rows, piece.targets, sizes))
            if weighted:
                weights.append(network.weights(piece))
        starts = np.zeros(len(span) + 1, np.uint32)
        starts[slice(1, None) if len(vertices) == len(span) else vertices - span.start + 1] = sizes
        np.cumsum(starts, out=starts)
        joined = np.concatenate(targets)
        if seen_from is not None:
            dropped = len(joined) - simplify(span.start, starts, joined, seen_from, rank)
            joined = joined[: len(joined) - dropped].copy()
            self.work.release(4 * dropped)
            held -= 4 * dropped
        self.lists.put(block, starts, joined, np.concatenate(weights) if weighted else None)
        return held

    def decode_rest(self) -> None:
        rest = [block for block in self.blocks if not self.lists.has(block)]
        self.work.map(self.decode, rest, self.network.workers(self.work))

    def decode_simple(self, rank: Indexes | None = None) -> Lists:
        """All the lists, without self-loops and parallel edges."""
        extent = self.lists.extent
        hired = self.work.hire(4 * extent)
        seen = np.zeros((hired, extent), np.int32)
        workers = min(hired, self.network.workers(self.work))
        self.work.map(
            lambda b, worker: self.decode(b, worker, seen[worker.number], rank), self.blocks, workers
        )
        self.work.release(seen.nbytes)
        return self.lists


class Rounds(Decoder):
    """For an algorithm that reads every list in each round. What does not fit is decoded again each time."""

    def __init__(self, network: Network, work: Work) -> None:
        super().__init__(network, work)
        self._reserve = work.room() / 2
        self._all_kept = False
        block_bytes = 4 * (network.most_hops() + network.extent) // max(1, len(self.blocks)) + 1
        # The blocks that are decoded at one time must fit the reserve, though some are larger than others.
        self._decoders = max(1, int(min(network.workers(work), self._reserve / (2 * block_bytes))))

    def run(self, kernel: Callable[[Lists, int, int, int], Result], workers: int) -> list[Result]:
        """`kernel` takes the lists, the start and stop of some vertices, and its worker's number."""

        def visit(block: int, worker: Worker) -> Result:
            held = 0 if self.lists.has(block) else self.decode(block, worker)
            span = self.lists.vertices(block)
            result = kernel(self.lists, span.start, span.stop, worker.number)
            if held and self.work.room() < self._reserve:
                self.lists.drop(block)
                self.work.release(held)
            return result

        if not self._all_kept:
            workers = min(workers, self._decoders)
        results = self.work.map(visit, self.blocks, workers)
        self._all_kept = self._all_kept or all(map(self.lists.has, self.blocks))
        return results

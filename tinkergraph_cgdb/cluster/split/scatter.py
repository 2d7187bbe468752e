"""The step that stands for the scan and what follows it on the workers, and the tasks that it gives them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from tinkergraph_cgdb.cluster.link import Lost
from tinkergraph_cgdb.cluster.owners.frontiers import Exchange, reads_edges
from tinkergraph_cgdb.cluster.owners.team import Seat, Team, together
from tinkergraph_cgdb.cluster.packing import pack, unpack
from tinkergraph_cgdb.cluster.split.cutting import Cut, cut_for_owners, cut_for_pieces
from tinkergraph_cgdb.cluster.split.partials import ByGroup
from tinkergraph_cgdb.cluster.split.sharing import Shared
from tinkergraph_cgdb.cluster.streams import AHEAD, AT_END, Chunk, Diverged
from tinkergraph_cgdb.cluster.streams import Stream as Remote
from tinkergraph_cgdb.core.reader import Kind, Run, positions_of
from tinkergraph_cgdb.core.vectors import Vector
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.bytecode import Bytecode
from tinkergraph_cgdb.gremlin.engine import execute_here
from tinkergraph_cgdb.gremlin.planner.plan import Plan
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.frame import Frame, Holding
from tinkergraph_cgdb.gremlin.runtime.query import Query
from tinkergraph_cgdb.gremlin.steps.barrier import Merge
from tinkergraph_cgdb.gremlin.steps.base import Step, Traversal
from tinkergraph_cgdb.gremlin.steps.dedup import Dedup
from tinkergraph_cgdb.gremlin.steps.joins import FromFarEnd
from tinkergraph_cgdb.gremlin.steps.memo import Remembered
from tinkergraph_cgdb.gremlin.steps.starts import Scan

if TYPE_CHECKING:
    from tinkergraph_cgdb.cluster.worker import Worker

_SMALLEST_PIECE = 1 << 16


class _Start(Step):
    """Made for one run, unlike the steps of a plan."""

    children = ()

    def __init__(self, shared: Shared, scan: Scan, runs: Sequence[Run], cut: Cut) -> None:
        self.shared, self.scan, self.runs, self.cut = shared, scan, runs, cut

    def _evenly(self, count: int) -> list[list[Run]]:
        total = sum(map(len, self.runs))
        bounds = [total * at // count for at in range(count + 1)]
        return [_sliced(self.runs, start, stop) for start, stop in pairwise(bounds)]

    def _between(self, cuts: list[int]) -> list[list[Run]]:
        return [[_within(run, start, stop) for run in self.runs] for start, stop in pairwise(cuts)]


class Scatter(_Start):
    """A worker that ends a piece takes the next. They are read in the order of the scan."""

    def run(self, source: Stream, frame: Frame) -> Stream:
        workers, version, bytecode = self.shared
        pieces = self._pieces()
        begun: list[Remote] = []
        wanted = True

        def begin_next(worker: int | None) -> None:
            if wanted and len(begun) < len(pieces):
                stream = Remote(workers, _Piece(version.key, bytecode, pieces[len(begun)]), worker)
                stream.on_change = lambda: begin_next(stream.worker) if stream.ended else None
                begun.append(stream)

        def stop() -> None:
            nonlocal wanted
            wanted = False
            for stream in begun:
                stream.close()

        at_end = AT_END.get()
        at_end.add(stop)
        try:
            for worker in range(len(workers.link)):
                begin_next(worker)
            for at in range(len(pieces)):
                for chunk in begun[at]:
                    yield from _batches(chunk, frame)
        except Diverged:
            raise Lost from None  # the server may yet run the whole query again
        finally:
            at_end.discard(stop)
            stop()

    def _pieces(self) -> list[list[Run]]:
        workers, version = len(self.shared.workers.link), self.shared.version
        runs = [run for run in self.runs if len(run)]
        ascends = self.scan.kind is Kind.VERTEX and self.scan.ids is None
        if version.partitioned:
            return self._between(version.cuts(workers)) if ascends else self._evenly(workers)
        most = _most_pieces_a_worker(self.cut)
        count = workers * min(most, max(1, sum(map(len, runs)) // (workers * _SMALLEST_PIECE)))
        if not (ascends and any(map(reads_edges, self.cut.on_workers))):
            return self._evenly(count)
        first, last = positions_of(runs[0][:1])[0], positions_of(runs[-1][-1:])[0]
        return self._between(version.cuts(count, int(first), int(last) + 1))


class Walk(_Start):
    """Nothing is passed on before every owner has ended, so that a second try starts clean."""

    def run(self, source: Stream, frame: Frame) -> Stream:
        workers, version, bytecode = self.shared

        def tasks(seats: list[Seat]) -> list[_Piece]:
            by_vertex = self.scan.kind is Kind.VERTEX
            pieces = self._between(version.cuts(len(seats))) if by_vertex else self._evenly(len(seats))
            return list(map(partial(_Piece, version.key, bytecode), pieces, seats))

        with Holding(frame) as holding:
            for chunks in together(workers, tasks, holding):
                for chunk in chunks:
                    yield from _batches(chunk, frame)


def _most_pieces_a_worker(cut: Cut) -> int:
    """With many, no worker waits long for the slowest. But what a step learns, it learns in each again."""
    steps = Traversal(cut.on_workers)
    if steps.holds(FromFarEnd):
        return 1
    learns = any(isinstance(step, Merge | Remembered | Dedup | ByGroup) for step in steps.steps)
    return 3 if learns else 8


def _batches(chunk: Chunk, frame: Frame) -> Stream:
    for batch in unpack(chunk.data, frame.query.graph):
        frame.query.budget.check()
        yield batch


def _sliced(runs: Sequence[Run], start: int, stop: int) -> list[Run]:
    parts = []
    for run in runs:
        parts.append(run[max(start, 0) : max(stop, 0)])
        start, stop = start - len(run), stop - len(run)
    return parts


def _within(run: Run, start: int, stop: int) -> Run:
    if isinstance(run, range):
        return range(max(run.start, start), min(run.stop, stop))
    positions = positions_of(run)
    return positions[(positions >= start) & (positions < stop)]


class _Piece(NamedTuple):
    version: int
    bytecode: Bytecode
    runs: list[Run]
    seat: Seat | None = None

    def run(self, worker: "Worker", budget: Budget) -> Iterator[Chunk]:
        graph = worker.graph(self.version)
        team = None if self.seat is None else Team(worker, self.seat, graph.version)

        def share(plan: Plan, query: Query) -> Plan:
            cut = cut_for_pieces(plan.root) if team is None else cut_for_owners(plan.root)
            scan = plan.root.steps[0]
            assert isinstance(cut, Cut) and isinstance(scan, Scan)
            query.state(Exchange, lambda: team)
            start = _Given(scan.kind, given=[run for run in self.runs if len(run)])
            return replace(plan, root=Traversal((start, *cut.on_workers, _Pack())))

        try:
            for results in execute_here(graph, self.bytecode, budget, False, share=share):
                yield from map(Chunk, results.values)
        finally:
            if team is not None:
                team.leave()


@dataclass(frozen=True)
class _Given(Scan):
    given: Sequence[Run] = ()

    def runs(self, query: Query) -> Sequence[Run]:
        return self.given


@dataclass(frozen=True)
class _Pack(Step):
    """Gives bytes, each for some batches."""

    def run(self, source: Stream, frame: Frame) -> Stream:
        held: list[Batch] = []
        size = 0.0
        for batch in source:
            held.append(batch)
            size += batch.nbytes()
            if size >= AHEAD / 2:
                yield frame.spawn(Vector.of_objects([pack(held)]), None)
                held, size = [], 0
        if held:
            yield frame.spawn(Vector.of_objects([pack(held)]), None)

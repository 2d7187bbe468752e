"""pageRank() and connectedComponent() on owners, which hold a few numbers for every vertex."""

import pickle
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from math import fsum
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tinkergraph_cgdb.cluster.owners.team import Seat, Team, together
from tinkergraph_cgdb.cluster.split.sharing import Shared
from tinkergraph_cgdb.cluster.streams import Chunk
from tinkergraph_cgdb.core.algorithms import kernels
from tinkergraph_cgdb.core.algorithms.clusters import Labels
from tinkergraph_cgdb.core.algorithms.network import Floats, Network
from tinkergraph_cgdb.core.reader import Direction, Kind, in_pieces
from tinkergraph_cgdb.core.vectors import Indexes
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.runtime.frame import Frame, Holding
from tinkergraph_cgdb.gremlin.steps.base import Step, Traversal
from tinkergraph_cgdb.gremlin.steps.hops import Hop
from tinkergraph_cgdb.gremlin.steps.programs import TOLERANCE, ConnectedComponent, PageRank
from tinkergraph_cgdb.gremlin.steps.starts import Scan

if TYPE_CHECKING:
    from tinkergraph_cgdb.cluster.worker import Worker

_STRIDE = 1 << 16

Program = Callable[..., Any]  # takes the network, the team, the budget and its own arguments


def owners_can_run(step: Step) -> bool:
    if not isinstance(step, PageRank | ConnectedComponent):
        return False
    match step.selection.edges, step.selection.vertices:
        case Traversal([Hop(direction, _, Kind.EDGE)]), Traversal([Scan(labels=()) as scan]):
            return scan.is_whole() and (isinstance(step, PageRank) or direction is Direction.BOTH)
    return False


def on_owners(step: Step, shared: Shared) -> Step:
    kind: Any = _PageRank if isinstance(step, PageRank) else _Components
    return kind(*(getattr(step, field.name) for field in fields(step)), shared)  # type: ignore[no-any-return]


@dataclass(frozen=True)
class _PageRank(PageRank):
    shared: Shared

    def ranks(self, network: Network, counts: Indexes | None, frame: Frame) -> Floats:
        def arguments(own: slice) -> tuple[Any, ...]:
            return self.damping, self.times, None if counts is None else counts[own]

        return np.concatenate(_on_every_owner(self.shared, _page_rank, network, arguments, frame))


@dataclass(frozen=True)
class _Components(ConnectedComponent):
    shared: Shared

    def least(self, network: Network, labels: Labels, frame: Frame) -> Labels:
        roots = _on_every_owner(self.shared, _components, network, lambda _: (), frame)[0]
        least, found = labels.copy(), np.empty_like(labels)
        for span in _slices(len(roots), frame.query.budget):
            np.minimum.at(least, roots[span], labels[span])
        for span in _slices(len(roots), frame.query.budget):
            found[span] = least[roots[span]]
        return found


def _on_every_owner(
    shared: Shared, program: Program, network: Network, arguments: Callable[[slice], Any], frame: Frame
) -> list[Any]:
    def tasks(seats: list[Seat]) -> list[_Part]:
        cuts, edges = shared.version.cuts(len(seats)), (network.direction, network.labels)
        return [
            _Part(shared.version.key, seat, program, *edges, arguments(slice(cuts[at], cuts[at + 1])))
            for at, seat in enumerate(seats)
        ]

    with Holding(frame) as holding:
        return [pickle.loads(chunk.data) for (chunk,) in together(shared.workers, tasks, holding)]


class _Part(NamedTuple):
    version: int
    seat: Seat
    program: Program
    direction: Direction
    labels: tuple[str, ...]
    arguments: tuple[Any, ...]

    def run(self, worker: "Worker", budget: Budget) -> Iterator[Chunk]:
        graph = worker.graph(self.version)
        team = Team(worker, self.seat, graph.version)
        try:
            result = self.program(Network(graph, self.direction, self.labels), team, budget, *self.arguments)
        finally:
            team.leave()
        yield Chunk(pickle.dumps(result, pickle.HIGHEST_PROTOCOL))


def _slices(length: int, budget: Budget) -> Iterator[slice]:
    for start in range(0, length, _STRIDE):
        budget.check()
        yield slice(start, min(start + _STRIDE, length))


def _page_rank(
    network: Network, team: Team, budget: Budget, damping: float, rounds: int, start: Indexes | None
) -> Floats:
    """As `core.algorithms.centrality.page_rank`. In each round an owner tells all what its vertices send."""
    own, count = team.own, max(1, network.extent)
    budget.hold(16 * network.extent + 32 * len(own))
    ranks = np.full(len(own), 1 / count) if start is None else start.astype(np.float64)
    fractions = np.zeros(len(own))
    for span in _slices(len(own), budget):
        vertices = np.arange(span.start, span.stop) + own.start
        degrees = network.graph.degrees(vertices, network.direction, network.labels)
        np.divide(damping, degrees, out=fractions[span], where=degrees > 0)
    total = 1.0 if start is None else fsum(team.share(float(start.sum())))
    incoming, shares = _Incoming(network.reversed(), own, budget), np.empty(network.extent)
    for _ in range(rounds):
        sending = []
        for at, (sent, rank) in enumerate(team.share((ranks * fractions, ranks[fractions > 0].sum()))):
            budget.check()
            shares[team.cuts[at] : team.cuts[at + 1]] = sent
            sending.append(rank)
        before, ranks = ranks, incoming.sums(shares)
        ranks += max(0.0, total - damping * fsum(sending)) / count
        before -= ranks
        if fsum(team.share(np.abs(before, out=before).sum())) < TOLERANCE:
            break
    return ranks


class _Incoming:
    """The lists of an owner's vertices. Those that fit in half the memory left are decoded only once."""

    def __init__(self, network: Network, own: range, budget: Budget) -> None:
        self._network, self._own, self._budget = network, own, budget
        self._reserve = (budget.memory - budget.held) / 2
        self._kept: dict[int, list[tuple[Any, ...]]] = {}

    def sums(self, shares: Floats) -> Floats:
        sums = np.zeros(len(self._own))
        for span in _slices(len(sums), self._budget):
            for rows, starts, sources in self._kept.get(span.start) or self._decoded(span):
                self._budget.check()
                sums[span][rows] += np.add.reduceat(shares.take(sources), starts)
        return sums

    def _decoded(self, span: slice) -> Iterator[tuple[Any, ...]]:
        budget, size = self._budget, 0
        kept: list[tuple[Any, ...]] | None = []
        for piece in self._network.hops(np.arange(span.start, span.stop) + self._own.start, budget.check):
            starts = np.flatnonzero(np.diff(piece.rows, prepend=-1))
            lists = piece.rows[starts], starts, piece.targets
            yield lists
            size += 4 * len(piece.rows) + 8 * len(starts)
            if kept is None or budget.memory - budget.held - size < self._reserve:
                kept = None
            else:
                kept.append(tuple(array.astype(np.int32) for array in lists))
        if kept:
            budget.hold(size)
            self._kept[span.start] = kept


def _components(network: Network, team: Team, budget: Budget) -> Labels | None:
    """Each owner joins the ends of its own edges. The forests then merge in pairs, into the first."""
    extent = network.extent
    budget.hold(12 * extent)
    up = np.arange(extent, dtype=np.int32)
    outgoing = Network(network.graph, Direction.OUT, network.labels)
    for vertices in in_pieces([team.own], _STRIDE):
        for piece in outgoing.hops(vertices, budget.check):
            kernels.unite(vertices, piece.rows, piece.targets, up)
    for level in range((team.size - 1).bit_length()):
        apart = 1 << level
        receiver = team.place - apart if team.place % (2 * apart) == apart else None
        for theirs in team.exchange([up if at == receiver else None for at in range(team.size)]):
            for span in _slices(0 if theirs is None else extent, budget):
                vertices = np.arange(span.start, span.stop)
                rows = np.flatnonzero(theirs[span] != vertices)
                kernels.unite(vertices, rows, theirs[span][rows].astype(np.int64), up)
    if team.place:
        return None
    for span in _slices(extent, budget):
        kernels.flatten(up, span.start, span.stop)
    return up

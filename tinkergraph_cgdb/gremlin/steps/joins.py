"""Filters that rewrites put in to answer where() from its cheaper side."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from tinkergraph_cgdb.core.arrays import chained
from tinkergraph_cgdb.core.catalogue import Catalogue
from tinkergraph_cgdb.core.reader import Direction, Kind, in_pieces
from tinkergraph_cgdb.core.vectors import Indexes, Mask
from tinkergraph_cgdb.gremlin.operators.linking import are_joined, reverse_of
from tinkergraph_cgdb.gremlin.operators.marking import Verdicts
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.columns import NO_ROWS, Column, Elements, mask_of
from tinkergraph_cgdb.gremlin.runtime.frame import Frame, Scopes
from tinkergraph_cgdb.gremlin.runtime.query import Query
from tinkergraph_cgdb.gremlin.steps.base import Filter, Node
from tinkergraph_cgdb.gremlin.steps.hops import Hop
from tinkergraph_cgdb.gremlin.steps.scoping import look_up
from tinkergraph_cgdb.gremlin.steps.starts import Scan

LEAST_WORK = 1000  # rows or edges; less is done sooner from the near end
_PIECE = 16384


def _vertices(column: Column) -> Indexes | None:
    return column.data if type(column) is Elements and column.kind is Kind.VERTEX else None


def _hops(
    vertices: Indexes, direction: Direction, labels: Sequence[str], query: Query
) -> Iterator[tuple[Indexes, Indexes]]:
    expansion, count = query.graph.expand(vertices, direction, labels), _PIECE
    while count == _PIECE:
        query.budget.check()
        rows, targets = expansion.take(_PIECE)
        count = len(rows)
        yield rows, targets


@dataclass(frozen=True)
class Route(Node):
    """Hops between vertices, and filters that read one vertex and cannot fail."""

    steps: tuple[Hop | Filter, ...]
    far_end: Scan  # of at least the vertices that pass the filters after the last hop

    def fan_out(self, catalogue: Catalogue) -> float:
        """The rows that a vertex leads to. where() stops at its first result, so only two hops count."""
        rows = total = 1.0
        for hop in [step for step in self.steps if isinstance(step, Hop)][:2]:
            degrees = 0.0
            for label in hop.labels or catalogue.degrees:
                if (summary := catalogue.degrees.get(label)) and label in catalogue.edge_labels:
                    edges = catalogue.edge_labels[label].count
                    degrees += (hop.direction is not Direction.IN) * edges / max(summary.sources, 1)
                    degrees += (hop.direction is not Direction.OUT) * edges / max(summary.targets, 1)
            rows *= degrees
            total += rows
        return total

    def starts(self, query: Query, allowance: float) -> Indexes | None:
        """The vertices from which the whole route can be gone, or None if they cost more to find."""
        frame = Frame(query, Scopes(1))
        among = sum(map(len, query.graph.ranges(Kind.VERTEX, self.far_end.labels)))
        if among > (64 if self.far_end.lookups else 1) * allowance:  # an index may have to be built
            return None
        runs = self.far_end.runs(query)
        allowance -= sum(map(len, runs))
        if allowance < 0:
            return None
        pieces: Iterable[Indexes] = in_pieces(runs, _PIECE)
        for step in reversed(self.steps):
            if isinstance(step, Filter):
                pieces = [_passing(step, piece, frame) for piece in pieces if len(piece)]
                continue
            found, backwards = chained([NO_ROWS, *pieces]), reverse_of(step.direction)
            allowance -= int(query.graph.degrees(found, backwards, step.labels).sum())
            if allowance < 0:
                return None
            seen = Verdicts()
            seen.grow(query.graph.extent(Kind.VERTEX))
            pieces = [more[seen.claim(more)] for _, more in _hops(found, backwards, step.labels, query)]
        return chained([NO_ROWS, *pieces])

    def __str__(self) -> str:
        return f"[{', '.join(map(str, self.steps))}]"


def _passing(step: Filter, vertices: Indexes, frame: Frame) -> Indexes:
    frame.query.budget.check()
    return vertices[step.mask(frame.spawn(Elements(frame.query.graph, Kind.VERTEX, vertices), None), frame)]


class _Progress:
    def __init__(self) -> None:
        self.fan_out = 0.0
        self.work = 0.0  # that the rows so far would take from the near end
        self.next_try: float = LEAST_WORK
        self.verdicts: Verdicts | None = None


@dataclass(frozen=True)
class FromFarEnd(Filter):
    """Keeps the vertices that start a route. Once they are many, it finds all such vertices backwards.

    Each try is given up at a few times the work done so far, so a wrong guess costs a constant factor.
    """

    route: Route
    otherwise: Filter | None = None  # asked until then; None where later steps go the route anyway

    def mask(self, batch: Batch, frame: Frame) -> Mask:
        vertices, query = _vertices(batch.values), frame.query
        if vertices is not None:
            progress = query.state(self, _Progress)
            if progress.verdicts is None:
                self._consider(progress, len(vertices), query)
            if progress.verdicts is not None:
                return progress.verdicts.mask(vertices)
        return mask_of(None, len(batch)) if self.otherwise is None else self.otherwise.mask(batch, frame)

    def _consider(self, progress: _Progress, rows: int, query: Query) -> None:
        progress.fan_out = progress.fan_out or self.route.fan_out(query.graph.catalogue)
        progress.work += rows * progress.fan_out
        if progress.work < progress.next_try:
            return
        progress.next_try = 4 * progress.work
        more_will_come = 4 * rows > query.batch_size and not query.may_stop_early
        extent, budget = query.graph.extent(Kind.VERTEX), query.budget
        room = (budget.memory - budget.held) / 2 - 2 * extent
        allowance = min((32 if more_will_come else 2) * progress.work, room / 24)
        starts = self.route.starts(query, allowance) if extent <= 256 * allowance else None
        if starts is not None:
            budget.hold(extent)
            progress.verdicts = Verdicts()
            progress.verdicts.grow(extent)
            progress.verdicts.passing(starts)


@dataclass(frozen=True)
class Adjacent(Filter):
    """Whether an edge joins each traverser's vertex to a labelled one. Each list is read once a batch."""

    start: str | None  # the label of the vertex to start from, if that is not the traverser's own
    hop: Hop
    end: str
    otherwise: Filter  # for anything but vertices

    def mask(self, batch: Batch, frame: Frame) -> Mask:
        own = _vertices(batch.values)
        near = own if self.start is None or own is None else _labelled(self.start, batch, frame)
        far = None if near is None else _labelled(self.end, batch, frame)
        if near is None or far is None:
            return self.otherwise.mask(batch, frame)
        return are_joined(near, far, self.hop.direction, self.hop.labels, frame.query)


def _labelled(key: str, batch: Batch, frame: Frame) -> Indexes | None:
    found = look_up(key, batch, frame)
    return _vertices(found.values) if found.rows is None else None

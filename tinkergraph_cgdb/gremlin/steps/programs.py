"""pageRank(), connectedComponent() and peerPressure(): each gives every vertex a property, for one query."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.algorithms.centrality import page_rank
from tinkergraph_cgdb.core.algorithms.clusters import Labels, least_reaching, peer_pressure
from tinkergraph_cgdb.core.algorithms.network import Floats, Network
from tinkergraph_cgdb.core.algorithms.work import Work
from tinkergraph_cgdb.core.reader import Direction, Kind
from tinkergraph_cgdb.core.vectors import Indexes, ValueType, Vector, object_array
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import Elements
from tinkergraph_cgdb.gremlin.runtime.computed import Computed, ComputedProperties
from tinkergraph_cgdb.gremlin.runtime.frame import Frame, Holding
from tinkergraph_cgdb.gremlin.runtime.kernels import add_bulks
from tinkergraph_cgdb.gremlin.steps.base import Step
from tinkergraph_cgdb.gremlin.steps.elements import by_kind
from tinkergraph_cgdb.gremlin.steps.networks import Options, Selection, held
from tinkergraph_cgdb.gremlin.steps.registry import Call, step
from tinkergraph_cgdb.gremlin.string_forms import to_string

Values = Callable[[Indexes], Vector]

TOLERANCE = 1e-5  # TinkerPop's
_POWERS_OF_TEN = 10 ** np.arange(19, dtype=np.uint64)
_IDS_AT_ONCE = 4096


@dataclass(frozen=True)
class Program(Step):
    key: str
    selection: Selection
    follows_start: (
        bool  # nothing but V() and other programs come before it, and then all vertices start equal
    )

    is_barrier = drains = True
    counts_traversers: ClassVar[bool] = True

    def compute(self, network: Network, counts: Indexes | None, frame: Frame) -> Values:
        raise NotImplementedError

    def run(self, source: Stream, frame: Frame) -> Stream:
        view: Any = frame.query.graph
        assert isinstance(view, ComputedProperties)
        with Holding(frame) as holding:
            batches = holding.drain(source)
            if not batches:
                return
            network, counts = self.selection.network(frame), None
            if self.counts_traversers and not self.follows_start:
                counts = _traversers_at(batches, network, frame)
            view.computed[self.key] = Computed(
                network.extent, network.present, self.compute(network, counts, frame)
            )
            yield from batches


def _traversers_at(batches: list[Batch], network: Network, frame: Frame) -> Indexes:
    counts = held(np.zeros(network.extent, np.int64), frame)
    for batch in batches:
        frame.query.budget.check()
        for rows, group in by_kind(batch.values, frame.query.graph):
            if isinstance(group, Elements) and group.kind is Kind.VERTEX:
                add_bulks(counts, group.data, batch.bulks()[rows], len(rows))
    return counts


@dataclass(frozen=True)
class PageRank(Program):
    damping: float
    times: int

    def ranks(self, network: Network, counts: Indexes | None, frame: Frame) -> Floats:
        return page_rank(network, frame.query.budget, self.damping, self.times, TOLERANCE, counts)

    def compute(self, network: Network, counts: Indexes | None, frame: Frame) -> Values:
        ranks = held(self.ranks(network, counts, frame), frame)
        return lambda vertices: Vector(ValueType.DOUBLE, ranks[vertices])


@dataclass(frozen=True)
class ConnectedComponent(Program):
    counts_traversers = False

    def least(self, network: Network, labels: Labels, frame: Frame) -> Labels:
        return least_reaching(network, frame.query.budget, labels)

    def compute(self, network: Network, counts: Indexes | None, frame: Frame) -> Values:
        order, ranks = _by_text_of_id(network, frame)
        least = held(self.least(network, ranks, frame), frame)

        def names(vertices: Indexes) -> Vector:
            distinct, codes = np.unique(least[vertices], return_inverse=True)
            ids = network.graph.ids(Kind.VERTEX, order[distinct]).to_list()
            return Vector(ValueType.STRING, object_array(list(map(to_string, ids)))[codes])

        return names


@dataclass(frozen=True)
class PeerPressure(Program):
    times: int

    def compute(self, network: Network, counts: Indexes | None, frame: Frame) -> Values:
        order, ranks = _by_text_of_id(network, frame)
        clusters = held(peer_pressure(network, frame.query.budget, ranks, self.times, counts), frame)
        return lambda vertices: network.graph.ids(Kind.VERTEX, order[clusters[vertices]])


def _by_text_of_id(network: Network, frame: Frame) -> tuple[Indexes, Labels]:
    """The vertices in the order in which TinkerPop breaks ties, and the place of each position in it."""
    with Work(frame.query.budget) as work:
        work.hold(64 * network.extent)
        vertices = network.vertices(0, network.extent)
        places = _numbers_by_text(network, vertices, work)
        places = _any_by_text(network, vertices, work) if places is None else places
        ranks = np.zeros(network.extent, np.int32)
        for span in work.slices(len(places)):
            places[span] = vertices[places[span]]
            ranks[places[span]] = np.arange(span.start, span.stop)
    return held(places, frame), held(ranks, frame)


def _numbers_by_text(network: Network, vertices: Indexes, work: Work) -> Indexes | None:
    """Whole numbers from 0 to 10^17 sort as text once padded with zeros on the right, shorter ones first."""
    keys = np.empty(len(vertices), np.uint64)
    for span in work.slices(len(vertices)):
        ids = network.graph.ids(Kind.VERTEX, vertices[span])
        whole = ids.type in (ValueType.INTEGER, ValueType.LONG) and ids.dictionary is None
        if not whole or ids.data.min() < 0 or ids.data.max() >= 10**17:
            return None
        numbers = ids.data.astype(np.uint64)
        digits = np.searchsorted(_POWERS_OF_TEN, numbers, side="right")
        keys[span] = numbers * _POWERS_OF_TEN[17 - digits] * 32 + digits.astype(np.uint64)
    return work.aside(keys.argsort)


def _any_by_text(network: Network, vertices: Indexes, work: Work) -> Indexes:
    texts: NDArray[Any] = np.empty(len(vertices), np.dtypes.StringDType())
    for start in range(0, len(vertices), _IDS_AT_ONCE):
        work.check()
        ids = network.graph.ids(Kind.VERTEX, vertices[start : start + _IDS_AT_ONCE])
        some = ids.to_list() if ids.type is ValueType.STRING else list(map(to_string, ids.to_list()))
        work.hold(sum(map(len, some)))
        texts[start : start + len(some)] = some
    return work.aside(lambda: texts.argsort(kind="stable"))


def _options(call: Call) -> Options:
    return Options(call, f"{call.name}()", f"~tinkerpop.{call.name}.")


@step("pageRank([damping])", modulators=["with"])
def _page_rank(call: Call) -> Step:
    damping, options = call.any() if call.arguments else 0.85, _options(call)
    if not isinstance(damping, int | float | Decimal) or damping != damping or not 0 <= damping <= 1:
        call.refuse("takes a damping factor from 0 to 1")
    key = options.text("propertyName", "gremlin.pageRankVertexProgram.pageRank")
    built = PageRank(key, options.selection(Direction.OUT), False, float(damping), options.count("times", 20))
    options.finish()
    return built


@step("connectedComponent()", modulators=["with"])
def _connected_component(call: Call) -> Step:
    options = _options(call)
    key = options.text("propertyName", "gremlin.connectedComponentVertexProgram.component")
    built = ConnectedComponent(key, options.selection(Direction.BOTH), False)
    options.finish()
    return built


@step("peerPressure()", modulators=["with"])
def _peer_pressure(call: Call) -> Step:
    options = _options(call)
    key = options.text("propertyName", "gremlin.peerPressureVertexProgram.cluster")
    built = PeerPressure(key, options.selection(Direction.OUT), False, options.count("times", 30))
    options.finish()
    return built

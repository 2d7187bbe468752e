"""tree() and subgraph(): the shapes that traversers trace."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from tinkergraph_cgdb.core.arrays import filled
from tinkergraph_cgdb.core.leftovers import freed_in_turns
from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.vectors import Indexes, Vector
from tinkergraph_cgdb.gremlin.operators.pipeline import OBJECT_BATCH
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import Column
from tinkergraph_cgdb.gremlin.runtime.frame import Frame, Holding
from tinkergraph_cgdb.gremlin.runtime.kernels import descend
from tinkergraph_cgdb.gremlin.runtime.key_table import KeyTable
from tinkergraph_cgdb.gremlin.runtime.side_effects import SideEffect
from tinkergraph_cgdb.gremlin.runtime.tree_nodes import ROOT, Nodes
from tinkergraph_cgdb.gremlin.steps.aggregate import Writer
from tinkergraph_cgdb.gremlin.steps.base import Step
from tinkergraph_cgdb.gremlin.steps.by import By, in_turn
from tinkergraph_cgdb.gremlin.steps.elements import only
from tinkergraph_cgdb.gremlin.steps.reducers import Reducer
from tinkergraph_cgdb.gremlin.steps.registry import Call, step
from tinkergraph_cgdb.gremlin.structure import Subgraph, Tree

_UNPRODUCTIVE = object()
_NODE_BYTES = 500


def _plant(batch: Batch, bys: tuple[By, ...], trees: Mapping[int, Tree], frame: Frame) -> int:
    """Add each path to the tree of its scope, less the stops where by() gives nothing. Counts new nodes."""
    added = 0
    for piece in batch.pieces(OBJECT_BATCH):
        assert piece.history is not None
        for rows, _, layers in piece.history.by_shape():
            frame.query.budget.check()
            stops = [
                in_turn(bys, at).of_values(layer, frame).filled(len(layer), _UNPRODUCTIVE).to_list()
                for at, layer in enumerate(layers)
            ]
            nodes = [trees[scope] for scope in piece.take(rows).scopes().tolist()]
            for layer in stops:
                added += descend(nodes, layer, _UNPRODUCTIVE)
    return added


class _Forest(dict[int, Tree]):
    def __missing__(self, scope: int) -> Tree:
        return self.setdefault(scope, Tree())


@dataclass(frozen=True)
class Trees(Reducer):
    bys: tuple[By, ...]
    reads_path = True

    def reduce(self, source: Stream, frame: Frame, holding: Holding) -> tuple[Indexes, Column]:
        trees = _Forest()
        for batch in source:
            holding.add(_NODE_BYTES * _plant(batch, self.bys, trees, frame))
        scopes = frame.active_scopes()
        return scopes, Vector.of_objects([trees[scope] for scope in scopes.tolist()])


@dataclass(frozen=True)
class FinalTree(Reducer):
    """Stands for a tree() that ends a query. No other step knows a tree in columns."""

    trees: Trees
    reads_path = True

    def reduce(self, source: Stream, frame: Frame, holding: Holding) -> tuple[Indexes, Column]:
        first = list(islice(source, 2 if frame.query.may_nest else 0))
        if len(first) < 2 and not frame.query.nests(sum(map(len, first))):
            return self.trees.reduce(chain(first, source), frame, holding)
        nodes = Nodes(frame.query.graph)
        for batch in chain(first, source):
            assert batch.history is not None
            for _, _, layers in batch.history.by_shape():
                reached = filled(len(layers[0]) if layers else 0, ROOT)
                for at, layer in enumerate(layers):
                    frame.query.budget.check()
                    rows, stops = in_turn(self.trees.bys, at).of_values(layer, frame)
                    if rows is None:
                        reached = nodes.below(reached, stops)
                    elif len(rows):
                        reached[rows] = nodes.below(reached[rows], stops)
                    holding.set(nodes.nbytes())
        return frame.active_scopes(), nodes.as_column()


class Planted(SideEffect):
    def __init__(self, initial: Any = None, reducer: Any = None) -> None:
        super().__init__(Tree())


@dataclass(frozen=True)
class TreeInto(Writer):
    name: str
    bys: tuple[By, ...]
    streams: bool = False
    kind = Planted
    reads_path = True

    def write(self, batches: Iterable[Batch], frame: Frame) -> None:
        trees = {0: frame.query.side_effects[self.name].value()}
        for batch in batches:
            frame.query.budget.hold(_NODE_BYTES * _plant(batch.but(scope=None), self.bys, trees, frame))


@step("tree([side effect])", modulators=["by"])
def _tree(call: Call) -> Step:
    name = call.optional(str)
    return Trees(call.bys()) if name is None else TreeInto(name, call.bys())


class Extracted(SideEffect):
    def __init__(self, initial: Any = None, reducer: Any = None) -> None:
        super().__init__(Subgraph([], []))
        self.edges = KeyTable()
        self.vertices = KeyTable()


@dataclass(frozen=True)
class SubgraphInto(Writer):
    name: str
    streams: bool = False
    kind = Extracted

    def write(self, batches: Iterable[Batch], frame: Frame) -> None:
        extracted = frame.query.side_effects.writer(self.name, Extracted)
        for batch in batches:
            edges = only(Kind.EDGE, batch.values, frame.query.graph, "subgraph()")
            fresh = edges.take(extracted.edges.number(None, edges.data)[1])
            frame.query.budget.hold(_NODE_BYTES * len(fresh))
            frame.query.budget.check()
            ends = fresh.both_ends()
            met = ends.take(extracted.vertices.number(None, ends.data)[1])
            extracted.current.edges += fresh.to_list()
            extracted.current.vertices += met.to_list()
            freed_in_turns(extracted.current.edges)
            freed_in_turns(extracted.current.vertices)


@step("subgraph(side effect)")
def _subgraph(call: Call) -> Step:
    return SubgraphInto(call.take(str))

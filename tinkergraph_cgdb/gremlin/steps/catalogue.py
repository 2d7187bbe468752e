"""Steps that rewrites put in to read the catalogue in place of the graph."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from tinkergraph_cgdb.core.catalogue import Catalogue
from tinkergraph_cgdb.core.labels import LabelTable
from tinkergraph_cgdb.core.reader import Direction, GraphReader, Kind, stored_labels
from tinkergraph_cgdb.core.vectors import Indexes, Mask, Vector
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import Elements
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.steps.base import Step, Traversal


class StandIns:
    """A graph with a vertex for each vertex label, and an edge for each (out, edge, in) triple of labels."""

    def __init__(self, catalogue: Catalogue, kind: Kind) -> None:
        self.catalogue = catalogue
        connections = catalogue.connections if kind is Kind.EDGE else ()
        self._tables = vertices, edges = LabelTable(catalogue.vertex_labels), LabelTable(())
        self._edge_codes = np.array([edges.add(each.edge_label) for each in connections], np.int64)
        number = vertices.code_of
        self._ends = {
            Direction.OUT: np.array([number[each.out_label] for each in connections], np.int64),
            Direction.IN: np.array([number[each.in_label] for each in connections], np.int64),
        }
        counted = connections if kind is Kind.EDGE else catalogue.vertex_labels.values()
        self.counts = np.array([each.count for each in counted], np.int64)

    def labels(self, kind: Kind, elements: Indexes) -> Vector:
        return self._tables[kind].shown(self.label_codes(kind, elements))

    def label_table(self, kind: Kind) -> LabelTable:
        return self._tables[kind]

    def label_codes(self, kind: Kind, elements: Indexes) -> Indexes:
        return self._edge_codes[elements] if kind else elements

    def ids(self, kind: Kind, elements: Indexes) -> Vector:
        """Only the message for a step on the wrong kind of element asks."""
        return self.labels(kind, elements)

    def has_label(self, kind: Kind, elements: Indexes, labels: Sequence[str]) -> Mask:
        return self._tables[kind].marks(labels)[self.label_codes(kind, elements)]

    def ends(self, edges: Indexes, direction: Direction) -> Indexes:
        return self._ends[direction][edges]


@dataclass(frozen=True)
class ScanCatalogue(Step):
    kind: Kind
    labels: tuple[str, ...]

    def run(self, source: Stream, frame: Frame) -> Stream:
        stand_ins = StandIns(frame.query.graph.catalogue, self.kind)
        chosen = np.flatnonzero(stand_ins.counts)
        chosen = chosen[stand_ins.has_label(self.kind, chosen, self.labels)]
        for given in source:
            for batch in given.pieces(max(1, frame.query.batch_size // len(chosen))) if len(chosen) else ():
                frame.query.budget.check()
                positions = np.tile(chosen, len(batch))
                values = Elements(cast(GraphReader, stand_ins), self.kind, positions)
                rows = np.arange(len(batch)).repeat(len(chosen))
                yield batch.advance(values, rows).times(stand_ins.counts[positions])


@dataclass(frozen=True)
class KeysOfLabel(Step):
    """The keys that any element with a stand-in's labels has. Right only before a dedup()."""

    by_key: bool  # key() was written and not label(), which only a vertex's properties have
    of_each: bool = False  # stands for one element's keys, which holds only under IfKeysAreEverywhere

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        assert isinstance(batch.values, Elements)
        catalogue, kind = frame.query.graph.catalogue, batch.values.kind
        summaries = catalogue.edge_labels if kind is Kind.EDGE else catalogue.vertex_labels
        keys = [summaries[label].keys for label in stored_labels(batch.values.graph, kind, batch.values.data)]
        if kind is Kind.EDGE and not self.by_key and any(keys):
            raise QueryError("label() needs an element, but met the property of an edge. Use key()")
        rows = np.arange(len(batch)).repeat(list(map(len, keys)))
        return batch.advance(frame.column([key for own in keys for key in own]), rows)


@dataclass(frozen=True)
class IfKeysAreEverywhere(Step):
    """Takes the short way if every element has all the keys of its label."""

    kind: Kind
    short_way: Traversal
    long_way: Traversal
    is_barrier = shares_scopes = True
    keeps_scope_order = False

    def run(self, source: Stream, frame: Frame) -> Stream:
        catalogue = frame.query.graph.catalogue
        labels = catalogue.edge_labels if self.kind is Kind.EDGE else catalogue.vertex_labels
        uniform = all(key.elements == label.count for label in labels.values() for key in label.keys.values())
        return (self.short_way if uniform else self.long_way).run(source, frame)

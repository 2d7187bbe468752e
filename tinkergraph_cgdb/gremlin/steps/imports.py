"""io().read(): adds a file's vertices and edges to the graph."""

from dataclasses import dataclass

import numpy as np

from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.reader import Direction, Kind, in_pieces, stored_labels
from tinkergraph_cgdb.core.vectors import Indexes
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.editing import Editor, Partition
from tinkergraph_cgdb.gremlin.operators.pipeline import OBJECT_BATCH
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.steps.base import Step
from tinkergraph_cgdb.gremlin.steps.registry import Call, step
from tinkergraph_cgdb.gremlin.steps.writes import Mutation
from tinkergraph_cgdb.gremlin.tokens import Cardinality, T

_READER = "~tinkerpop.io.reader"


@dataclass(frozen=True)
class ReadFile(Mutation):
    name: str
    reader: str | None
    partition: Partition | None = None

    def edit(self, batch: Batch, editor: Editor, frame: Frame) -> Batch:
        with editor.graph.read_file(self.name, self.reader) as source:
            places = np.empty(source.catalogue.vertex_count, np.int64)
            for vertices in in_pieces(source.ranges(Kind.VERTEX), OBJECT_BATCH):
                frame.query.budget.check()
                places[vertices] = _copy_vertices(source, vertices, editor)
            for edges in in_pieces(source.ranges(Kind.EDGE), OBJECT_BATCH):
                frame.query.budget.check()
                _copy_edges(source, edges, places, editor)
        return batch.take(slice(0))


def _copy_vertices(source: Graph, vertices: Indexes, editor: Editor) -> Indexes:
    pairs = [[(T.ID, id_)] for id_ in source.ids(Kind.VERTEX, vertices).to_list()]
    added = editor.add(Kind.VERTEX, stored_labels(source, Kind.VERTEX, vertices), pairs)
    keeps_ids = source.has_given_property_ids()
    for key in source.keys(Kind.VERTEX, vertices):
        rows, values, ids, metas = source.vertex_properties(vertices, key)
        found = zip(
            added[rows].tolist(), values.to_list(), ids.to_list(), metas or [{}] * len(rows), strict=True
        )
        for vertex, value, id_, meta in found:
            own_id = [(T.ID, id_)] if keeps_ids else []
            editor.set(Kind.VERTEX, vertex, key, value, Cardinality.LIST, [*meta.items(), *own_id])
    return added


def _copy_edges(source: Graph, edges: Indexes, places: Indexes, editor: Editor) -> None:
    # Ids that were generated for the file alone might be taken in this graph.
    keeps_ids = source.file.entry("edge_ids")["given"] > 0
    pairs: list[list[tuple[str | T, object]]] = [
        [(T.ID, id_)] if keeps_ids else [] for id_ in source.ids(Kind.EDGE, edges).to_list()
    ]
    for key in source.keys(Kind.EDGE, edges):
        rows, values = source.values(Kind.EDGE, edges, key)
        for row, value in zip(rows.tolist(), values.to_list(), strict=True):
            pairs[row].append((key, value))
    ends = [places[source.ends(edges, end)] for end in (Direction.OUT, Direction.IN)]
    editor.add(Kind.EDGE, source.labels(Kind.EDGE, edges).to_list(), pairs, ends)


@step("io(file).read()", modulators=["read", "write", "with"])
def _io(call: Call) -> Step:
    if call.modulated("write") or not call.modulated("read"):
        raise QueryError(
            "io() is refused without read(): no query writes to the server's disk. Use cgdb export"
        )
    readers = [
        str(option[1]) for option in call.modulated("with") if len(option) == 2 and option[0] == _READER
    ]
    return ReadFile(call.take(str), readers[-1] if readers else None)

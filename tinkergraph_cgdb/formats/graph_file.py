"""A graph file as a source, so that new rows can be added to it."""

from collections.abc import Iterator

import numpy as np

from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.source import Origin, SourceBatch
from tinkergraph_cgdb.formats.files import InputFile
from tinkergraph_cgdb.formats.ids import IdSurvey
from tinkergraph_cgdb.formats.reading import Reading
from tinkergraph_cgdb.formats.stored import BATCH_ELEMENTS, edge_batches, vertex_batches


class GraphFileSource:
    def __init__(self, file: InputFile, reading: Reading) -> None:
        self._name = file.name
        self._path = file.as_path()
        reading.note(file.name, "a graph file")

    def survey(self) -> IdSurvey:
        with Graph(self._path) as graph:
            vertex_count, edge_count = graph.catalogue.vertex_count, graph.catalogue.edge_count
            survey = IdSurvey(typed=True, has_vertices=vertex_count > 0)
            for kind, count in ((Kind.VERTEX, vertex_count), (Kind.EDGE, edge_count)):
                for first in range(0, count, BATCH_ELEMENTS):
                    ids = graph.ids(
                        kind, np.arange(first, min(first + BATCH_ELEMENTS, count), dtype=np.int64)
                    )
                    if kind is Kind.VERTEX:
                        survey.observe_vertex_ids(ids, Origin(self._name, first.__add__))
                    else:
                        survey.observe_edge_ids(ids)
        return survey

    def settle(self) -> None:
        """Its types are settled."""

    def batches(self) -> Iterator[SourceBatch]:
        with Graph(self._path) as graph:
            for label in graph.catalogue.vertex_labels:
                yield from vertex_batches(graph, self._name, label)
            for label in graph.catalogue.edge_labels:
                yield from edge_batches(graph, self._name, label)

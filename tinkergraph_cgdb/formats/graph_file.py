"""A graph file as a source, so that new rows can be added to it."""

from collections.abc import Iterator

from tinkergraph_cgdb.core.graph.stored import BATCH_ELEMENTS, all_batches
from tinkergraph_cgdb.core.overlay.files import open_with_next_ids
from tinkergraph_cgdb.core.reader import Kind, in_pieces
from tinkergraph_cgdb.core.source import Origin, SourceBatch
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.files import InputFile
from tinkergraph_cgdb.formats.ids import IdSurvey, Source
from tinkergraph_cgdb.formats.reading import Reading


def _has_log(packed: InputFile) -> bool:
    """`gzip` may have been run on the file alone, or on its log too."""
    if (path := packed.path) is None:
        return packed.has_packed_log
    return any(path.with_name(f"{path.stem}.log{ending}").exists() for ending in ("", path.suffix))


class GraphFileSource(Source):
    def __init__(self, file: InputFile, reading: Reading) -> None:
        self._name = file.name
        if (path := file.as_path()) != file.path and _has_log(file):
            raise InputError(
                f"{file.name} has writes in a log, which cannot be read packed. Unpack both first."
            )
        self._graph, next_ids = open_with_next_ids(path)  # once, so both passes see the same writes
        for name, mark in next_ids.items():
            reading.next_ids[name] = max(mark, reading.next_ids.get(name, 0))
        reading.graphs.append(self._graph.catalogue)
        reading.note(file.name, "a graph file")

    def survey(self) -> IdSurvey:
        graph = self._graph
        survey = IdSurvey(typed=True, has_vertices=graph.catalogue.vertex_count > 0)
        with graph.file.unchanged():
            for vertices in in_pieces(graph.ranges(Kind.VERTEX), BATCH_ELEMENTS):
                origin = Origin(self._name, int(vertices[0]).__add__)
                survey.observe_vertex_ids(graph.ids(Kind.VERTEX, vertices), origin)
            for edges in in_pieces(graph.ranges(Kind.EDGE), BATCH_ELEMENTS):
                survey.observe_edge_ids(graph.ids(Kind.EDGE, edges))
        return survey

    def batches(self) -> Iterator[SourceBatch]:
        with self._graph as graph:
            yield from all_batches(graph, self._name)

"""A document is parsed only once: the survey puts its batches aside on disk."""

import pickle
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tinkergraph_cgdb.core.source import EdgeBatch, PropertyCells, SourceBatch, VertexBatch
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.elements import Element, batches_of, values_of
from tinkergraph_cgdb.formats.ids import IdSurvey, Source
from tinkergraph_cgdb.formats.reading import Reading
from tinkergraph_cgdb.formats.tables.table import Table

ONE_GRAPH = "and a build makes one graph. Save each in a file of its own, and build each alone"


@dataclass(eq=False)
class DocumentSource(Source):
    name: str
    elements: Iterable[Element]
    reading: Reading
    typed_ids: bool
    edge_ids_may_repeat: bool = False  # even between the same two vertices, unlike a table's
    revise: Callable[[SourceBatch], SourceBatch] | None = None  # by what only the whole document shows
    is_whole_graph: bool = False  # by its format, so that its ids mean nothing in another file
    witnesses: Sequence[Table] = ()
    _edge_ids_repeat: bool = False
    _places: list[int] = field(default_factory=list)

    def survey(self) -> IdSurvey:
        survey = IdSurvey(self.typed_ids)
        spool = self.reading.spool
        edge_id_hashes = array("q")
        for batch in batches_of(self.name, self.elements):
            if self.is_whole_graph and isinstance(batch, VertexBatch) and not survey.has_vertices:
                self._check_numbering(values_of(batch.ids)[0])
            survey.observe(batch)
            if self.edge_ids_may_repeat and isinstance(batch, EdgeBatch) and batch.ids is not None:
                edge_id_hashes.extend(map(hash, map(repr, values_of(batch.ids))))
            self._places.append(spool.tell())
            pickle.dump(batch, spool, pickle.HIGHEST_PROTOCOL)
        hashes = np.sort(np.frombuffer(edge_id_hashes, np.int64))
        if (hashes[1:] == hashes[:-1]).any():
            self._edge_ids_repeat, survey.text_edge_ids = True, False
            self.reading.note(self.name, "edge ids repeat, so they are kept as the property 'id'")
        return survey

    def _check_numbering(self, first_id: object) -> None:
        if first_id not in (0, "0", "n0"):
            return
        if other := self.reading.numbered_from_zero:
            raise InputError(
                f"{other} and {self.name} each number a graph of their own from 0. Build each alone. "
                "If equal ids are one vertex, then build from the two graph files."
            )
        self.reading.numbered_from_zero = self.name

    def batches(self) -> Iterator[SourceBatch]:
        for place in self._places:
            self.reading.spool.seek(place)
            batch = pickle.load(self.reading.spool)  # only what survey() wrote, to a file with no name
            if self._edge_ids_repeat and isinstance(batch, EdgeBatch) and batch.ids is not None:
                taken = any(cells.key == "id" for cells in batch.properties)
                kept = PropertyCells("_id" if taken else "id", np.arange(len(batch.ids)), batch.ids)
                batch = replace(batch, ids=None, properties=[*batch.properties, kept])
            yield self.revise(batch) if self.revise else batch

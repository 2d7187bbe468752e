"""A document is parsed only once: the survey puts its batches aside on disk."""

import pickle
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from tinkergraph_cgdb.core.source import EdgeBatch, PropertyCells, SourceBatch
from tinkergraph_cgdb.formats.elements import Element, batches_of, values_of
from tinkergraph_cgdb.formats.ids import IdSurvey
from tinkergraph_cgdb.formats.reading import Reading


class DocumentSource:
    def __init__(
        self,
        name: str,
        elements: Iterable[Element],
        reading: Reading,
        *,
        typed_ids: bool,
        edge_ids_may_repeat: bool = False,
    ) -> None:
        self._name = name
        self._elements = elements
        self._reading = reading
        self._typed_ids = typed_ids
        self._edge_ids_may_repeat = edge_ids_may_repeat
        self._edge_ids_repeat = False
        self._places: list[int] = []

    def survey(self) -> IdSurvey:
        survey = IdSurvey(self._typed_ids)
        spool = self._reading.spool
        edge_id_hashes = array("q")
        for batch in batches_of(self._name, self._elements):
            survey.observe(batch)
            if self._edge_ids_may_repeat and isinstance(batch, EdgeBatch) and batch.ids is not None:
                edge_id_hashes.extend(map(hash, map(repr, values_of(batch.ids))))
            self._places.append(spool.tell())
            pickle.dump(batch, spool, pickle.HIGHEST_PROTOCOL)
        hashes = np.sort(np.frombuffer(edge_id_hashes, np.int64))
        if (hashes[1:] == hashes[:-1]).any():
            self._edge_ids_repeat, survey.text_edge_ids = True, False
            self._reading.note(self._name, "edge ids repeat, so they are kept as the property 'id'")
        return survey

    def settle(self) -> None:
        """A document declares its types."""

    def batches(self) -> Iterator[SourceBatch]:
        for place in self._places:
            self._reading.spool.seek(place)
            batch = pickle.load(self._reading.spool)  # only what survey() wrote, to a file with no name
            if self._edge_ids_repeat and isinstance(batch, EdgeBatch) and batch.ids is not None:
                taken = any(cells.key == "id" for cells in batch.properties)
                kept = PropertyCells("_id" if taken else "id", np.arange(len(batch.ids)), batch.ids)
                batch = replace(batch, ids=None, properties=[*batch.properties, kept])
            yield batch

"""JSON records as a table, so that the rule for tables sees their keys and their ids."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.source import Texts
from tinkergraph_cgdb.formats.tables.table import Chunk, Column, Table


class Witness(Table):
    """It has the first records whole, and of the others only the ids."""

    is_file = False

    def __init__(self, name: str, first_records: list[dict[str, Any]], ids: set[str]) -> None:
        self.name = name
        self.header = list(dict.fromkeys(key for fields in first_records for key in fields))
        self.sample = [
            ["" if fields.get(key) is None else str(fields[key]) for key in self.header]
            for fields in first_records
        ]
        self._ids = ids

    def own_chunks(self, surveying: bool) -> Iterator[Chunk]:
        rows = np.arange(len(self._ids))
        yield Chunk(rows, lambda index: Column(rows, Texts.of(list(self._ids))), str)

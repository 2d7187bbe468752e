"""What the builder takes: batches of vertices and edges as columns, in any order and any number."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.vectors import Indexes, Vector


@dataclass(frozen=True)
class Texts:
    """Strings with no Python object each: string i is `utf8[offsets[i]:offsets[i + 1]]`."""

    offsets: Indexes
    utf8: NDArray[np.uint8]

    @staticmethod
    def of(strings: Sequence[str]) -> "Texts":
        encoded = list(map(str.encode, strings))
        offsets = np.zeros(len(encoded) + 1, np.int64)
        np.cumsum(np.fromiter(map(len, encoded), np.int64, len(encoded)), out=offsets[1:])
        return Texts(offsets, np.frombuffer(b"".join(encoded), np.uint8))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, row: int) -> str:
        return self.utf8[self.offsets[row] : self.offsets[row + 1]].tobytes().decode()


Cells: TypeAlias = Vector | Texts


@dataclass(frozen=True)
class Labels:
    names: Sequence[str]
    codes: Indexes | None = None  # into `names`; None when the whole batch has the first name


@dataclass(frozen=True)
class PropertyCells:
    """Values of one key. A batch may hold several of these for a key, one for each type."""

    key: str
    rows: Indexes  # never decreasing; a row that repeats has a multi-property
    values: Cells
    ids: Cells | None = None  # the user's ids of vertex properties
    meta: Sequence[dict[str, Any]] | None = None


@dataclass(frozen=True)
class Origin:
    """Where a batch came from, and what it means there for rows to share an id."""

    file: str
    line_of: Callable[[int], int]  # of a row; only an error calls it
    set_keys: frozenset[str] | None = (
        None  # if given, a vertex gathers its rows' labels, and these keys' values
    )
    spare_id_key: str | None = None  # if given, ids that different edges share become this property


@dataclass(frozen=True)
class VertexBatch:
    ids: Cells
    labels: Labels
    properties: Sequence[PropertyCells]
    origin: Origin


@dataclass(frozen=True)
class EdgeBatch:
    sources: Cells
    targets: Cells
    labels: Labels
    properties: Sequence[PropertyCells]
    origin: Origin
    ids: Cells | None = None
    implies_vertices: bool = False  # an edge list: an end that no vertex row names becomes a `vertex`


SourceBatch: TypeAlias = VertexBatch | EdgeBatch

"""What reading some keys costs for each element, in bytes, as the directories of their columns tell."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from tinkergraph_cgdb.core.graph.properties import StoredColumn
from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.turns import take_turn
from tinkergraph_cgdb.core.vectors import Indexes

_VALUE_BYTES = 16  # a number or a short string, with its row
_HEAVY = 256  # bytes; only columns with such elements are looked at row by row


class KeyWeights:
    """`core.reader.Weights`, of the columns of vertices and then of edges."""

    def __init__(
        self, columns: Sequence[Iterable[StoredColumn]], label_sizes: Sequence[Sequence[int]]
    ) -> None:
        self._heavy: tuple[list[StoredColumn], ...] = [], []
        light: Counter[tuple[int, int]] = Counter()
        usual, most = light.copy(), light.copy()
        for kind in Kind:
            for stored in columns[kind]:
                take_turn()
                entry, label = stored.entry, (kind, stored.entry["label"])
                total, longest = stored.open().cells.text_bytes()
                values = -(-entry["values"] // max(entry["elements"], 1))
                if (_VALUE_BYTES + longest) * values > _HEAVY:
                    self._heavy[kind].append(stored)
                    usual[label] += _VALUE_BYTES * values + total // entry["elements"]
                    most[label] += (_VALUE_BYTES + longest) * values
                else:
                    light[label] += -(-_VALUE_BYTES * entry["values"] // label_sizes[kind][entry["label"]])
        self._light = max(light.values(), default=0)
        self.usual = max((light + usual).values(), default=0)
        self.most = max((light + most).values(), default=0)

    def of(self, kind: Kind, elements: Indexes) -> Indexes:
        weights = np.full(len(elements), self._light)
        for stored in self._heavy[kind]:
            take_turn()
            column = stored.open()
            rows, slots = column.slots(elements)
            np.add.at(weights, rows, column.cells.weights(slots))
        return weights

"""A tree's nodes as numbers, each found by its parent's number and its own value."""

import numpy as np

from tinkergraph_cgdb.core.arrays import chained, filled, merging_order
from tinkergraph_cgdb.core.reader import GraphReader
from tinkergraph_cgdb.core.turns import take_turn
from tinkergraph_cgdb.core.vectors import Indexes
from tinkergraph_cgdb.gremlin.runtime.columns import NOTHING, Column, Entries, concatenate, grown
from tinkergraph_cgdb.gremlin.runtime.footprint import column_bytes
from tinkergraph_cgdb.gremlin.runtime.nested import collections
from tinkergraph_cgdb.gremlin.runtime.numbering import Numbering
from tinkergraph_cgdb.gremlin.structure import Tree

ROOT = 0
_NODE_BYTES = 100  # while the levels are made


class Nodes:
    def __init__(self, graph: GraphReader) -> None:
        self._numbering = Numbering(1, graph)
        self._depths = filled(1, 0)
        self._parents: list[Indexes] = []  # of the nodes after the root, as are the values
        self._values: list[Column] = []
        self._value_bytes = 0.0

    def nbytes(self) -> float:
        return self._numbering.nbytes() + _NODE_BYTES * self._numbering.count + 2 * self._value_bytes

    def below(self, parents: Indexes, values: Column) -> Indexes:
        """Each value's node under its parent, which is added if it is new."""
        numbers, firsts = self._numbering.number(parents, [values])
        nodes = numbers + 1
        if len(firsts):
            self._parents.append(parents[firsts])
            self._values.append(values.take(firsts))
            self._value_bytes += column_bytes(self._values[-1])
            self._depths = grown(self._depths, self._numbering.count + 1)
            self._depths[nodes[firsts]] = self._depths[self._parents[-1]] + 1
        return nodes

    def as_column(self) -> Column:
        """The tree, in one row."""
        parents, values = chained([filled(1, ROOT), *self._parents]), concatenate(self._values or [NOTHING])
        depths = self._depths[: len(parents)]
        _, *levels = np.split(merging_order(depths), np.bincount(depths).cumsum()[:-1])
        places, sizes = filled(len(parents), 0), np.bincount(parents[1:], minlength=len(parents))
        for at, level in enumerate(levels):  # siblings together, in the order of their parents
            take_turn()
            levels[at] = level[merging_order(places[parents[level]])]
            places[levels[at]] = np.arange(len(level))
        entries = Entries({"keys": NOTHING, "values": NOTHING})
        for level in reversed(levels):
            take_turn()
            entries = Entries(
                {"keys": values.take(level - 1), "values": collections(Tree, entries, sizes[level])}
            )
        return collections(Tree, entries, sizes[:1])

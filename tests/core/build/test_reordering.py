import numpy as np
import pytest

from tests.support.graphs import graph_from
from tinkergraph_cgdb.core.source import EdgeBatch, Labels, Origin, PropertyCells
from tinkergraph_cgdb.core.vectors import ValueType, Vector


def communities(rising_columns):
    """Scrambled ids hide groups of 64, so an order pays; columns that rise with the rows lose by it."""
    rng, count = np.random.default_rng(0), 20_000
    sources = rng.integers(1024, size=count)
    ends = rng.permutation(1024)[[sources, sources & -64 | rng.integers(64, size=count)]]
    ends = ends[:, np.lexsort(ends[::-1])]
    rows = np.arange(count)
    columns = [PropertyCells(f"k{n}", rows, Vector(ValueType.LONG, rows)) for n in range(rising_columns)]
    ends = [Vector(ValueType.LONG, end.copy()) for end in ends]
    return [EdgeBatch(*ends, Labels(["e"]), columns, Origin("generated", int), implies_vertices=True)]


@pytest.mark.parametrize(("rising_columns", "chosen"), [(0, "bisection"), (3, "input")])
def test_the_order_that_makes_the_whole_file_smaller_is_chosen(rising_columns, chosen):
    batches = communities(rising_columns)
    sizes = {
        order: graph_from(batches, order=order).file.header.file_bytes for order in ("input", "bisection")
    }
    assert graph_from(batches).file.entry("orders") == [chosen] == [min(sizes, key=sizes.get)]

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import numpy as np

from tinkergraph_cgdb.core.overlay.arrays import ColumnIndex, Table


def test_threads_that_first_ask_an_index_together_each_find_a_row_once():
    """The algorithms read one snapshot on all cores."""
    table, start = Table(1), Barrier(4)
    table.append(500_000, np.random.default_rng(0).permutation(500_000))
    index = ColumnIndex(table, 0)

    def matches(_):
        start.wait()
        return table[0][index.find(np.array([7, 9]))[1]].tolist()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(matches, range(4))) == [[7, 9]] * 4

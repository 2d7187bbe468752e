import numpy as np
import pytest

from tinkergraph_cgdb.core.build.numbering import Numbering
from tinkergraph_cgdb.core.source import Texts
from tinkergraph_cgdb.core.vectors import ValueType, Vector


@pytest.mark.parametrize(("low", "high"), [(0, 50), (-900, 100_000), (-(2**63), 2**63 - 1)])
def test_ids_keep_their_numbers_as_the_tables_grow(low, high):
    rng, numbering, model = np.random.default_rng(0), Numbering(), {}
    pool = rng.integers(low, high, 60_000)
    for size in (1, 10, 1000, 5000, 40_000, 100):
        integers = rng.choice(pool, size)
        texts = ["", *map(str, integers[:500])]
        for cells, ids in ((Vector(ValueType.LONG, integers), integers.tolist()), (Texts.of(texts), texts)):
            assert numbering.number(cells).tolist() == [model.setdefault(one, len(model)) for one in ids]
    assert list(map(numbering.id_of, range(len(numbering)))) == list(model)

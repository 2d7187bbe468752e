import numpy as np
import pytest

from tinkergraph_cgdb.core.build.sorting import stable_order, text_order
from tinkergraph_cgdb.core.columns.encoders.cells import texts_of


@pytest.mark.parametrize("count", [0, 1, 256, 257, 4097])
@pytest.mark.parametrize(
    ("dtype", "low", "high"),
    [(np.int64, -(2**63), 2**63 - 1), (np.uint64, 0, 2**64 - 1), (np.int32, -5, 5), (np.uint8, 0, 255)],
)
def test_stable_order(count, dtype, low, high):
    rng = np.random.default_rng(count)
    keys = rng.choice(np.append(rng.integers(low, high, 500, dtype), np.array([low, high], dtype)), count)
    assert stable_order(keys).tolist() == np.argsort(keys, kind="stable").tolist()


@pytest.mark.parametrize("count", [0, 5, 5000])
def test_text_order_with_long_prefixes_and_zero_bytes(count):
    rng = np.random.default_rng(count)
    tails = (rng.choice(np.array([0, 97, 255], np.uint8), rng.integers(12)).tobytes() for _ in range(count))
    strings = list(dict.fromkeys(b"prefix/" * int(rng.integers(4)) + tail for tail in tails))
    assert [strings[row] for row in text_order(texts_of(strings))] == sorted(strings)

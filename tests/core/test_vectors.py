from datetime import UTC, datetime, timedelta, timezone

import pytest

from tinkergraph_cgdb.core.values import Byte, Float, Long, Short
from tinkergraph_cgdb.core.vectors import ValueType, vector_of


@pytest.mark.parametrize(
    ("items", "value_type"),
    [
        ([True, False], ValueType.BOOLEAN),
        ([Byte(1)], ValueType.BYTE),
        ([Short(1)], ValueType.SHORT),
        ([1, -2], ValueType.INTEGER),
        ([Long(2**63 - 1)], ValueType.LONG),
        ([Float(0.5)], ValueType.FLOAT),
        ([0.1], ValueType.DOUBLE),
        (["a", ""], ValueType.STRING),
        ([datetime(1969, 7, 20, microsecond=1, tzinfo=UTC)], ValueType.DATETIME),
        ([datetime(2020, 1, 1, tzinfo=timezone(timedelta(hours=2)))], ValueType.OBJECT),
        ([1, Long(1), True], ValueType.OBJECT),
        ([[1], [2]], ValueType.OBJECT),
        ([], ValueType.OBJECT),
    ],
)
def test_a_vector_keeps_its_items_and_their_types(items, value_type):
    vector = vector_of(items)
    assert vector.type is value_type
    assert [(type(item), item) for item in vector.to_list()] == [(type(item), item) for item in items]

import random
from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal
from uuid import UUID

import numpy as np
import pytest

from tinkergraph_cgdb.core.catalogue import KeySummary
from tinkergraph_cgdb.core.columns.column import Column
from tinkergraph_cgdb.core.columns.encoders.chunks import CHUNK_ROWS
from tinkergraph_cgdb.core.columns.options import ColumnOptions
from tinkergraph_cgdb.core.columns.run import Run
from tinkergraph_cgdb.core.columns.writer import ColumnWriter, RunWriter, encode_run
from tinkergraph_cgdb.core.source import Texts
from tinkergraph_cgdb.core.values import BigInteger, Byte, Char, Float, Long, Map, Set, Short, equivalence_key
from tinkergraph_cgdb.core.vectors import ValueType, Vector
from tinkergraph_cgdb.errors import DamagedFile, InputError

OPTIONS = ColumnOptions()
EVERY_TYPE = [
    *(None, True, False, Byte(-128), Short(300), -(2**31), Long(2**63 - 1), Long(-(2**63))),
    *(BigInteger(-(10**40)), BigInteger(0), Float(0.5), -0.0, float("nan"), float("inf"), Decimal("1.50")),
    *("", "Zürich \0 😀", "\ud800", Char("c"), b"\xff\0", UUID(int=2**127 + 5), timedelta(-3, 5, 7)),
    datetime(1969, 7, 20, 20, 17, 40, 1, UTC),
    datetime(1, 1, 1, tzinfo=timezone(timedelta(hours=5, minutes=30))),
    [1, Long(1), [None, "x"], datetime(2020, 1, 1, tzinfo=UTC)],
    Set([1, 1.0, True]),
    {"a": {"b": []}},
    Map([([1], Short(2)), (None, Float(1.0))]),
]


def keys(values):
    return [(type(value), equivalence_key(value)) for value in values]


def indexes(*numbers):
    return np.array(numbers, np.int64)


def integers(numbers):
    return Vector(ValueType.INTEGER, np.asarray(numbers, np.int64))


def write_column(*batches):
    pieces = []
    writer = ColumnWriter(pieces.append, OPTIONS)
    for batch in batches:
        writer.add(*batch)
    summary = writer.finish()
    return b"".join(pieces), summary


def test_every_type_comes_back_alone_and_mixed():
    for values in [EVERY_TYPE * 3, *([value] for value in EVERY_TYPE), []]:
        run = Run(encode_run(Vector.of_objects(values), OPTIONS))
        assert keys(run.take(np.arange(len(values))).to_list()) == keys(values)
        assert keys(map(run.value, range(len(run)))) == keys(values)


def test_a_foreign_type_is_refused_by_name():
    with pytest.raises(InputError, match="complex"):
        encode_run(Vector.of_objects([1j]), OPTIONS)


def test_repeated_strings_share_one_dictionary_across_chunks():
    names = ["red"] * CHUNK_ROWS + ["green", "blue", "red"] * 10
    run = Run(encode_run(Texts.of(names), OPTIONS))
    first, last = run.take(indexes(0)), run.take(indexes(CHUNK_ROWS + 1, 5))
    assert first.dictionary is last.dictionary
    assert sorted(first.dictionary) == ["blue", "green", "red"]
    assert last.to_list() == ["blue", "red"]


def test_the_bytes_do_not_depend_on_the_batches():
    numbers = np.random.default_rng(1).integers(0, 1000, CHUNK_ROWS * 2 + 9)
    pieces = []
    writer = RunWriter(pieces.append, OPTIONS)
    for batch in np.array_split(numbers, 7):
        writer.add(integers(batch))
    writer.finish()
    assert b"".join(pieces) == encode_run(integers(numbers), OPTIONS)


def test_only_the_chunk_that_is_read_is_checked():
    numbers = np.random.default_rng(2).integers(0, 256, CHUNK_ROWS * 4)
    checked = []
    run = Run(encode_run(integers(numbers), OPTIONS), lambda start, stop: checked.append(stop - start))
    assert sum(checked) < 100
    assert run.value(CHUNK_ROWS * 2) == numbers[CHUNK_ROWS * 2]
    assert CHUNK_ROWS < sum(checked) < CHUNK_ROWS + 200


def test_a_row_outside_the_run_and_a_short_buffer_are_errors():
    blob = encode_run(integers([1, 5, 2]), OPTIONS)
    for row in (-1, 3):
        with pytest.raises(IndexError):
            Run(blob).take(indexes(row))
    with pytest.raises(DamagedFile):
        Run(blob[-8:])


@pytest.mark.parametrize("most_values", [1, 4])
@pytest.mark.parametrize("share", [1.0, 0.999, 0.5, 0.001])
def test_a_column_agrees_with_a_dict(share, most_values):
    rng = np.random.default_rng(3)
    present = np.flatnonzero(rng.random(100_000) < share)
    owners = np.repeat(present, rng.integers(1, most_values + 1, len(present)))
    half = len(owners) // 2
    slots = np.arange(len(owners))
    blob, summary = write_column(
        (owners[:half], integers(slots[:half])), (owners[half:], integers(slots[half:]))
    )
    assert summary == KeySummary(len(present), len(owners), ("Integer",))

    asked = [*random.Random(4).choices(range(-5, 100_005), k=2000), *owners[CHUNK_ROWS - 2 :][:4], owners[-1]]
    rows, values = Column(blob, base=70).values(indexes(*asked) + 70)
    spans = zip(np.searchsorted(owners, asked), np.searchsorted(owners, asked, "right"), strict=True)
    expected = [(row, slot) for row, span in enumerate(spans) for slot in range(*span)]
    assert list(zip(rows.tolist(), values.to_list(), strict=True)) == expected


def test_ids_and_meta_properties_may_come_with_some_batches_only():
    blob, summary = write_column(
        (indexes(0), integers([1])),
        (indexes(2, 2), Texts.of(["a", "b"]), Vector.of_objects([Long(7), "p"]), [{"since": 1997}, {}]),
        (indexes(3), Vector.of_objects([UUID(int=1)])),
    )
    assert (summary.elements, summary.values, set(summary.types)) == (3, 4, {"Integer", "String", "UUID"})
    column = Column(blob)
    rows, slots = column.slots(indexes(3, 1, 2, 0))
    assert rows.tolist() == [0, 2, 2, 3]
    assert column.cells.take(slots).to_list() == [UUID(int=1), "a", "b", 1]
    assert column.ids.take(slots).to_list() == [None, 7, "p", None]
    assert column.meta.take(slots).to_list() == [{}, {"since": 1997}, {}, {}]


def test_presence_is_free_when_all_have_the_key_and_cheap_when_one_does():
    everyone = np.arange(CHUNK_ROWS)
    blob, _ = write_column((everyone, integers(everyone * 0), None, [{}] * CHUNK_ROWS))
    assert len(blob) <= 80
    assert Column(blob).ids is Column(blob).meta is None
    assert len(write_column((indexes(90_000_000), integers([5])))[0]) <= 80

"""A search finds what a plain comparison of every value finds."""

import random
from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal
from uuid import UUID

import numpy as np
import pytest

from tinkergraph_cgdb.core.columns.column import Column
from tinkergraph_cgdb.core.columns.encoders.chunks import CHUNK_ROWS
from tinkergraph_cgdb.core.columns.options import ColumnOptions
from tinkergraph_cgdb.core.columns.run import Run
from tinkergraph_cgdb.core.columns.writer import ColumnWriter, encode_run
from tinkergraph_cgdb.core.reader import Between, HasText, OneOf
from tinkergraph_cgdb.core.source import Texts
from tinkergraph_cgdb.core.values import BigInteger, Float, Long
from tinkergraph_cgdb.core.vectors import ValueType, Vector

INF = float("inf")


def run_of(values, options=ColumnOptions()):  # noqa: B008
    return Run(encode_run(Vector.of_objects(values), options))


def rows_where(values, test):
    return [row for row, value in enumerate(values) if test(value)]


@pytest.mark.parametrize("in_order", [False, True])
def test_integers_across_chunks(in_order):
    rng = np.random.default_rng(1)
    numbers = rng.integers(-20_000, 20_000, CHUNK_ROWS * 2 + 77) * 3
    if in_order:
        numbers.sort()
    run = Run(encode_run(Vector(ValueType.LONG, numbers), ColumnOptions()))
    for low, high in [
        (3, 3),
        (4, 4),
        (-100, 50),
        (2.5, 9.5),
        (None, -59_000),
        (59_000, None),
        (9, 3),
        (2**70, None),
    ]:
        expected = (numbers >= (-INF if low is None else low)) & (numbers <= (INF if high is None else high))
        assert run.search(Between(low, high)).tolist() == np.flatnonzero(expected).tolist()
    wanted = (6, Long(6), 9.0, Decimal(12), 15.5, "18", None, INF)
    assert run.search(OneOf(wanted)).tolist() == np.flatnonzero(np.isin(numbers, [6, 9, 12])).tolist()


@pytest.mark.parametrize("as_text", [False, True])
def test_filters_never_hide_the_chunk_that_has_a_value(as_text):
    numbers = np.random.default_rng(5).permutation(CHUNK_ROWS * 5) - 9
    values = [f"n{number}" for number in numbers.tolist()] if as_text else numbers.tolist()
    cells = Texts.of(values) if as_text else Vector(ValueType.LONG, numbers)
    run = Run(encode_run(cells, ColumnOptions("speed")))
    rows = range(3, len(values), 997)
    assert run.find([values[row] for row in rows]).tolist() == list(rows)
    assert run.search(OneOf((values[-1], "other", values[0]))).tolist() == [0, len(values) - 1]


def test_floats_with_both_zeros_and_the_extremes():
    values = [0.0, -0.0, 1.5, -1.5, INF, -INF, float("nan"), 5e-324, 0.1, 2.0] * 5
    run = run_of(values)
    for low, high in [(1.5, 1.5), (-2, -1), (2, None), (None, -1), (INF, INF), (Decimal("0.1"), 2)]:
        expected = rows_where(values, lambda v, low=low, high=high: float(low or -INF) <= v <= (high or INF))
        assert run.search(Between(low, high)).tolist() == expected
    assert set(run.search(OneOf((0,)))) >= set(rows_where(values, lambda value: value == 0))


def test_numbers_that_are_equal_only_once_rounded_are_found():
    assert 0 in run_of([Long(2**53 + 1), Long(5)]).search(OneOf((float(2**53),)))
    assert 0 in run_of([2**24 + 1, 5]).search(OneOf((Float(2**24),)))
    assert 0 in run_of([Float(np.float32(0.1)), Float(5)]).search(OneOf((Decimal("0.1"),)))


def test_mixed_types_are_each_searched_their_own_way():
    noon = datetime(2020, 1, 1, 12, tzinfo=UTC)
    shifted = noon.astimezone(timezone(timedelta(hours=2)))
    kinds = [1, 2, 1.0, BigInteger(1), "1", True, None, UUID(int=1), UUID(int=2), noon, shifted, [1]]
    values = random.Random(2).choices(kinds, k=500)
    run = run_of(values)

    def found(wanted):
        return {repr(values[row]) + type(values[row]).__name__ for row in run.search(wanted)}

    assert len(run.search(OneOf(("1",)))) == values.count("1")
    assert found(OneOf((1,))) == {"1int", "1.0float", "1BigInteger"}
    assert found(OneOf((True, None))) == {"Truebool", "NoneNoneType"}
    assert found(OneOf((UUID(int=2), [1]))) == {f"{UUID(int=2)!r}UUID", "[1]list"}
    assert found(Between(noon, None)) == {f"{noon!r}datetime", f"{shifted!r}datetime"}
    assert found(HasText("1", "anywhere")) == {"'1'str"}
    assert run.find([UUID(int=2), "2", Long(2)]).tolist() == [values.index(UUID(int=2)), -1, values.index(2)]


@pytest.mark.parametrize("distinct", [20, 900, 100_000])
@pytest.mark.parametrize(
    "options",
    [ColumnOptions(), ColumnOptions("size"), ColumnOptions(strings="fm"), ColumnOptions("speed")],
    ids=str,
)
def test_strings(options, distinct):
    def word(seed):
        rng = random.Random(seed)
        return "".join(rng.choices("ab\0é", k=rng.choice([0, 1, 3, 6, 9, 200])))

    values = list(map(word, random.Random(3).choices(range(distinct), k=1500)))
    run = run_of(values, options)
    for text in ["", "a", "ab", "é\0", "abab", "baéab", "z", values[7], max(values, key=len)[90:110]]:
        for wanted, test in [
            (HasText(text, "anywhere"), lambda value, text=text: text in value),
            (HasText(text, "start"), lambda value, text=text: value.startswith(text)),
            (HasText(text, "end"), lambda value, text=text: value.endswith(text)),
            (OneOf((text, "b")), lambda value, text=text: value in (text, "b")),
            (Between(text, "b"), lambda value, text=text: text <= value <= "b"),
            (Between(None, text), lambda value, text=text: value <= text),
        ]:
            assert run.search(wanted).tolist() == rows_where(values, test), wanted


def test_a_range_of_strings_follows_java_where_utf8_orders_otherwise():
    run = run_of(["x😀", "x\uffff", "w", "y"])
    assert {0, 1} <= set(run.search(Between("x😀", "x\uffff"))) <= {0, 1}


def test_a_column_gives_each_owner_once_and_leaves_broad_searches_to_a_scan():
    owners = np.arange(CHUNK_ROWS * 2) // 2 * 3
    pieces = []
    writer = ColumnWriter(pieces.append, ColumnOptions())
    writer.add(owners, Vector(ValueType.INTEGER, np.arange(len(owners))))
    writer.finish()
    column = Column(b"".join(pieces), base=10)
    assert column.search(Between(2, 5)).tolist() == [13, 16]
    assert column.search(OneOf((len(owners) - 1,))).tolist() == [owners[-1] + 10]
    assert column.search(Between(0, None)) is None

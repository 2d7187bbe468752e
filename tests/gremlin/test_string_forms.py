"""The expected forms are Gremlin Server's."""

from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal

import pytest

from tests.support.wire_values import KNOWS, MARKO, PROFILE
from tinkergraph_cgdb.core.values import BigInteger, Float, Long, Set
from tinkergraph_cgdb.core.vectors import vector_of
from tinkergraph_cgdb.errors import LimitExceeded
from tinkergraph_cgdb.gremlin import string_forms
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Instruction, P
from tinkergraph_cgdb.gremlin.string_forms import to_string, utc_strings
from tinkergraph_cgdb.gremlin.structure import BulkSet, Entry, Explanation, Path, Property, Tree
from tinkergraph_cgdb.gremlin.tokens import Direction, T


@pytest.mark.parametrize(
    ("value", "form"),
    [
        ([None, True, "a", Long(5), Set([1])], "[null, true, a, 5, [1]]"),
        ([1.0, -0.0, 0.001, 1e-4, 9999999.0, 1e7], "[1.0, -0.0, 0.001, 1.0E-4, 9999999.0, 1.0E7]"),
        ([123456789.0, float("nan"), float("-inf")], "[1.23456789E8, NaN, -Infinity]"),
        ([Float(0.10000000149011612), Float(1e10), Float("inf")], "[0.1, 1.0E10, Infinity]"),
        ([Decimal("1.10"), Decimal("1e10"), Decimal("0.0000001")], "[1.10, 1E+10, 1E-7]"),
        (datetime(2020, 1, 2, 3, 4, 5, 120000, UTC), "2020-01-02T03:04:05.120Z"),
        (datetime(2020, 1, 2, 3, 4, tzinfo=timezone(timedelta(hours=-1))), "2020-01-02T03:04-01:00"),
        ([timedelta(seconds=-3660.995), timedelta(days=2), timedelta()], "[PT-1H-1M-0.995S, PT48H, PT0S]"),
        (timedelta(seconds=10), "PT10S"),
        (Path([MARKO, KNOWS], [(), ()]), "path[v[1], e[7][1-knows->2]]"),
        ([MARKO.properties[0], Property("k", "x" * 21)], f"[vp[name->marko], p[k->{'x' * 17}...]]"),
        ({T.ID: 1, Direction.IN: {}, "name": ["marko"]}, "{id=1, IN={}, name=[marko]}"),
        ([Entry("a", 4), BulkSet([("a", 4)]), Tree([("a", Tree())])], "[a=4, {a=4}, {a={}}]"),
        (Bytecode((Instruction("has", ("x", P("within", (1, 2)))),)), "[[], [has(x, within([1, 2]))]]"),
    ],
)
def test_form(value, form):
    assert to_string(value) == form


def test_a_long_integer_keeps_every_digit():
    assert to_string(BigInteger(10**5000)) == "1" + "0" * 5000


def test_profile():
    header, rule, step, child, total = to_string(PROFILE).split("\n")[1:]
    assert header == "Step" + " " * 63 + "Count  Traversers       Time (ms)    % Dur"
    assert rule == "=" * 109
    assert step == "Scan" + " " * 67 + "4           2           2.000    66.67"
    assert child == "  Hop" + " " * 90 + "0.500"
    assert total == " " * 44 + ">TOTAL                     -           -           3.000        -"


def test_explanation():
    assert to_string(Explanation(["A", "B"], [("CountStrategy", "OptimizationStrategy", ["C"])], ["C"])) == (
        f"Traversal Explanation\n{'=' * 31}\nOriginal Traversal       [A, B]\n\n"
        "CountStrategy      [O]   [C]\n\nFinal Traversal          [C]"
    )


def test_a_list_that_doubles_itself_is_refused(monkeypatch):
    monkeypatch.setattr(string_forms, "LONGEST_FORM", 2**20)
    value = [1]
    for _ in range(60):
        value = [value, value]
    with pytest.raises(LimitExceeded, match="too large"):
        to_string(value)


def test_a_column_of_dates_has_the_forms_of_its_dates():
    clocks = [(0, 0, 0), (7, 0, 0), (0, 9, 0), (0, 0, 120_000), (0, 0, 5), (59, 59, 999_999)]
    dates = [datetime(year, 2, 3, 4, *clock, UTC) for year in (1, 1969, 2026, 9999) for clock in clocks]
    assert utc_strings(vector_of(dates).data) == list(map(to_string, dates))

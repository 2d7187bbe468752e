"""Values get the same number exactly where they are equivalent, whichever table holds them."""

from itertools import repeat
from random import Random

import numpy as np
import pytest

from tests.support.graphs import graph_of
from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.values import Char, Float, Long, Map, Set, equivalence_key
from tinkergraph_cgdb.core.vectors import Vector
from tinkergraph_cgdb.gremlin.runtime.columns import (
    Elements,
    Entries,
    as_vector,
    column_of,
    concatenate,
    records,
    stops,
)
from tinkergraph_cgdb.gremlin.runtime.nested import lists_across
from tinkergraph_cgdb.gremlin.runtime.numbering import Numbering
from tinkergraph_cgdb.gremlin.structure import Vertex


@pytest.fixture(scope="module")
def graph():
    return graph_of([(n, "v", {}) for n in range(90)], [(n % 90, "e", n % 7, {}) for n in range(150)])


def test_numbers_are_equal_exactly_where_values_are_equivalent_in_any_form(graph):
    random = Random(4)
    nan = float("nan")
    choices = [
        [1, 2],
        [Long(1)],
        [1.0, 0.0, -0.0, nan, -nan],
        ["a", "b"],
        [Float(1.0), True, Char("a"), None, 1],
    ]
    choices += [Elements(graph, kind, np.arange(2)).to_list() for kind in Kind]
    choices += [
        [[], [1], {}, {"a": 1}, Map([("a", 1)]), Set([1]), "a", Vertex(0), Vertex("0"), Vertex("nobody")]
    ]

    def some_column(depth):
        if not depth or random.random() < 0.3:
            return column_of(random.choices(random.choice(choices), k=6), graph)
        parts = [some_column(depth - 1) for _ in range(random.randrange(1, 3))]
        form = random.randrange(5)
        if form == 0:
            return records(dict(zip(random.sample("ab", len(parts)), parts, strict=True)))
        if form == 1:
            return stops(tuple(random.choice(((), ("a",))) for _ in parts), parts)
        if form == 4:
            return concatenate([part.take(np.zeros(90, np.int64)) for part in parts] * 2).take(slice(87, 93))
        return lists_across(parts) if form == 2 else Entries({"keys": parts[0], "values": parts[-1]})

    for first in ("a", 1):  # strings alone are numbered in a way of their own
        numbering, model = Numbering(1, graph), {}
        for column in [column_of([first] * 2, graph), *(some_column(2) for _ in range(600))]:
            values = column.to_list()
            expected = [model.setdefault(equivalence_key(value), len(model)) for value in values]
            for form in random.sample((column, Vector.of_objects(values)), 2):
                assert numbering.number(None, [form])[0].tolist() == expected, values
        assert numbering.count == len(model)


def test_many_strings_are_told_apart():
    words = [f"word {number % 30_000}" for number in range(0, 350_000, 7)]
    numbering, model = Numbering(), {}
    for start in range(0, len(words), 9000):
        some, known = words[start : start + 9000], len(model)
        numbers, firsts = numbering.number(None, [column_of(some, None)])
        assert numbers.tolist() == [model.setdefault(word, len(model)) for word in some]
        assert [some[row] for row in firsts] == list(model)[known:]


@pytest.mark.parametrize("with_numbers", [False, True])
@pytest.mark.parametrize("width", [1, 2])
def test_elements_in_scopes_that_come_and_go(graph, with_numbers, width):
    rng = np.random.default_rng(6)
    for first in Kind:
        numbering, model = Numbering(width, graph), {}
        for turn in range(14):
            kind = Kind(rng.integers(2)) if turn > 2 else first
            scopes = np.sort(rng.integers(0, 3 + 2 * turn, 200))
            columns = [Elements(graph, kind, rng.integers(0, most, 200)) for most in (90, 3)[:width]]
            keys = list(zip(scopes, *(column.to_list() for column in columns), strict=True))
            columns = [as_vector(column) for column in columns] if turn % 5 == 4 else columns
            known, expected = len(model), [model.setdefault(key, len(model)) for key in keys]
            if with_numbers:
                assert numbering.number(scopes, columns)[0].tolist() == expected
            else:
                assert [keys[row] for row in numbering.new_rows(scopes, columns)] == list(model)[known:]


def test_values_in_scopes_are_numbered_alike_while_the_scopes_ascend_and_after():
    random = Random(5)
    for last in ([0] * 99, "words", None):
        numbering, model, scope = Numbering(), {}, 0
        for turn in range(12):
            scopes = np.array([scope := scope + (random.random() < 0.002) for _ in range(1500)])
            values = [random.randrange(-900, 900) for _ in scopes]
            if turn == 9:
                scopes = scopes[::-1].copy() if type(last) is list else None if last is None else scopes
                values = list(map(str, values)) if last == "words" else values
            pairs, known = (
                list(zip(repeat(0) if scopes is None else scopes, values, strict=False)),
                len(model),
            )
            numbers, firsts = numbering.number(scopes, [column_of(values, None)])
            assert numbers.tolist() == [model.setdefault(pair, len(model)) for pair in pairs]
            assert ([pairs[row] for row in firsts], numbering.count) == (list(model)[known:], len(model))

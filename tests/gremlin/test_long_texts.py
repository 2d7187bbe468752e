"""A long text is worked on in pieces, with turns between them."""

import pytest

from tests.support.graphs import graph_of
from tests.support.writing import results
from tinkergraph_cgdb.core import turns
from tinkergraph_cgdb.gremlin.steps import text

CUTS = range(-14, 15, 3)


@pytest.mark.parametrize("given", ["aß😀é😀😀 ŉb😀", "éaßéaßéaßé"])
def test_pieces_give_what_the_whole_does(given, monkeypatch):
    steps = ["length()", "toUpper()", *(f"substring({start},{end})" for start in CUTS for end in CUTS)]
    graph, taken = graph_of([]), []
    whole = [results(graph, f"g.inject(x).{step}", x=given) for step in steps]
    monkeypatch.setattr(text, "_JOINED_LETTERS", 3)
    monkeypatch.setattr(turns, "take_turn", lambda: taken.append(None))
    for step, expected in zip(steps, whole, strict=True):
        taken.clear()
        assert results(graph, f"g.inject(x).{step}", x=given) == expected
        assert len(taken) >= 3

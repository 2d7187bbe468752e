from contextvars import copy_context
from threading import Event

import pytest

from tinkergraph_cgdb.core.turns import ANSWERING, side_by_side, sorting_aside
from tinkergraph_cgdb.errors import QueryTimeout
from tinkergraph_cgdb.gremlin.budget import Budget

MANY = 10**6


def answering(budget, function, *arguments):
    request = copy_context()
    request.run(ANSWERING.set, budget)
    return request.run(function, *arguments)


def test_others_get_turns_during_a_long_sort():
    paused = Event()
    assert answering(Budget(pause=paused.set), sorting_aside, MANY, lambda: paused.wait(30))


def test_a_request_times_out_without_waiting_for_its_sort():
    over = Event()
    with pytest.raises(QueryTimeout):
        answering(Budget(0.01), sorting_aside, MANY, lambda: over.wait(30))
    over.set()


def test_tasks_side_by_side_keep_their_order_and_stop_with_the_request():
    assert side_by_side(pow, [(n, 2) for n in range(50)]) == [n * n for n in range(50)]
    with pytest.raises(QueryTimeout):
        answering(Budget(0), side_by_side, Event().wait, [(0.01,)] * 10**5)

import random
from contextvars import copy_context
from threading import Event
from time import thread_time

import numpy as np
import pytest

from tests.support.graphs import graph_of
from tinkergraph_cgdb.core.reader import Between, Kind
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


def test_building_an_index_takes_turns():
    rng, pauses = random.Random(1), []
    graph = graph_of(((n, "v", {"note": str(rng.getrandbits(200))}) for n in range(20_000)), strings="fm")
    pauses.append(thread_time())
    budget = Budget(pause=lambda: pauses.append(thread_time()))
    assert len(answering(budget, graph.search, Kind.VERTEX, "note", Between("a", None))) == 0
    assert np.diff([*pauses, thread_time()]).max() < 0.05


def test_tasks_side_by_side_keep_their_order_and_stop_with_the_request():
    assert side_by_side(pow, [(n, 2) for n in range(50)]) == [n * n for n in range(50)]
    with pytest.raises(QueryTimeout):
        answering(Budget(0), side_by_side, Event().wait, [(0.01,)] * 10**5)

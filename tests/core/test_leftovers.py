import weakref
from contextvars import copy_context

import numpy as np
import pytest

from tinkergraph_cgdb.core.leftovers import LARGE, LEFTOVERS, Leftovers, freed_in_turns


class Member:
    pass


def left_over(container):
    leftovers, request = Leftovers(), copy_context()
    request.run(LEFTOVERS.set, leftovers)
    request.run(freed_in_turns, container)
    return leftovers


@pytest.mark.parametrize("form", [list, dict.fromkeys, np.array])
def test_a_large_container_is_emptied_in_pieces_once_it_is_unused(form):
    container = form([Member() for _ in range(LARGE + 1)])
    alive, leftovers = weakref.WeakSet(container), left_over(container)
    assert list(leftovers.free_unused()) == []
    del container
    counts = [LARGE + 1, *(len(alive) for _ in leftovers.free_unused())]
    assert counts[-1] == 0
    assert max(-np.diff(counts)) < 1000


@pytest.mark.parametrize(
    ("form", "use"), [(list, iter), (dict.fromkeys, dict.keys), (np.array, np.ndarray.view)]
)
def test_an_iterator_or_a_view_keeps_it_whole(form, use):
    container = form([Member() for _ in range(LARGE)])
    leftovers, user = left_over(container), use(container)
    del container
    assert list(leftovers.free_unused()) == []
    assert [type(member) for member in user] == [Member] * LARGE

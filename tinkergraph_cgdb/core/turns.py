"""How code that is handed no budget, and whose input may be huge, lets other requests run.

A turn may end the request instead, with the error for its time or memory limit.
"""

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import ContextVar
from itertools import chain, islice
from typing import Any, Protocol, TypeVar

from tinkergraph_cgdb.core.leftovers import freed_in_turns

_T = TypeVar("_T")
_PIECE = 512
_SIZED = frozenset((list, tuple, str, dict))
_ROWS_IN_A_TURN = 1 << 16
_WAIT_SECONDS = 0.001


class Allowance(Protocol):
    def check(self) -> None: ...

    def afford(self, size: float) -> None: ...


ANSWERING: ContextVar[Allowance | None] = ContextVar("answering", default=None)


def take_turn() -> None:
    budget = ANSWERING.get()
    if budget is not None:
        budget.check()


def account_for(size: float) -> None:
    """A turn, for code that says now and then how many bytes its unfinished result takes."""
    budget = ANSWERING.get()
    if budget is not None:
        budget.afford(size)
        budget.check()


def in_turns(items: Iterable[_T]) -> Iterator[_T]:
    """The same items, with a turn for other requests after every few hundred."""
    remaining = iter(items)
    while piece := list(islice(remaining, _PIECE)):
        yield from piece
        take_turn()


def listed_in_turns(items: Iterable[_T]) -> list[_T]:
    listed: list[_T] = []
    try:
        listed += if_many_in_turns(items)
    finally:
        freed_in_turns(listed)
    return listed


def if_many_in_turns(items: Iterable[_T]) -> Iterable[_T]:
    """`in_turns`, except that a few cost no turn."""
    if type(items) in _SIZED:
        return items if len(items) <= _PIECE else in_turns(items)  # type: ignore[arg-type]
    first = list(islice(remaining := iter(items), _PIECE))
    return first if len(first) < _PIECE else chain(first, in_turns(remaining))


def slices_in_turns(count: int, size: int) -> Iterator[slice]:
    """That cover so many rows, with a turn between each two."""
    for start in range(0, count, size):
        if start:
            take_turn()
        yield slice(start, start + size)


def parts_in_turns(parts: Collection[_T]) -> Iterable[_T]:
    """For walks of nested values: small ones that share their parts can stand for an immense tree."""
    take_turn()
    return parts if len(parts) <= _PIECE else in_turns(parts)


def sorting_aside(rows: int, sort: Callable[[], _T]) -> _T:
    """A numpy sort cannot take turns, but it frees the GIL: a long one runs on a thread while we do."""
    if rows <= _ROWS_IN_A_TURN or ANSWERING.get() is None:
        return sort()
    pool = ThreadPoolExecutor(1)
    result = pool.submit(sort)
    pool.shutdown(wait=False)
    while wait((result,), _WAIT_SECONDS).not_done:
        take_turn()
    return result.result()


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def side_by_side(work: Callable[..., _T], tasks: Sequence[tuple[Any, ...]]) -> list[_T]:
    """`work(*task)` for short tasks that free the GIL, on all cores, with turns in between."""
    results: dict[int, _T] = {}
    waiting = list(enumerate(tasks))

    def run(between: Callable[[], None]) -> None:
        while True:
            try:
                number, task = waiting.pop()
            except IndexError:
                return
            results[number] = work(*task)
            between()

    with ThreadPoolExecutor(core_count()) as pool:
        helpers = [pool.submit(run, lambda: None) for _ in range(min(core_count(), len(tasks)) - 1)]
        try:
            run(take_turn)
        finally:
            waiting.clear()
    for helper in helpers:
        helper.result()
    return [results[number] for number in range(len(tasks))]

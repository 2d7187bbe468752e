"""match(). Which labels are bound is read off each batch, and decides which pattern runs next."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.vectors import Vector
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.budget import take_turn
from tinkergraph_cgdb.gremlin.operators.linking import are_joined
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import Column, Elements, records
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.steps.base import Node, Step, Traversal
from tinkergraph_cgdb.gremlin.steps.children import all_results, leave
from tinkergraph_cgdb.gremlin.steps.filters import Connective, Exists, Not
from tinkergraph_cgdb.gremlin.steps.hops import Hop
from tinkergraph_cgdb.gremlin.steps.labels import Label
from tinkergraph_cgdb.gremlin.steps.maps import FlatMap
from tinkergraph_cgdb.gremlin.steps.registry import Call, step
from tinkergraph_cgdb.gremlin.steps.scoping import in_history
from tinkergraph_cgdb.gremlin.steps.where import (
    WhereEnd,
    WherePredicate,
    WhereStart,
    are_same,
    with_variables,
)


@dataclass(frozen=True)
class Pattern(Node):
    """From the value under `start`, through `body`, to the value under `end`. A filter has neither."""

    body: Traversal
    needs: frozenset[str]
    start: str | None = None
    end: str | None = None


@dataclass(frozen=True)
class Alternatives(Node):
    """An or() of patterns: each arm that holds gives its own result."""

    arms: "tuple[tuple[Pattern | Alternatives, ...], ...]"


Patterns = tuple[Pattern | Alternatives, ...]


def _flat(patterns: Patterns) -> Iterator[Pattern]:
    for pattern in patterns:
        if isinstance(pattern, Pattern):
            yield pattern
        else:
            for arm in pattern.arms:
                yield from _flat(arm)


def _reachable(patterns: Patterns, bound: frozenset[str]) -> frozenset[str] | None:
    """The labels bound after all of these ran, or None if one cannot."""
    waiting = list(patterns)
    while waiting:
        take_turn()
        ready = [(pattern, after) for pattern in waiting if (after := _after(pattern, bound)) is not None]
        if not ready:
            return None
        bound = bound.union(*[after for _, after in ready])
        done = {id(pattern) for pattern, _ in ready}
        waiting = [pattern for pattern in waiting if id(pattern) not in done]
    return bound


def _after(pattern: Pattern | Alternatives, bound: frozenset[str]) -> frozenset[str] | None:
    if isinstance(pattern, Pattern):
        return (bound if pattern.end is None else bound | {pattern.end}) if pattern.needs <= bound else None
    outcomes = [_reachable(arm, bound) for arm in pattern.arms]
    return None if None in outcomes else bound.union(*filter(None, outcomes))


def _by_shape(batch: Batch) -> Iterator[tuple[Batch, frozenset[str]]]:
    assert batch.history is not None
    for rows, shape, _ in batch.history.by_shape():
        yield batch.take(rows), frozenset(label for labels in shape for label in labels)


@dataclass(frozen=True)
class Match(Step):
    patterns: Patterns
    keeps_scope_order = False

    @cached_property
    def variables(self) -> tuple[str, ...]:
        names = [name for pattern in _flat(self.patterns) for name in (pattern.start, pattern.end)]
        return tuple(dict.fromkeys(name for name in names if name is not None))

    def keys_read(self) -> Iterable[str]:
        return (*self.variables, *(name for pattern in _flat(self.patterns) for name in pattern.needs))

    def run(self, source: Stream, frame: Frame) -> Stream:
        starts = [pattern.start or min(pattern.needs, default=None) for pattern in _flat(self.patterns)]
        known = frozenset(frame.query.side_effects)
        for given in source:
            for batch, bound in _by_shape(given):
                if bound.isdisjoint(starts):
                    batch = Label((self._first_label(starts, bound | known),)).apply(batch, frame)
                for solved in self._solve(batch, self.patterns, frame):
                    for part, labels in _by_shape(solved):
                        yield part.advance(self._bindings(part, labels))

    def _first_label(self, starts: list[str | None], bound: frozenset[str]) -> str:
        for start in starts:
            if start is not None and _reachable(self.patterns, bound | {start}) is not None:
                return start
        raise self._unsolvable()

    def _unsolvable(self) -> QueryError:
        return QueryError(
            "The provided match pattern is unsolvable: no one label leads to every pattern. "
            "Turn a pattern round, so that each starts at a label that another binds"
        )

    def _solve(self, given: Batch, patterns: Patterns, frame: Frame) -> Stream:
        if not patterns:
            yield given
            return
        for batch, labels in _by_shape(given):
            bound = labels.union(frame.query.side_effects)
            ready = [
                (at, after) for at, each in enumerate(patterns) if (after := _after(each, bound)) is not None
            ]
            if not ready:
                raise self._unsolvable()
            at, _ = min(ready, key=lambda option: len(option[1]))  # what binds nothing new only filters
            for result in self._run(patterns[at], batch, frame):
                yield from self._solve(result, patterns[:at] + patterns[at + 1 :], frame)

    def _run(self, pattern: Pattern | Alternatives, batch: Batch, frame: Frame) -> Stream:
        if isinstance(pattern, Alternatives):
            for arm in pattern.arms:
                yield from self._solve(batch, arm, frame)
            return
        if pattern.start is not None:
            batch = batch.advance(in_history(pattern.start, batch).values)
            if frame.query.takes_short_cuts and not len(batch := _with_an_edge(pattern, batch, frame)):
                return
        for inner in all_results(pattern.body, batch, frame, in_order=False):
            if pattern.end is None:
                yield leave(inner, batch)
                continue
            for result, bound in _by_shape(leave(inner, batch)):
                if pattern.end in bound:
                    wanted = in_history(pattern.end, result).values
                    yield from filter(len, (result.keep(are_same(result.values, wanted, frame)),))
                else:
                    yield Label((pattern.end,)).apply(result, frame)

    def _bindings(self, batch: Batch, bound: frozenset[str]) -> Column:
        fields = {name: in_history(name, batch).values for name in self.variables if name in bound}
        empty: list[Any] = [] if fields else [{} for _ in range(len(batch))]
        return records(fields) if fields else Vector.of_objects(empty)


def _with_an_edge(pattern: Pattern, batch: Batch, frame: Frame) -> Batch:
    """A hop between two bound vertices closes a cycle, and as a rule few rows have that edge."""
    match pattern.body.steps, batch.values:
        case [Hop(direction, labels, Kind.VERTEX, False)], Elements(kind=Kind.VERTEX) as near if pattern.end:
            rows, far = in_history(pattern.end, batch)
            if rows is None and type(far) is Elements and far.kind is Kind.VERTEX:
                return batch.keep(are_joined(near.data, far.data, direction, labels, frame.query))
    return batch


def _patterns(traversal: Traversal) -> Patterns:
    steps = traversal.steps
    match steps:
        case [Connective("and", arms)]:
            return tuple(pattern for arm in arms for pattern in _patterns(arm))
        case [Connective("or", arms)]:
            return (Alternatives(tuple(map(_patterns, arms))),)
        case [Not(), *_]:
            return _patterns(Traversal((Exists(with_variables(traversal)),)))
        case [Exists() | WherePredicate(), *_]:
            readers = (WhereStart, WhereEnd, WherePredicate)
            keys = [
                key for each in traversal.all_steps if isinstance(each, readers) for key in each.keys_read()
            ]
            return (Pattern(traversal, frozenset(keys)),)
        case [Label([start]), *rest]:
            end = None
            if rest and isinstance(last := rest[-1], Label):
                end, rest = last.names[0], rest[:-1]
            body = Traversal(tuple(rest))
            needs = {
                start,
                *(key for each in rest if isinstance(each, WherePredicate) for key in each.keys_read()),
            }
            needs -= {name for each in body.all_steps if isinstance(each, Label) for name in each.names} - {
                start
            }
            # A reducer starts a new traverser, which would lose what is bound so far.
            body = Traversal((FlatMap(body),)) if body.has_barrier else body
            return (Pattern(body, frozenset(needs), start, end),)
    raise QueryError("All match()-traversals must have a single start label: begin each with as('name')")


@step("match(traversal...)")
def _match(call: Call) -> Step:
    return Match(tuple(pattern for traversal in call.traversals() for pattern in _patterns(traversal)))

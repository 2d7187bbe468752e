"""mergeV() and mergeE(): find the elements that a map describes, or else make one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.reader import Direction, GraphReader, Kind, OneOf, Run, in_pieces
from tinkergraph_cgdb.core.values import Map
from tinkergraph_cgdb.core.vectors import Indexes
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.editing import Editor, Partition, cardinality_and_value, checked_name
from tinkergraph_cgdb.gremlin.predicates import compile_predicate
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import NO_ROWS, Elements
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.semantics import equals, is_number
from tinkergraph_cgdb.gremlin.semantics.numbers import as_written
from tinkergraph_cgdb.gremlin.steps.base import Step, Traversal
from tinkergraph_cgdb.gremlin.steps.registry import Call, describe, step
from tinkergraph_cgdb.gremlin.steps.starts import START
from tinkergraph_cgdb.gremlin.steps.writes import Mutation, evaluated, operand
from tinkergraph_cgdb.gremlin.structure import MAPS, Element
from tinkergraph_cgdb.gremlin.tokens import Cardinality, Merge, T

_ENDS = Direction.OUT, Direction.IN
_TOKENS = {Kind.VERTEX: (T.ID, T.LABEL), Kind.EDGE: (T.ID, T.LABEL, *_ENDS)}
_FEW = 8
_AT_ONCE = 1 << 14


@dataclass(frozen=True)
class Upsert(Mutation):
    kind: Kind
    criteria: Any  # like the options, a map or a traversal
    on_create: Any = None
    on_match: Any = None
    out_vertex: Any = None
    in_vertex: Any = None
    match_cardinality: Cardinality | None = None
    partition: Partition | None = None
    decimals: frozenset[float] | None = None

    def given_keys(self) -> Sequence[Any]:
        return [
            key for m in (self.criteria, self.on_create, self.on_match) if isinstance(m, MAPS) for key in m
        ]

    def run(self, source: Stream, frame: Frame) -> Stream:
        editor = Editor(frame.query, self.partition)
        for batch in source:
            for one in batch.unbulked(1):
                frame.query.budget.check()
                yield from self._merge(one, editor, frame)

    def _merge(self, one: Batch, editor: Editor, frame: Frame) -> Stream:
        criteria = self._map(self.criteria, one, frame, _TOKENS[self.kind])
        if self.partition is not None and self.partition.name is not None:
            criteria[self.partition.key] = self.partition.name
        ends = {end: self._end(criteria[end], one, editor, frame) for end in _ENDS if end in criteria}
        matches = _matching(self.kind, criteria, ends, self.decimals, frame)
        if not len(matches):
            matches = self._create(criteria, ends, one, editor, frame)
        elif self.on_match is not None:
            for match in matches.tolist():
                frame.query.budget.check()
                matched = one.advance(Elements(frame.query.graph, self.kind, np.array([match])))
                for key, given in self._map(self.on_match, matched, frame, ()).items():
                    cardinality, value = cardinality_and_value(given, self.match_cardinality)
                    editor.set(self.kind, match, key, value, cardinality)
                yield matched
            return
        rows = np.zeros(len(matches), np.int64)
        yield from frame.emit(one.advance(Elements(frame.query.graph, self.kind, matches), rows))

    def _create(
        self, criteria: dict[Any, Any], ends: dict[Direction, int], one: Batch, editor: Editor, frame: Frame
    ) -> Indexes:
        more = self._map(self.on_create, one, frame, _TOKENS[self.kind])
        _check_agreement(criteria, more)
        entries = more | criteria
        for end in _ENDS if self.kind else ():
            if end not in entries:
                raise QueryError(
                    f"{end.value.title()} Vertex not specified in onCreate - edge cannot be created. "
                    f"Put Direction.{end.value} in the map"
                )
            given = entries.pop(end)
            ends[end] = ends[end] if end in ends else self._end(given, one, editor, frame)
            if ends[end] < 0:
                raise QueryError(
                    f"Vertex id could not be resolved from mergeE: {describe(given)}. Add it first"
                )
        pairs = [(key, cardinality_and_value(given, None)[1]) for key, given in entries.items()]
        return editor.add(self.kind, [None], [pairs], [np.array([ends[end]]) for end in _ENDS if self.kind])

    def _map(self, given: Any, one: Batch, frame: Frame, tokens: Sequence[Any]) -> dict[Any, Any]:
        name = "mergeE()" if self.kind else "mergeV()"
        return _checked(evaluated(given, one, frame, name)[0], tokens, name)

    def _end(self, given: Any, one: Batch, editor: Editor, frame: Frame) -> int:
        """The position of the vertex that a map names as an end, or -1."""
        if given is Merge.OUT_V or given is Merge.IN_V:
            option = self.out_vertex if given is Merge.OUT_V else self.in_vertex
            if option is None:
                raise QueryError(f"option({given.value}) must be specified if it is used for OUT or IN")
            given = evaluated(option, one, frame, f"option({given.value})")[0]
            if isinstance(given, MAPS):
                criteria = _checked(given, _TOKENS[Kind.VERTEX], "mergeE()")
                found = _matching(Kind.VERTEX, criteria, {}, self.decimals, frame)
                return int(found[0]) if len(found) else -1
        return int(editor.find_vertices([given])[0])


def _checked(given: Any, tokens: Sequence[Any], name: str) -> dict[Any, Any]:
    if given is None:
        return {}
    if not isinstance(given, MAPS):
        raise QueryError(f"{name} needs a map, but got {'none' if given is START else describe(given)}")
    for key, value in given.items():
        if isinstance(key, str):
            checked_name(key, "Property key")
        elif key not in tokens:
            if not tokens:
                raise QueryError(f"option(onMatch) expects keys in Map to be of String, not {describe(key)}")
            allowed = ", ".join(f"{type(token).__name__}.{token.value}" for token in tokens)
            raise QueryError(f"{name} expects keys in Map to be a String or {allowed}, not {describe(key)}")
        elif value is None:
            raise QueryError(f"{name} does not allow null Map values - check: {key.value}")
        elif key is T.LABEL:
            checked_name(value, "Label")
    return dict(given.items())


def _check_agreement(criteria: dict[Any, Any], on_create: dict[Any, Any]) -> None:
    for key in on_create.keys() & criteria.keys():
        both = [v.id if isinstance(v, Element) else v for v in (criteria[key], on_create[key])]
        if both[0] is not both[1] and not equals(*both):
            raise QueryError(
                f"option(onCreate) cannot override values from merge() argument: {describe(key)}. "
                "Leave it out of one of the maps"
            )


def _matching(
    kind: Kind,
    criteria: dict[Any, Any],
    ends: dict[Direction, int],
    decimals: frozenset[float] | None,
    frame: Frame,
) -> Indexes:
    if min(ends.values(), default=0) < 0:
        return NO_ROWS
    graph, labels = frame.query.graph, [criteria[T.LABEL]] if T.LABEL in criteria else []
    values = {key: cardinality_and_value(v, None)[1] for key, v in criteria.items() if isinstance(key, str)}
    if decimals:
        values = {key: as_written(value, decimals) for key, value in values.items()}
    matches = [NO_ROWS]
    for found in _candidates(graph, kind, criteria.get(T.ID), labels, values, ends):
        frame.query.budget.check()
        found = found[graph.has_label(kind, found, labels)] if labels and len(found) else found
        for end, vertex in ends.items():
            found = found[graph.ends(found, end) == vertex] if len(found) else found
        for key, wanted in values.items():
            if len(found):
                rows, held = graph.values(kind, found, key)
                found = found[np.unique(rows[compile_predicate(wanted).mask(held)]) if len(rows) else rows]
        matches.append(found)
    return np.concatenate(matches)


def _candidates(
    graph: GraphReader,
    kind: Kind,
    id_: Any,
    labels: list[str],
    values: dict[str, Any],
    ends: dict[Direction, int],
) -> Iterator[Indexes]:
    if id_ is not None:
        found = graph.find(kind, [id_.id if isinstance(id_, Element) else id_])
        yield found[found >= 0]
    elif ends:
        end = min(ends, key=lambda end: graph.degrees(np.array([ends[end]]), end, labels)[0])
        expansion = graph.expand(np.array([ends[end]]), end, labels, edges=True)
        while len(found := expansion.take(_AT_ONCE).targets) == _AT_ONCE:
            yield found
        yield found
    else:
        fewest: Indexes | None = None
        for key, value in values.items():
            wanted = compile_predicate(value).wanted() if is_number(value) else OneOf((value,))
            if wanted is None:
                continue
            searched = NO_ROWS if value is None else graph.search(kind, key, wanted, labels)
            if searched is not None and (fewest is None or len(searched) < len(fewest)):
                fewest = searched
                if len(fewest) <= _FEW:
                    break
        runs: Sequence[Run] = graph.ranges(kind, labels) if fewest is None else [fewest]
        yield from in_pieces(runs, _AT_ONCE)


_OPTIONS = {Merge.ON_CREATE: "on_create", Merge.ON_MATCH: "on_match"}
_EDGE_OPTIONS = _OPTIONS | {Merge.OUT_V: "out_vertex", Merge.IN_V: "in_vertex"}


@step("mergeV([map or traversal])", "mergeE([map or traversal])", modulators=["option"])
def _upsert(call: Call) -> Step:
    kind, name = Kind.EDGE if call.name == "mergeE" else Kind.VERTEX, f"{call.name}()"
    criteria = operand(call.any(), call) if call.arguments else Traversal()
    known, options = _EDGE_OPTIONS if kind else _OPTIONS, dict[str, Any]()
    for option in call.modulated("option"):
        match option:
            case [Merge() as token, given] if token in known:
                options[known[token]] = operand(given, call)
            case [Merge() as token, dict() | Map() | None as given, Cardinality() as all_] if (
                token in _OPTIONS
            ):
                options[known[token]] = given
                if token is Merge.ON_MATCH:
                    options["match_cardinality"] = all_
            case _:
                call.refuse(f"takes option() with one of {', '.join(t.value for t in known)}, and a map")
    fixed = [
        {} if type(given) is Traversal else _checked(given, tokens, name)
        for given, tokens in (
            (criteria, _TOKENS[kind]),
            (options.get("on_create"), _TOKENS[kind]),
            (options.get("on_match"), ()),
        )
    ]
    _check_agreement(fixed[0], fixed[1])
    return Upsert(kind, criteria, decimals=call.compiler.decimals, **options)

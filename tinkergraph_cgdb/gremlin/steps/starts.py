"""Steps that bring in traversers: V(), E() and inject()."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.reader import Between, HasText, Kind, OneOf, Run, positions_of
from tinkergraph_cgdb.core.vectors import Indexes, Mask
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, P
from tinkergraph_cgdb.gremlin.operators.moving import present, scan
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import NO_ROWS, Elements, holds_objects
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.runtime.query import Query
from tinkergraph_cgdb.gremlin.steps.base import Filter, Step
from tinkergraph_cgdb.gremlin.steps.ids import ascending_once_each, ids_match, public_ids
from tinkergraph_cgdb.gremlin.steps.parameters import bound_wanted
from tinkergraph_cgdb.gremlin.steps.registry import Call, step
from tinkergraph_cgdb.gremlin.steps.stored_text import note_search
from tinkergraph_cgdb.gremlin.tokens import T

START = object()  # the value of the one traverser that sets a root traversal going

Lookup = tuple[tuple[str | T, OneOf | Between | HasText], ...]  # an element must match one of these at least


@dataclass(frozen=True)
class DropStart(Filter):
    """Follows a start step that would otherwise pass the traverser that set it going."""

    def mask(self, batch: Batch, frame: Frame) -> Mask:
        if not holds_objects(batch.values):
            return np.ones(len(batch), np.bool_)
        return np.array([value is not START for value in batch.values.to_list()], np.bool_)


_IDS_AT_ONCE = 1024
_IDS_READ_AT_ONCE = 16384


@dataclass(frozen=True)
class Scan(Step):
    """Rewrites narrow it with the fields from `labels` to `per_label`."""

    kind: Kind
    ids: tuple[Any, ...] | None = None
    labels: tuple[str, ...] = ()
    lookups: tuple[Lookup, ...] = ()  # only hints: the filters that they came from still follow
    skip: int | None = None
    per_label: int | None = None
    of_empty_list: bool = False  # V([]), which TinkerPop reads as V()

    def is_whole(self) -> bool:
        return self.ids is None and not self.lookups and self.skip is None and self.per_label is None

    def run(self, source: Stream, frame: Frame) -> Stream:
        return scan(source, frame, self.kind, self.runs)

    def runs(self, query: Query) -> Sequence[Run]:
        """The positions that it gives, in order."""
        graph, budget = query.graph, query.budget
        if self.ids is not None:
            runs = []
            for start in range(0, len(self.ids), _IDS_AT_ONCE):
                budget.check()
                ids = query.bound(self.ids[start : start + _IDS_AT_ONCE])
                runs.append(present(graph.find(self.kind, ids)))
            return runs
        for lookup in self.lookups:
            matches = []
            for key, wanted in lookup:
                if (arm := self._search(query, key, wanted)) is None:
                    break
                matches.append(arm)
            else:
                return matches if len(matches) == 1 else [ascending_once_each(np.concatenate(matches))]
        if self.per_label is not None:
            table = graph.label_table(self.kind)
            labels = [table.labels[code] for code in table.matching(self.labels)]
            spans = [
                span[: self.per_label] for label in labels for span in graph.own_ranges(self.kind, label)
            ]
            return sorted(spans, key=lambda span: positions_of(span[:1]).tolist())
        spans, skip = [], self.skip or 0
        for span in graph.ranges(self.kind, self.labels):
            spans.append(span[skip:])
            skip = max(0, skip - len(span))
        return spans

    def _search(self, query: Query, key: str | T, given: OneOf | Between | HasText) -> Indexes | None:
        graph = query.graph
        wanted = bound_wanted(given, query) if query.parameters else given
        if wanted is None:
            return None
        if isinstance(key, str):
            holders = graph.search(self.kind, key, wanted, self.labels)
            if type(wanted) is HasText and holders is not None:
                note_search(query, self.kind, key, wanted, holders)
            return holders
        found = self._search_ids(query, wanted)
        return (
            found[graph.has_label(self.kind, found, self.labels)]
            if self.labels and found is not None
            else found
        )

    def _search_ids(self, query: Query, wanted: OneOf | Between | HasText) -> Indexes | None:
        graph, budget = query.graph, query.budget
        if isinstance(wanted, Between):
            return None
        if isinstance(wanted, OneOf):
            found = graph.find(self.kind, public_ids(wanted.values))
            return ascending_once_each(present(found))
        indexed = graph.search_vertex_ids(wanted) if self.kind is Kind.VERTEX else None
        if indexed is not None or wanted.place != "anywhere":
            return indexed
        matches = [NO_ROWS]
        for span in graph.ranges(self.kind, self.labels):
            for start in range(0, len(span), _IDS_READ_AT_ONCE):
                budget.check()
                some = Elements(graph, self.kind, positions_of(span[start : start + _IDS_READ_AT_ONCE]))
                matches.append(some.data[ids_match(P("containing", (wanted.text,)), some, graph)])
        return np.concatenate(matches)


@step("V(id...)", "E(id...)")
def _scan(call: Call) -> Step:
    ids = public_ids(given := call.rest())
    kind = Kind.VERTEX if call.name == "V" else Kind.EDGE
    return Scan(kind, ids or None, of_empty_list=bool(given) and not ids)


@dataclass(frozen=True)
class Inject(Step):
    values: tuple[Any, ...]
    opens_child: bool = False  # then the parent's traverser is already waiting, and goes first
    keeps_scope_order = False
    is_barrier = True  # it gives its values once for a scope, not once for each traverser

    def run(self, source: Stream, frame: Frame) -> Stream:
        if self.opens_child:
            yield from source
        if self.values:
            scopes, count = frame.active_scopes(), len(self.values)
            values = frame.column(list(self.values)).take(np.tile(np.arange(count), len(scopes)))
            yield from frame.emit(frame.spawn(values, scopes.repeat(count)))
        yield from source


@step("inject(value...)")
def _inject(call: Call) -> Step:
    # Some tools pass a traversal here. Gremlin Server takes it and adds nothing.
    return Inject(tuple(value for value in call.rest() if not isinstance(value, Bytecode)))

"""Steps that read an element's id, label and properties."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.arrays import filled, is_every_row
from tinkergraph_cgdb.core.columns.column import put_values
from tinkergraph_cgdb.core.reader import Direction, GraphReader, Kind
from tinkergraph_cgdb.core.vectors import Indexes, ValueType, Vector, object_array
from tinkergraph_cgdb.gremlin.layouts import FEW_ROWS, Maps, stored_columns, values_by_key
from tinkergraph_cgdb.gremlin.operators.reading import Move
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.columns import (
    Column,
    Elements,
    as_vector,
    constant,
    holds_objects,
    interleave,
    mask_of,
)
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.runtime.held import Held, held_by_key
from tinkergraph_cgdb.gremlin.steps.base import MapColumn, Step
from tinkergraph_cgdb.gremlin.steps.by import By, ByTraversal
from tinkergraph_cgdb.gremlin.steps.elements import (
    by_kind,
    meta_properties,
    properties_in,
    property_values,
    token_values,
    wrong_type,
)
from tinkergraph_cgdb.gremlin.steps.maps import Unfold
from tinkergraph_cgdb.gremlin.steps.registry import Call, step
from tinkergraph_cgdb.gremlin.structure import Property, VertexProperty
from tinkergraph_cgdb.gremlin.tokens import T

TOKENS_OPTION = "~tinkerpop.valueMap.tokens"
_TOKEN_BITS = {T.ID: 1, T.LABEL: 2, T.KEY: 4, T.VALUE: 8}


@dataclass(frozen=True)
class Token(MapColumn):
    token: T

    def as_move(self) -> Move | None:
        return Move("token", self.token) if self.token in (T.ID, T.LABEL) else None

    def map(self, batch: Batch, frame: Frame) -> Column:
        return token_values(self.token, batch.values, frame.query.graph, f"{self.token.value}()")


@step("id()", "label()", "key()", "value()")
def _token(call: Call) -> Step:
    return Token(T(call.name))


@dataclass(frozen=True)
class Values(Step):
    keys: tuple[str, ...]

    def properties_read(self) -> Sequence[str]:
        return self.keys

    def as_move(self) -> Move | None:
        return Move("values", self.keys[0]) if len(self.keys) == 1 else None

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        rows, values = property_values(batch.values, self.keys, frame.query.visible, "values()")
        return batch.advance(values, rows)


@dataclass(frozen=True)
class Properties(Step):
    keys: tuple[str, ...]
    by_object = True

    def properties_read(self) -> Sequence[str]:
        return self.keys

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        rows, properties = properties_in(batch.values, self.keys, frame.query.visible, "properties()")
        return batch.advance(properties if frame.query.nests(len(rows)) else as_vector(properties), rows)


@dataclass(frozen=True)
class ValuesOrDefault(Step):
    """Stands for coalesce(values(keys), constant(default))."""

    keys: tuple[str, ...]
    default: Any

    def properties_read(self) -> Sequence[str]:
        return self.keys

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        rows, values = property_values(batch.values, self.keys, frame.query.visible, "values()")
        if not is_every_row(rows, len(batch)):
            lacking = np.flatnonzero(~mask_of(rows, len(batch)))
            rows, values = interleave([(rows, values), (lacking, constant(self.default, len(lacking)))])
        return batch.advance(values, rows)


@dataclass(frozen=True)
class WeighByProperties(Step):
    """Stands for values() or properties() whose results are only counted."""

    reader: Values | Properties

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        column, keys = batch.values, self.reader.keys
        if not isinstance(column, Elements) or len(column) < FEW_ROWS:
            return self.reader.apply(batch, frame)
        graph, counts = frame.query.visible, np.zeros(len(batch), np.int64)
        for rows, _ in values_by_key(column, keys or graph.keys(column.kind, column.data), graph):
            frame.query.budget.check()
            counts += np.bincount(rows, minlength=len(batch))
        return batch.times(counts).keep(counts > 0)


@dataclass(frozen=True)
class KeysOfProperties(Step):
    """Stands for properties().key()."""

    reader: Properties

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        column, graph = batch.values, frame.query.visible
        if not isinstance(column, Elements) or len(column) < FEW_ROWS:
            found = self.reader.apply(batch, frame)
            return Token(T.KEY).apply(found, frame) if len(found) else found
        keys = self.reader.keys or graph.keys(column.kind, column.data)
        names = object_array(keys)
        rows, values = interleave(
            [
                (rows, Vector(ValueType.STRING, filled(len(rows), code), names))
                for code, (rows, _) in enumerate(values_by_key(column, keys, graph))
            ]
        )
        return batch.advance(values, rows)


@step("values(key...)", "properties(key...)")
def _properties(call: Call) -> Step:
    return (Values if call.name == "values" else Properties)(call.strings())


@dataclass(frozen=True)
class Owner(MapColumn):
    by_object = True

    def map(self, batch: Batch, frame: Frame) -> Column:
        if type(batch.values) is Held:
            return batch.values.fields["owner"]
        items = batch.values.to_list()
        for item in items:
            if not isinstance(item, Property | VertexProperty) or item.owner is None:
                wrong_type("element()", "a property of this graph", item)
        kinds = np.array([-1 if type(p.owner) is not int else type(p) is Property for p in items], np.int64)
        parts: list[tuple[Indexes, Column]] = []
        for kind in np.unique(kinds).tolist():
            rows = np.flatnonzero(kinds == kind)
            owners = [items[row].owner for row in rows.tolist()]
            stored = None if kind < 0 else Elements(frame.query.graph, Kind(kind), np.array(owners, np.int64))
            parts.append((rows, stored or frame.column(owners)))
        return interleave(parts)[1]


@step("element()")
def _element(call: Call) -> Step:
    return Owner()


@dataclass(frozen=True)
class PropertyMap(MapColumn):
    """valueMap(), propertyMap() and elementMap()."""

    name: str
    keys: tuple[str, ...]
    tokens: tuple[T, ...] = ()
    by: By | None = None
    by_object = True

    def properties_read(self) -> Sequence[str]:
        return self.keys

    def map(self, batch: Batch, frame: Frame) -> Column:
        column, graph = batch.values, frame.query.visible
        if type(column) is Elements and self.can_lay_out(column):
            if few := self._of_few(column, graph):
                return Vector.of_objects(few)
            laid = self.laid_out(column, graph)
            nested = (laid.as_records() or laid.as_collections()) if frame.query.nests(len(column)) else None
            return Vector.of_objects(laid.to_list()) if nested is None else nested
        parts: list[tuple[Indexes, Column]] = []
        for rows, group in by_kind(column, frame.query.graph):
            if isinstance(group, Elements):
                maps = self._unmodulated(group, graph).to_list()
            else:
                maps = [self._of_vertex_property(item) for item in group]
            if self.by is not None:
                _modulate(maps, self.by, frame)
            parts.append((rows, Vector.of_objects(maps)))
        return interleave(parts)[1]

    def stays_in_columns(self, batch: Batch, frame: Frame) -> bool:
        column = batch.values
        return type(column) is Elements and self.can_lay_out(column) and frame.query.nests(len(column))

    def can_lay_out(self, elements: Elements) -> bool:
        """by(unfold()) only takes the first of a vertex's values. Those of an edge are in no list."""
        if self.by is None:
            return True
        if elements.kind or self.name != "valueMap" or not _unfolds(self.by):
            return False
        return T.ID not in self.tokens or not holds_objects(elements.ids())  # an id may be a list too

    def laid_out(self, elements: Elements, graph: GraphReader) -> Maps:
        maps = self._unmodulated(elements, graph)
        return maps if self.by is None else maps.with_first_values()

    def _of_few(self, elements: Elements, graph: GraphReader) -> list[dict[Any, Any]] | None:
        columns = stored_columns(elements, graph) if len(elements) < FEW_ROWS else None
        if columns is None or self.name == "propertyMap":
            return None
        positions = elements.data.tolist()
        maps = self._heads(elements).to_list() if self.tokens else [{} for _ in positions]
        first = self.by is not None
        as_lists = not (elements.kind or first) and self.name == "valueMap"
        for row, position in enumerate(positions):
            put_values(maps[row], columns, self.keys, position, as_lists, first)
        return maps

    def _heads(self, elements: Elements) -> Maps:
        maps = _token_maps(elements, self.tokens)
        if self.name == "elementMap" and elements.kind:
            for direction in (Direction.IN, Direction.OUT):
                maps.add(direction, None, _token_maps(elements.ends(direction), self.tokens))
        return maps

    def _unmodulated(self, elements: Elements, graph: GraphReader) -> Maps:
        maps = self._heads(elements)
        as_lists = elements.kind is Kind.VERTEX and self.name != "elementMap"
        keys = self.keys or graph.keys(elements.kind, elements.data)
        by_key = (held_by_key if self.name == "propertyMap" else values_by_key)(elements, keys, graph)
        for key, (rows, values) in zip(keys, by_key, strict=True):
            maps.add(key, rows, values, as_lists)
        return maps

    def _of_vertex_property(self, item: Any) -> dict[Any, Any]:
        metas = meta_properties(item, self.keys, f"{self.name}()")
        own = {T.ID: item.id, T.KEY: item.key, T.VALUE: item.value}
        entries: dict[Any, Any] = {token: own[token] for token in self.tokens if token in own}
        return entries | {meta.key: meta if self.name == "propertyMap" else meta.value for meta in metas}


def _token_maps(elements: Elements, tokens: Sequence[T]) -> Maps:
    maps = Maps(len(elements))
    if T.ID in tokens:
        maps.add(T.ID, None, elements.ids())
    if T.LABEL in tokens:
        maps.add(T.LABEL, None, elements.labels())
    return maps


def _unfolds(by: By) -> bool:
    return type(by) is ByTraversal and len(by.child.steps) == 1 and type(by.child.steps[0]) is Unfold


def _modulate(maps: list[dict[Any, Any]], by: By, frame: Frame) -> None:
    """Replace each value by what `by` gives for it, and drop its key if that is nothing."""
    places = [(entries, key) for entries in maps for key in entries]
    values = [value for entries in maps for value in entries.values()]
    if _unfolds(by) and all(type(value) is list and value for value in values):
        results = [value[0] for value in values]
    else:
        results = by.of_values(Vector.of_objects(values), frame).filled(len(values), places).to_list()
    for (entries, key), result in zip(places, results, strict=True):
        if result is places:
            del entries[key]
        else:
            entries[key] = result


@step("valueMap([with tokens], key...)", "propertyMap(key...)", modulators=["by", "with"])
def _value_map(call: Call) -> Step:
    bits = 15 if call.optional(bool) else 0
    for option in call.modulated("with"):
        match option:
            case [str(name)] | [str(name), True] if name == TOKENS_OPTION:
                bits = 15
            case [str(name), int(chosen)] if name == TOKENS_OPTION:
                bits = chosen
    tokens = tuple(token for token, bit in _TOKEN_BITS.items() if bits & bit)
    return PropertyMap(call.name, call.strings(), tokens, call.by())


@step("elementMap(key...)")
def _element_map(call: Call) -> Step:
    return PropertyMap(call.name, call.strings(), tuple(T))

"""Looking a key up as select() does: in the current map, then the side effects, then the path."""

from collections.abc import Sequence
from enum import Enum
from typing import Any, cast

import numpy as np

from tinkergraph_cgdb.core.values import Map
from tinkergraph_cgdb.core.vectors import Indexes, Mask, ValueType, Vector
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.operators.comparing import plain_mask
from tinkergraph_cgdb.gremlin.operators.reading import labelled_stop
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.columns import (
    NO_ROWS,
    NOTHING,
    Column,
    Elements,
    Entries,
    Partial,
    Records,
    constant,
    holds_objects,
    mask_of,
    narrowed,
)
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.runtime.nested import Collections, lists_across
from tinkergraph_cgdb.gremlin.structure import MAPS
from tinkergraph_cgdb.gremlin.tokens import Pop

_LAST = Pop.LAST
_FEW_KEYS = 64


def look_up(key: Any, batch: Batch, frame: Frame, pop: Pop = Pop.LAST) -> Partial:
    column = batch.values
    if type(column) is Elements:
        stop = labelled_stop(key, batch, frame) if pop is _LAST and type(key) is str else None
        return _beyond_the_map(key, batch, frame, pop) if stop is None else Partial(None, stop)
    if isinstance(column, Records) and (type(key) is str or isinstance(key, Enum)) and key in column.fields:
        return Partial(None, column.fields[key])
    are_maps = type(column) is Collections and column.form is Map
    if are_maps and (own := _in_entries(key, cast(Collections, column), frame)) is not None:
        return _or_beyond(own, key, batch, frame, pop)
    if are_maps or holds_objects(column):
        items = column.to_list()
        if type(key) is str and set(map(type, items)) == {dict}:
            values = [item[key] for item in items if key in item]
            if len(values) == len(items):
                return Partial(None, frame.column(values))
        in_map = np.array([has_key(item, key) for item in items], np.bool_)
        if in_map.any():
            rows = np.flatnonzero(in_map)
            return _or_beyond(
                (rows, frame.column([items[row][key] for row in rows.tolist()])), key, batch, frame, pop
            )
    return _beyond_the_map(key, batch, frame, pop)


def _in_entries(key: Any, maps: Collections, frame: Frame) -> tuple[Indexes, Column] | None:
    """None for maps that rows share, which are sooner hashed, and for keys that are not plain."""
    keys, total = cast(Entries, maps.members).fields["keys"], int(maps.sizes().sum())
    is_plain = type(key) is str and type(keys) is Vector and keys.type is ValueType.STRING
    if not is_plain or not 0 < total <= min(len(keys), _FEW_KEYS * len(maps)):
        return None
    owners, entries = maps.all_members()
    keys, values = cast(Entries, entries).fields.values()
    rows = np.flatnonzero(cast(Mask, plain_mask("eq", (key,), keys)))
    return owners[rows], narrowed(values.take(rows), frame.query.graph)


def _or_beyond(own: tuple[Indexes, Column], key: Any, batch: Batch, frame: Frame, pop: Pop) -> Partial:
    parts, rest = [own], np.flatnonzero(~mask_of(own[0], len(batch)))
    if len(rest):
        beyond = _beyond_the_map(key, batch.take(rest), frame, pop)
        parts.append((rest[beyond.row_numbers()], beyond.values))
    return Partial.join(parts, len(batch))


def must_look_up(key: str, batch: Batch, frame: Frame, step_name: str) -> Partial:
    found = look_up(key, batch, frame)
    if found.rows is not None:
        raise QueryError(
            f"Neither the map, sideEffects, nor path has a {key}-key, which {step_name}() needs. "
            f"Label an earlier step with as('{key}')"
        )
    return found


def has_key(item: Any, key: Any) -> bool:
    if type(item) is dict and type(key).__hash__ is None:
        return False
    return isinstance(item, MAPS) and key in item


def _beyond_the_map(key: Any, batch: Batch, frame: Frame, pop: Pop) -> Partial:
    if type(key) is not str:
        return Partial(NO_ROWS, NOTHING)
    effect = frame.query.side_effects.get(key)
    if effect is not None:
        return Partial(None, constant(effect.value(), len(batch)))
    return in_history(key, batch, pop, frame.query.nests(len(batch)))


def in_history(label: str, batch: Batch, pop: Pop = Pop.LAST, nests: bool = False) -> Partial:
    if batch.history is None:
        return Partial(NO_ROWS, NOTHING)
    if pop is Pop.LAST and (latest := batch.history.latest(label)) is not None:
        return Partial(None, latest)
    parts: list[tuple[Indexes, Column]] = []
    for rows, shape, layers in batch.history.by_shape():
        stops = [layer for labels, layer in zip(shape, layers, strict=True) if label in labels]
        if not stops:
            continue
        as_list = pop is Pop.ALL or (pop is Pop.MIXED and len(stops) > 1)
        values = (
            (lists_across if nests else _lists)(stops) if as_list else stops[0 if pop is Pop.FIRST else -1]
        )
        if rows is None:
            return Partial(None, values)
        parts.append((rows, values))
    return Partial.join(parts, len(batch))


def _lists(columns: Sequence[Column]) -> Vector:
    return Vector.of_objects(list(map(list, zip(*[column.to_list() for column in columns], strict=True))))

"""A last step that makes maps, paths or properties leaves them in columns, for a reply to be written from."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

from tinkergraph_cgdb.core.arrays import is_every_row
from tinkergraph_cgdb.core.vectors import Indexes
from tinkergraph_cgdb.gremlin import layouts
from tinkergraph_cgdb.gremlin.layouts import Maps, Writable, ids_and_values_by_key, values_by_key
from tinkergraph_cgdb.gremlin.operators.reading import each_of
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.columns import Column, Elements, common_rows
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.steps.base import Step
from tinkergraph_cgdb.gremlin.steps.by import IDENTITY, By, ByKey, ByTraversal, in_turn
from tinkergraph_cgdb.gremlin.steps.elements import properties_in
from tinkergraph_cgdb.gremlin.steps.labels import Select
from tinkergraph_cgdb.gremlin.steps.maps import Project
from tinkergraph_cgdb.gremlin.steps.paths import Paths, Stretch
from tinkergraph_cgdb.gremlin.steps.properties import Properties, PropertyMap
from tinkergraph_cgdb.gremlin.steps.scoping import look_up

# The rows that have a result (None for all) and those results; or None, to have the step applied as usual.
Laid: TypeAlias = tuple[Indexes | None, Writable] | None
LayOut: TypeAlias = Callable[[Batch, Frame], Laid]
Ending: TypeAlias = tuple[Step, LayOut]

_FEW_STRINGS = 32  # become objects sooner than they are found in the file


def ending_of(step: Step) -> LayOut | None:
    match step:
        case PropertyMap():
            return partial(_property_maps, step)
        case Properties(keys):
            return partial(_properties, keys)
        case Project():
            return partial(_project, step)
        case Select(bys=[_, *_]):
            return partial(_select, step)
        case Paths(stretch):
            return partial(_paths, stretch)
    return None


def _property_maps(step: PropertyMap, batch: Batch, frame: Frame) -> Laid:
    column = batch.values
    if isinstance(column, Elements) and step.can_lay_out(column):
        return None, step.laid_out(column, frame.query.visible)
    return None


def _properties(keys: Sequence[str], batch: Batch, frame: Frame) -> Laid:
    column, graph = batch.values, frame.query.visible
    if type(column) is not Elements or not (keys := keys or graph.keys(column.kind, column.data)):
        return None
    parts = (values_by_key if column.kind else ids_and_values_by_key)(column, keys, graph)
    if parts is None:
        return None
    layout = layouts.Properties(keys, parts, lambda: properties_in(column, keys, graph, "properties()")[1])
    return layout.owners, layout


def _for_every_row(by: By, column: Column, frame: Frame) -> Writable | None:
    """What the modulator gives, if it only reads properties and gives one result for each row."""
    if by is IDENTITY:
        return column
    frame.query.budget.check()
    if not isinstance(column, Elements):
        return None
    if type(by) is ByKey:
        ((rows, values),) = values_by_key(column, (by.key,), frame.query.visible)
        return values if is_every_row(rows, len(column)) else None
    steps = by.child.steps if type(by) is ByTraversal else ()
    if len(steps) == 1 and isinstance(step := steps[0], PropertyMap) and step.can_lay_out(column):
        return step.laid_out(column, frame.query.visible)
    return None


def _project(step: Project, batch: Batch, frame: Frame) -> Laid:
    frame.query.budget.afford(8 * len(step.keys) * len(batch))
    if len(batch) > _FEW_STRINGS:
        parts = [_part(by, batch, frame) for by in step.by_for_each_key]
    else:
        parts = each_of(step.by_for_each_key, batch, frame, _part)
    return None, Maps.of_parts(len(batch), step.keys, parts)


def _part(by: By, batch: Batch, frame: Frame) -> tuple[Indexes | None, Writable]:
    if (values := _for_every_row(by, batch.values, frame)) is not None:
        return None, values
    found = by.of(batch, frame)
    return found.rows, found.values


def _select(step: Select, batch: Batch, frame: Frame) -> Laid:
    maps = Maps(len(batch))
    for at, key in enumerate(step.keys):
        rows, found = look_up(key, batch, frame, step.pop)
        values = _for_every_row(in_turn(step.bys, at), found, frame) if rows is None else None
        if values is None:
            return None
        if not step.as_map:
            return None, values
        maps.add(key, None, values)
    return None, maps


def _paths(stretch: Stretch, batch: Batch, frame: Frame) -> Laid:
    groups = []
    for rows, shape, layers in Stretch((), stretch.first, stretch.last).by_shape(batch, frame):
        frame.query.budget.afford(len(rows) * len(layers) * 16)
        kept, stops = _stops(stretch.bys, layers, frame)
        if kept is None or len(kept):
            groups.append((rows if kept is None else rows[kept], shape, stops))
    if sum(len(rows) for rows, _, _ in groups) == len(batch):
        return None, layouts.Paths(groups)
    every = np.sort(np.concatenate([np.empty(0, np.int64), *(rows for rows, _, _ in groups)]))
    return every, layouts.Paths([(every.searchsorted(rows), shape, stops) for rows, shape, stops in groups])


def _stops(
    bys: Sequence[By], layers: Sequence[Column], frame: Frame
) -> tuple[Indexes | None, list[Writable]]:
    """The rows for which every modulator is productive, and what each gives for them."""
    whole = [_for_every_row(in_turn(bys, at), layer, frame) for at, layer in enumerate(layers)]
    others = {at: in_turn(bys, at).of_values(layers[at], frame) for at, it in enumerate(whole) if it is None}
    kept = common_rows(list(others.values()))
    stops: list[Writable] = []
    for at, values in enumerate(whole):
        if at in others:
            values = others[at].at(kept)
        elif kept is not None:
            values = _for_every_row(in_turn(bys, at), layers[at].take(kept), frame)
        assert values is not None
        stops.append(values)
    return kept, stops

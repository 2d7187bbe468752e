"""path(), simplePath() and cyclicPath()."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tinkergraph_cgdb.core.vectors import Indexes, Mask, Vector
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin import layouts
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.columns import Column, Elements, Partial, common_rows, longs, stops
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.runtime.history import Shape, has_repeats
from tinkergraph_cgdb.gremlin.runtime.numbering import Numbering
from tinkergraph_cgdb.gremlin.steps.base import Filter, MapColumn, Node, Step
from tinkergraph_cgdb.gremlin.steps.by import By, in_turn
from tinkergraph_cgdb.gremlin.steps.registry import Call, step


@dataclass(frozen=True)
class Stretch(Node):
    """The part of each path between from() and to(), seen through the by() modulators."""

    bys: tuple[By, ...] = ()
    first: str | None = None
    last: str | None = None

    @staticmethod
    def of_call(call: Call) -> "Stretch":
        return Stretch(call.bys(), _label(call, "from"), _label(call, "to"))

    def by_shape(self, batch: Batch, frame: Frame) -> Iterator[tuple[Indexes, Shape, Sequence[Column]]]:
        """Rows on whose path a modulator is unproductive are left out."""
        assert batch.history is not None
        for some, shape, layers in batch.history.by_shape():
            rows = np.arange(len(batch)) if some is None else some
            part = self._part(shape)
            shape, layers = shape[part], layers[part]
            if self.bys:
                found = [in_turn(self.bys, at).of_values(layer, frame) for at, layer in enumerate(layers)]
                kept = common_rows(found)
                rows, layers = rows if kept is None else rows[kept], [each.at(kept) for each in found]
            if len(rows):
                yield rows, shape, layers

    def _part(self, shape: Shape) -> slice:
        start = 0 if self.first is None else _last_stop(shape, self.first, "from")
        stop = len(shape) - 1 if self.last is None else _last_stop(shape, self.last, "to")
        if start > stop and shape:
            raise QueryError(
                f"Could not isolate path because from comes after to: {self.first}->{self.last}. Swap them"
            )
        return slice(start, stop + 1)


def _label(call: Call, modulator: str) -> str | None:
    match call.modulated(modulator):
        case []:
            return None
        case [*_, [str(label)]]:
            return label
    call.refuse(f"takes a step label in {modulator}()")


def _last_stop(shape: Shape, label: str, modulator: str) -> int:
    for at in reversed(range(len(shape))):
        if label in shape[at]:
            return at
    raise QueryError(f"Could not locate path {modulator}-label: {label}. Label a step with as('{label}')")


WHOLE_PATH = Stretch()


def paths_of(batch: Batch, frame: Frame, stretch: Stretch = WHOLE_PATH) -> Partial:
    parts: list[tuple[Indexes, Column]] = []
    for rows, shape, layers in stretch.by_shape(batch, frame):
        frame.query.budget.afford(len(rows) * len(layers) * 16)
        if layers and frame.query.nests(len(rows)):
            parts.append((rows, stops(shape, layers)))
        else:
            paths = layouts.Paths([(np.arange(len(rows)), shape, layers)])
            parts.append((rows, Vector.of_objects(paths.to_list())))
    return Partial.join(parts, len(batch))


@dataclass(frozen=True)
class Paths(Step):
    stretch: Stretch
    reads_path = True
    by_object = True

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        rows, paths = paths_of(batch, frame, self.stretch)
        return batch.advance(paths, rows)


@dataclass(frozen=True)
class PathLength(MapColumn):
    """Stands for path().count(local)."""

    reads_path = True

    def map(self, batch: Batch, frame: Frame) -> Column:
        assert batch.history is not None
        lengths, shape_of = np.array(list(map(len, batch.history.shapes)), np.int64), batch.history.shape_of
        return longs(lengths.repeat(len(batch)) if shape_of is None else lengths[shape_of])


@step("path()", modulators=["by", "from", "to"])
def _path(call: Call) -> Step:
    return Paths(Stretch.of_call(call))


@dataclass(frozen=True)
class PathFilter(Filter):
    name: str
    stretch: Stretch
    reads_path = True

    def mask(self, batch: Batch, frame: Frame) -> Mask:
        assert batch.history is not None
        history, is_simple = batch.history, self.name == "simplePath"
        if history.shape_of is None and self.stretch == WHOLE_PATH:
            return has_repeats(_identities(history.layers), len(batch), is_simple)
        kept = np.zeros(len(batch), np.bool_)
        for rows, _, layers in self.stretch.by_shape(batch, frame):
            kept[rows] = has_repeats(_identities(layers), len(rows), is_simple)
        return kept


def _identities(layers: Sequence[Column]) -> list[Indexes]:
    """Integers for each layer, equal where the objects are."""
    positions = [~layer.data if layer.kind else layer.data for layer in layers if type(layer) is Elements]
    if len(positions) == len(layers):
        return positions
    numbering = Numbering()
    return [numbering.number(None, [layer])[0] for layer in layers]


@step("simplePath()", "cyclicPath()", modulators=["by", "from", "to"])
def _path_filter(call: Call) -> Step:
    return PathFilter(call.name, Stretch.of_call(call))

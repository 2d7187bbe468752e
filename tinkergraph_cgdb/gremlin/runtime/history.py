"""Where the traversers of a batch have been: their paths, or only the labelled stops on them."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

from tinkergraph_cgdb.core.vectors import Indexes
from tinkergraph_cgdb.gremlin.runtime.columns import Column, Rows, concatenate

Shape: TypeAlias = tuple[tuple[str, ...], ...]  # the labels of each stop


class History:
    """One column a stop, aligned at the latest.

    Rows that came different ways have different shapes. A shorter shape uses the last layers only,
    and its rows hold filler in the earlier ones.
    """

    __slots__ = ("layers", "shape_of", "shapes", "whole")

    def __init__(
        self,
        whole: bool,
        layers: tuple[Column, ...] = (),
        shapes: tuple[Shape, ...] = ((),),
        shape_of: Indexes | None = None,
    ) -> None:
        self.whole = whole  # every stop is kept, with a label or not
        self.layers = layers
        self.shapes = shapes
        self.shape_of = shape_of  # None when there is one shape

    def take(self, rows: Rows) -> "History":
        if not self.layers:
            return self
        layers = tuple([layer.take(rows) for layer in self.layers])
        return History(
            self.whole, layers, self.shapes, None if self.shape_of is None else self.shape_of[rows]
        )

    def extended(self, values: Column, labels: tuple[str, ...] = ()) -> "History":
        shapes = tuple([(*shape, labels) for shape in self.shapes])
        return History(self.whole, (*self.layers, values), shapes, self.shape_of)

    def labelled(self, values: Column, labels: tuple[str, ...]) -> "History":
        if not self.whole or not all(self.shapes):
            return self.extended(values, labels)
        shapes = tuple((*shape[:-1], tuple(dict.fromkeys(shape[-1] + labels))) for shape in self.shapes)
        return History(True, self.layers, shapes, self.shape_of)

    def by_shape(self) -> Iterator[tuple[Indexes | None, Shape, Sequence[Column]]]:
        """The rows of each shape (None for all), the shape, and its layers for those rows."""
        if self.shape_of is None:
            yield None, self.shapes[0], self.layers
            return
        for number, shape in enumerate(self.shapes):
            rows = np.flatnonzero(self.shape_of == number)
            if len(rows):
                yield (
                    rows,
                    shape,
                    [layer.take(rows) for layer in self.layers[len(self.layers) - len(shape) :]],
                )

    @staticmethod
    def concatenate(parts: Sequence["History"], sizes: Sequence[int]) -> "History":
        layers = []
        for back in range(max(len(part.layers) for part in parts), 0, -1):
            filler = next(part.layers[-back] for part in parts if len(part.layers) >= back)
            pieces = [
                part.layers[-back] if len(part.layers) >= back else filler.take(np.zeros(size, np.int64))
                for part, size in zip(parts, sizes, strict=True)
            ]
            layers.append(concatenate(pieces))
        numbers: dict[Shape, int] = {}
        renumbered = [[numbers.setdefault(shape, len(numbers)) for shape in part.shapes] for part in parts]
        shape_of = None
        if len(numbers) > 1:
            shape_of = np.concatenate(
                [
                    np.full(size, new[0]) if part.shape_of is None else np.array(new)[part.shape_of]
                    for part, size, new in zip(parts, sizes, renumbered, strict=True)
                ]
            )
        return History(parts[0].whole, tuple(layers), tuple(numbers), shape_of)

"""Where the traversers of a batch have been: their paths, or only the labelled stops on them."""

cimport cython

from tinkergraph_cgdb.core.arrays cimport at_rows, chained, filled, true_rows
from tinkergraph_cgdb.gremlin.runtime.columns cimport concatenate, take_column

import numpy as np

Shape = tuple[tuple[str, ...], ...]  # the labels of each stop


cdef History new_history(bint whole, tuple layers, tuple shapes, shape_of):
    cdef History history = History.__new__(History)
    history.whole, history.layers, history.shapes, history.shape_of = whole, layers, shapes, shape_of
    return history


cdef object layer_of(History history, Py_ssize_t back):
    return history.layers[len(history.layers) - back] if len(history.layers) >= back else None


@cython.final
cdef class History:
    """One column a stop, aligned at the latest.

    Rows that came different ways have different shapes. A shorter shape uses the last layers only,
    and its rows hold filler in the earlier ones.
    """

    cdef readonly bint whole  # every stop is kept, with a label or not
    cdef readonly tuple layers, shapes
    cdef readonly object shape_of  # None when there is one shape

    def __init__(self, bint whole, tuple layers=(), tuple shapes=((),), shape_of=None):
        self.whole, self.layers, self.shapes, self.shape_of = whole, layers, shapes, shape_of

    def take(self, rows):
        if not self.layers:
            return self
        layers = tuple([take_column(layer, rows) for layer in self.layers])
        shape_of = None if self.shape_of is None else at_rows(self.shape_of, rows)
        return new_history(self.whole, layers, self.shapes, shape_of)

    cpdef History extended(self, values, tuple labels=()):
        shapes = tuple([shape + (labels,) for shape in self.shapes])
        return new_history(self.whole, self.layers + (values,), shapes, self.shape_of)

    def labelled(self, values, tuple labels):
        if not self.whole or not all(self.shapes):
            return self.extended(values, labels)
        shapes = []
        for shape in self.shapes:
            last = len(shape) - 1
            shapes.append((*shape[:last], tuple(dict.fromkeys(shape[last] + labels))))
        return new_history(True, self.layers, tuple(shapes), self.shape_of)

    def keeping(self, labels):
        """With at least the stops that have one of these labels."""
        if not labels:
            return History(False)
        if self.shape_of is not None:
            return self
        stops = [stop for stop in zip(self.shapes[0], self.layers) if not labels.isdisjoint(stop[0])]
        shape, layers = zip(*stops) if stops else ((), ())
        return new_history(False, layers, (shape,), None)

    def latest(self, str label):
        """The last stop with the label, if all rows have one shape and it has that label."""
        cdef tuple shape = self.shapes[0]
        cdef Py_ssize_t at
        if self.shape_of is None:
            for at in reversed(range(len(shape))):
                if label in <tuple>shape[at]:
                    return self.layers[at]

    def by_shape(self):
        """The rows of each shape (None for all), the shape, and its layers for those rows."""
        if self.shape_of is None:
            yield None, self.shapes[0], self.layers
            return
        for number, shape in enumerate(self.shapes):
            rows = true_rows(self.shape_of == number)
            if len(rows):
                own = self.layers[len(self.layers) - len(shape):]
                yield rows, shape, [take_column(layer, rows) for layer in own]

    @staticmethod
    def concatenate(parts, sizes):
        cdef History part
        cdef Py_ssize_t back
        cdef list layers = []
        for back in range(max([len(part.layers) for part in parts]), 0, -1):
            pieces = [layer_of(part, back) for part in parts]
            filler = [piece for piece in pieces if piece is not None][0]
            for at, size in enumerate(sizes):
                if pieces[at] is None:
                    pieces[at] = filler.take(filled(size, 0))
            layers.append(concatenate(pieces))
        numbers = {}
        renumbered = [[numbers.setdefault(shape, len(numbers)) for shape in part.shapes] for part in parts]
        shape_of = None
        if len(numbers) > 1:
            shape_of = chained([
                filled(size, new[0]) if part.shape_of is None else np.array(new)[part.shape_of]
                for part, size, new in zip(parts, sizes, renumbered)
            ])
        return new_history(parts[0].whole, tuple(layers), tuple(numbers), shape_of)

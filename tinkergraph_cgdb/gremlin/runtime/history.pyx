"""Where the traversers of a batch have been: their paths, or only the labelled stops on them."""

cimport cython
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memset

from tinkergraph_cgdb.core.arrays cimport (
    at_rows,
    chained,
    filled,
    indexes_or_null,
    is_indexes,
    new_mask,
    true_rows,
)
from tinkergraph_cgdb.core.succinct.words cimport Kernel
from tinkergraph_cgdb.gremlin.runtime.columns cimport concatenate, take_column

import numpy as np

Shape = tuple[tuple[str, ...], ...]  # the labels of each stop

cdef enum:
    FEW_ROWS = 64     # are taken at once
    LONGEST_WAIT = 6  # takes that are put off in a row; each keeps a batch's rows alive


cdef object layer_of(History history, Py_ssize_t back):
    return history.layers[len(history.layers) - back] if len(history.layers) >= back else None


@cython.final
@cython.freelist(32)
cdef class History:
    """One column a stop, aligned at the latest.

    Rows that came different ways have different shapes. A shorter shape uses the last layers only,
    and its rows hold filler in the earlier ones.

    Most rows of a hop are dropped before anything reads their past, so `take` only notes the rows.
    """

    cdef readonly bint whole       # every stop is kept, with a label or not
    cdef readonly tuple shapes
    cdef readonly object shape_of  # None when there is one shape
    cdef History earlier           # if not None, the first layers are its own at `earlier_rows`
    cdef object earlier_rows
    cdef int waiting               # how long that chain is, at most
    cdef tuple newest              # the layers after those

    def __init__(self, bint whole, tuple layers=(), tuple shapes=((),), shape_of=None):
        self.whole, self.newest, self.shapes, self.shape_of = whole, layers, shapes, shape_of

    def __reduce__(self):
        return History, (self.whole, self.layers, self.shapes, self.shape_of)

    @property
    def layers(self):
        if self.earlier is not None:
            self.newest = self.earlier.layers_at(self.earlier_rows) + self.newest
            self.earlier, self.earlier_rows, self.waiting = None, None, 0
        return self.newest

    cdef tuple layers_at(self, rows):
        cdef tuple layers = tuple([take_column(layer, rows) for layer in self.newest])
        if self.earlier is None:
            return layers
        return self.earlier.layers_at(at_rows(self.earlier_rows, rows)) + layers

    cdef History copy(self):
        cdef History history = History.__new__(History)
        history.whole, history.shapes, history.shape_of = self.whole, self.shapes, self.shape_of
        history.earlier, history.earlier_rows = self.earlier, self.earlier_rows
        history.waiting, history.newest = self.waiting, self.newest
        return history

    def take(self, rows):
        if self.earlier is None and not self.newest:
            return self
        cdef History history = self.copy()
        if self.shape_of is not None:
            history.shape_of = at_rows(self.shape_of, rows)
        if is_indexes(rows) and len(rows) > FEW_ROWS and self.waiting < LONGEST_WAIT:
            history.earlier, history.earlier_rows = self, rows.copy()
            history.waiting, history.newest = self.waiting + 1, ()
        else:
            history.earlier, history.earlier_rows = None, None
            history.waiting, history.newest = 0, self.layers_at(rows)
        return history

    cpdef History extended(self, values, tuple labels=()):
        cdef History history = self.copy()
        history.newest += (values,)
        history.shapes = tuple([shape + (labels,) for shape in self.shapes])
        return history

    def labelled(self, values, tuple labels):
        if not self.whole or not all(self.shapes):
            return self.extended(values, labels)
        cdef History history = self.copy()
        history.shapes = tuple([
            shape[:len(shape) - 1] + (tuple(dict.fromkeys(shape[len(shape) - 1] + labels)),)
            for shape in self.shapes
        ])
        return history

    def keeping(self, labels):
        """With at least the stops that have one of these labels."""
        if not labels:
            return History(False)
        if self.shape_of is not None:
            return self
        stops = [stop for stop in zip(self.shapes[0], self.layers) if not labels.isdisjoint(stop[0])]
        shape, layers = zip(*stops) if stops else ((), ())
        return History(False, layers, (shape,))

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
        layers = self.layers
        if self.shape_of is None:
            yield None, self.shapes[0], layers
            return
        for number, shape in enumerate(self.shapes):
            rows = true_rows(self.shape_of == number)
            if len(rows):
                yield rows, shape, [layer.take(rows) for layer in layers[len(layers) - len(shape):]]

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
        return History(parts[0].whole, tuple(layers), tuple(numbers), shape_of)


def has_repeats(list layers, Py_ssize_t size, bint negated):
    """For each row, whether two of these arrays have the same number there."""
    cdef Py_ssize_t later, earlier, row
    cdef const int64_t* numbers
    cdef uint8_t* flags
    mask = new_mask(size, &flags)
    memset(flags, 0, size)
    for later in range(1, len(layers)):
        numbers = indexes_or_null(layers[later], size)
        for earlier in range(later):
            mark_equal(numbers, indexes_or_null(layers[earlier], size), size, flags)
    for row in range(size if negated else 0):
        flags[row] ^= 1
    return mask


cdef Kernel mark_equal(const int64_t* a, const int64_t* b, Py_ssize_t size, uint8_t* flags) noexcept nogil:
    cdef Py_ssize_t row
    for row in range(size):
        flags[row] |= a[row] == b[row]

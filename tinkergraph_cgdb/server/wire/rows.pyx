"""Writes the rows of a column without making objects of them. `gremlin.layouts` says how."""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from cpython.object cimport PyObject
from libc.stdint cimport int64_t
from libc.string cimport memcmp, memcpy

from tinkergraph_cgdb.core.arrays cimport (
    filled,
    indexes_in,
    indexes_or_null,
    is_every_row,
    is_indexes,
    is_objects,
    new_indexes,
    new_zeros,
    objects_in,
)
from tinkergraph_cgdb.core.columns.codecs.text_block cimport TextBlock
from tinkergraph_cgdb.core.columns.run cimport Run
from tinkergraph_cgdb.core.vectors cimport Vector
from tinkergraph_cgdb.gremlin.results cimport objects_of
from tinkergraph_cgdb.gremlin.runtime.columns cimport holds_objects, new_elements
from tinkergraph_cgdb.server.wire.buffer cimport Buffer
from tinkergraph_cgdb.server.wire.nested_rows cimport of_collections, of_mixed
from tinkergraph_cgdb.server.wire.writer cimport DOUBLE, FLOAT, Hole, Objects, Rows, Writer

import numpy as np

from tinkergraph_cgdb.core.leftovers import freed_in_turns
from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.turns import if_many_in_turns
from tinkergraph_cgdb.core.values import Map
from tinkergraph_cgdb.core.vectors import ValueType
from tinkergraph_cgdb.gremlin import detach, layouts
from tinkergraph_cgdb.gremlin.operators.pipeline import OBJECT_BATCH
from tinkergraph_cgdb.gremlin.runtime.columns import Entries
from tinkergraph_cgdb.gremlin.runtime.mixed import Mixed
from tinkergraph_cgdb.gremlin.runtime.nested import Collections, collections
from tinkergraph_cgdb.gremlin.structure import Edge, Vertex

cdef object STRING = ValueType.STRING, INT64 = np.dtype(np.int64), FLOAT64 = np.dtype(np.float64)
cdef object Layout = layouts.Layout, Texts = layouts.Texts
cdef Py_ssize_t FEW_ROWS = layouts.FEW_ROWS

cdef enum:
    SHORT = 32  # bytes of an example that are copied without a call
    ROWS_FOR_AN_EXAMPLE = 4  # with fewer, objects are cheaper
    PROPERTY_BYTES = 48  # in the parts of a layout


@cython.final
cdef class Numbers(Rows):
    cdef object array
    cdef const int64_t* bits
    cdef int kind

    cdef int write(self, Writer writer, Py_ssize_t row) except -1:
        return writer.number(self.kind, self.bits[row])


@cython.final
cdef class Strings(Rows):
    cdef Vector vector
    cdef PyObject** strings
    cdef const int64_t* codes  # null without a dictionary

    cdef int write(self, Writer writer, Py_ssize_t row) except -1:
        return writer.value(<object>self.strings[row if self.codes == NULL else self.codes[row]])


@cython.final
cdef class StoredStrings(Rows):
    cdef Run run
    cdef object array
    cdef const int64_t* slots
    cdef Py_ssize_t count
    cdef TextBlock block
    cdef Py_ssize_t first, stop  # the rows in the block

    cdef int write(self, Writer writer, Py_ssize_t row) except -1:
        if not self.first <= row < self.stop:
            self.stop = row + self.run.read_texts(self.block, self.slots + row, self.count - row)
            self.first = row
        return writer.text(<char*>self.block.start(row - self.first), self.block.length(row - self.first))


cdef struct Piece:  # bytes of an example, and the hole after them
    const char* start
    Py_ssize_t length
    PyObject* rows     # null after the last
    Py_ssize_t listed  # the hole's place in its row's list, or 0 if its part has one value a row
    int depth


@cython.final
cdef class Example:
    cdef bytes written
    cdef Piece* pieces

    def __dealloc__(self):
        PyMem_Free(self.pieces)


@cython.final
cdef class LaidOut(Rows):
    """Each row has a list: its variant, then its values in the parts that have not one for every row."""

    cdef list parts, examples
    cdef list arrays
    cdef int64_t* starts  # of each row's list; null if all rows are alike
    cdef int64_t* forms   # the variant, then the number of each value's part
    cdef int64_t* places  # the number of the row's example, then each value's place in its part

    cdef int write(self, Writer writer, Py_ssize_t row) except -1:
        cdef const int64_t* places = NULL if self.starts == NULL else self.places + self.starts[row]
        cdef const Piece* piece = (<Example>self.examples[0 if places == NULL else places[0]]).pieces
        cdef Buffer out = writer.out
        while True:
            if piece.length <= SHORT <= out.capacity - out.size:
                memcpy(out.data + out.size, piece.start, SHORT)
                out.size += piece.length
            else:
                out.write(piece.start, piece.length)
            if piece.rows == NULL:
                return 0
            writer.depth += piece.depth
            (<Rows>piece.rows).write(writer, places[piece.listed] if piece.listed else row)
            writer.depth -= piece.depth
            piece += 1

    cdef list list_rows(self, layout, list uneven):
        """Gives the first row of each form."""
        cdef Py_ssize_t row, at, part, count, size = layout.size
        cdef const int64_t* owners
        cdef const int64_t* variants = indexes_or_null(layout.variants, size)
        cdef int64_t* ends
        self.arrays = [new_zeros(size + 1, &self.starts), new_indexes(size, &ends)]
        for _, rows in uneven:
            owners = indexes_in(rows, &count)
            for at in range(count):
                if not 0 <= owners[at] < size:
                    raise IndexError(f"row {owners[at]} of {size}")
                self.starts[owners[at] + 1] += 1
        for row in range(size):
            self.starts[row + 1] += self.starts[row] + 1
        count = self.starts[size]
        self.arrays += new_indexes(count, &self.forms), new_indexes(count, &self.places)
        for row in range(size):
            self.forms[self.starts[row]] = 0 if variants == NULL else variants[row]
            ends[row] = self.starts[row] + 1
        for part, rows in uneven:
            owners = indexes_in(rows, &count)
            for at in range(count):
                self.forms[ends[owners[at]]], self.places[ends[owners[at]]] = part, at
                ends[owners[at]] += 1
        return self.number_forms(size)

    cdef list number_forms(self, Py_ssize_t size):
        cdef dict numbers = {}
        cdef list firsts = []
        cdef Py_ssize_t row, length, before = 0, number = 0
        cdef const int64_t* form
        for row in range(size):
            form, length = self.forms + self.starts[row], self.starts[row + 1] - self.starts[row]
            if length != before or memcmp(form, form - length, 8 * length):
                number = numbers.setdefault(PyBytes_FromStringAndSize(<char*>form, 8 * length), len(firsts))
                if number == len(firsts):
                    firsts.append(row)
            self.places[self.starts[row]], before = number, length
        return firsts

    cdef Example example(self, Writer writer, layout, Py_ssize_t row, list even):
        cdef Py_ssize_t at, start = 0
        cdef Hole hole
        cdef PyObject* rows
        cdef list cells = [(part, 0) for part in even]
        if self.starts != NULL:
            for at in range(1, self.starts[row + 1] - self.starts[row]):
                cells.append((self.forms[self.starts[row] + at], at))
            cells.sort()
        cdef list with_holes = []
        for at in range(len(cells)):
            hole = Hole.__new__(Hole)
            hole.cell = at
            with_holes.append((cells[at][0], hole))
        cdef Buffer out = writer.out
        cdef Example example = Example.__new__(Example)
        writer.out, writer.holes, writer.stored = Buffer.__new__(Buffer), [], None
        writer.value(layout.example(row, with_holes))
        cdef Py_ssize_t size = writer.out.size
        writer.out.claim(SHORT)
        example.written, writer.out = writer.out.to_bytes(), out
        example.pieces = <Piece*>PyMem_Malloc((len(writer.holes) + 1) * sizeof(Piece))
        if example.pieces == NULL:
            raise MemoryError
        cdef const char* written = example.written
        for at, hole in enumerate(writer.holes):
            part, listed = cells[hole.cell]
            rows = <PyObject*>self.parts[part]
            example.pieces[at] = Piece(written + start, hole.offset - start, rows, listed, hole.depth)
            start = hole.offset
        example.pieces[len(writer.holes)] = Piece(written + start, size - start, NULL, 0, 0)
        return example


cdef Rows laid_out(Writer writer, layout, graph, budget):
    """None if so many rows differ in form that the layout's objects are cheaper."""
    cdef LaidOut rows = LaidOut.__new__(LaidOut)
    cdef list even = [], uneven = [], firsts = [0]
    cdef Py_ssize_t size = layout.size
    for part, (owners, _) in enumerate(layout.parts):
        if owners is None or is_every_row(owners, size):
            even.append(part)
        elif len(owners):
            uneven.append((part, owners))
    if uneven or layout.variants is not None:
        firsts = rows.list_rows(layout, uneven)
    if len(firsts) * ROWS_FOR_AN_EXAMPLE > size and hasattr(layout, "to_list"):
        return None
    rows.parts, rows.examples = [], []
    for _, values in layout.parts:
        budget.check()
        rows.parts.append(rows_of(writer, values, graph, budget) if len(values) else None)
    for row in firsts:
        budget.check()
        rows.examples.append(rows.example(writer, layout, row, even))
    return rows


cdef Rows of_vector(Writer writer, Vector vector):
    cdef Py_ssize_t _count
    cdef Numbers numbers
    cdef Strings strings
    data = vector.data
    if vector.type is STRING:
        objects = data if vector.dictionary is None else vector.dictionary
        if not is_objects(objects) or not (objects is data or is_indexes(data)):
            return None
        strings = Strings.__new__(Strings)
        strings.vector, strings.strings = vector, objects_in(objects, &_count)
        strings.codes = NULL if objects is data else indexes_in(data, &_count)
        return strings
    cdef int kind = vector.type
    if vector.dictionary is not None or not writer.writes_numbers(kind):
        return None
    if kind == DOUBLE or kind == FLOAT:
        data = data.view(INT64) if data.dtype is FLOAT64 else None
    if not is_indexes(data):
        return None
    numbers = Numbers.__new__(Numbers)
    numbers.array, numbers.bits, numbers.kind = data, indexes_in(data, &_count), kind
    return numbers


cdef Rows of_objects(Writer writer, list values, graph, budget):
    """The elements inside them are written from columns too."""
    cdef Objects rows = writer.objects(values)
    cdef list some, subgraphs = [], elements = detach.bare_elements(values, subgraphs)
    if subgraphs or len(elements) < FEW_ROWS:
        if subgraphs or elements:
            detach.load_properties(graph, values if subgraphs else elements, budget)
        return rows
    rows.stored = {}
    for kind, cls in ((Kind.VERTEX, Vertex), (Kind.EDGE, Edge)):
        chosen = [element for element in if_many_in_turns(elements) if type(element) is cls]
        for start in range(0, len(chosen), OBJECT_BATCH):
            some = chosen[start:start + OBJECT_BATCH]
            positions = np.array([element.position for element in some], np.int64)
            budget.check()
            budget.afford(len(elements) * PROPERTY_BYTES * (4 + len(graph.keys(kind, positions[:1]))))
            stored = rows_of(writer, new_elements(graph, kind, positions), graph, budget)
            for row, element in enumerate(some):
                rows.stored[id(element)] = stored, row
            freed_in_turns(rows.stored)
    return rows


cdef Rows rows_of(Writer writer, column, graph, budget):
    """Elements go with their properties if `graph` is given."""
    cdef Rows rows = None
    cdef StoredStrings stored
    if type(column) is Vector:
        if graph is not None and holds_objects(column):
            return of_objects(writer, column.to_list(), graph, budget)
        rows = of_vector(writer, <Vector>column)
    elif type(column) is Texts:
        if (<Run?>column.run).is_read_as_objects():
            return rows_of(writer, column.run.take(column.slots), graph, budget)
        rows = stored = StoredStrings.__new__(StoredStrings)
        stored.run, stored.array = column.run, column.slots
        stored.slots, stored.block = indexes_in(stored.array, &stored.count), TextBlock.__new__(TextBlock)
    elif type(column) is Mixed:
        return of_mixed(writer, column, graph, budget, rows_of)
    elif type(column) is Collections or type(column) is Entries:
        nested = column if type(column) is Collections else collections(Map, column, filled(len(column), 1))
        if len(nested.members) >= FEW_ROWS:
            rows = of_collections(writer, nested, graph, budget, rows_of)
    elif len(column) >= FEW_ROWS:
        layout = column if isinstance(column, Layout) else layouts.layout_of(column, graph)
        rows = None if layout is None else laid_out(writer, layout, graph, budget)
    if rows is None and graph is not None and type(column) in (Collections, Entries):
        return of_objects(writer, column.to_list(), graph, budget)
    return writer.objects(objects_of(column, graph, budget)) if rows is None else rows

"""Writes columns that hold other columns: collections member by member, and mixed values part by part."""

cimport cython
from libc.stdint cimport int64_t

from tinkergraph_cgdb.core.arrays cimport at_rows, indexes_in
from tinkergraph_cgdb.gremlin.runtime.mixed cimport MOST_PARTS
from tinkergraph_cgdb.gremlin.runtime.nested cimport Collections, next_members
from tinkergraph_cgdb.server.wire.buffer cimport MAX_RESULT_DEPTH, refuse_depth

from tinkergraph_cgdb.core.values import Map
from tinkergraph_cgdb.gremlin.structure import Tree

cdef enum:
    AT_ONCE = 1024  # members that are read ahead


@cython.final
cdef class Members(Rows):
    """One collection may hold millions, so they are read a stretch at a time."""

    cdef object form, members, graph, budget
    cdef RowsOf rows_of
    cdef object starts, sizes, offsets  # of the rows; an offset counts the members of the rows before
    cdef const int64_t* size
    cdef const int64_t* offset
    cdef Rows keys, values              # of the stretch; only a map has keys
    cdef int64_t first, stop            # its offsets
    cdef bint is_branch                 # of a tree

    cdef int write(self, Writer writer, Py_ssize_t row) except -1:
        cdef int64_t at
        cdef int levels = 1 + (self.form is Tree and not self.is_branch)
        writer.depth += levels
        if writer.depth > MAX_RESULT_DEPTH:
            refuse_depth()
        writer.open_members(self.form, self.size[row], self.is_branch)
        for at in range(self.offset[row], self.offset[row] + self.size[row]):
            if not self.first <= at < self.stop:
                self.read(writer, row, at)
            if self.keys is not None:
                write_member(writer, self.keys, at - self.first)
            write_member(writer, self.values, at - self.first)
        writer.depth -= levels
        return writer.close_members(self.form)

    cdef int read(self, Writer writer, Py_ssize_t row, int64_t at) except -1:
        cdef Py_ssize_t done = at - self.offset[row]
        cdef int depth = writer.depth
        self.budget.check()
        members = self.members.take(next_members(self.starts, self.sizes, AT_ONCE, &row, &done)[1])
        self.first, self.stop, writer.depth = at, at + len(members), 0
        if issubclass(self.form, Map):
            self.keys = self.rows_of(writer, members.fields["keys"], self.graph, self.budget)
            members = members.fields["values"]
        if self.form is Tree:
            self.values = of_collections(writer, members, self.graph, self.budget, self.rows_of)
            (<Members?>self.values).is_branch = True
        else:
            self.values = self.rows_of(writer, members, self.graph, self.budget)
        writer.depth = depth


cdef inline int write_member(Writer writer, Rows rows, Py_ssize_t row) except -1:
    rows.write(writer, row)
    return writer.out.write_byte(writer.separator) if writer.separator else 0


cdef bint is_all_in_columns(Collections trees) except -1:
    """The lower levels of a deep tree are objects."""
    branches = trees.shelf.members.fields["values"]
    return is_all_in_columns(branches) if type(branches) is Collections else not len(branches)


cdef Rows of_collections(Writer writer, column, graph, budget, RowsOf rows_of):
    """None asks for objects."""
    cdef Collections nested = column
    cdef Py_ssize_t _count
    form = nested.shelf.form
    if not writer.writes_members(form) or (form is Tree and not is_all_in_columns(nested)):
        return None
    cdef Members rows = Members.__new__(Members)
    rows.form, rows.members, rows.graph, rows.budget = form, nested.shelf.members, graph, budget
    rows.rows_of, rows.starts, rows.sizes = rows_of, at_rows(nested.shelf.starts, nested.data), nested.sizes()
    rows.offsets = rows.sizes.cumsum() - rows.sizes
    rows.size, rows.offset = indexes_in(rows.sizes, &_count), indexes_in(rows.offsets, &_count)
    return rows


@cython.final
cdef class Parts(Rows):
    cdef object column
    cdef list parts
    cdef const int64_t* part
    cdef const int64_t* place
    cdef int64_t[MOST_PARTS] starts

    cdef int write(self, Writer writer, Py_ssize_t row) except -1:
        cdef int64_t part = self.part[row]
        return (<Rows>self.parts[part]).write(writer, self.place[row] - self.starts[part])


cdef Rows of_mixed(Writer writer, column, graph, budget, RowsOf rows_of):
    cdef Parts rows = Parts.__new__(Parts)
    cdef Py_ssize_t at, _count
    rows.column, rows.parts = column, [rows_of(writer, part, graph, budget) for part in column.parts]
    rows.part, rows.place = indexes_in(column.data, &_count), indexes_in(column.places, &_count)
    for at in range(1, len(rows.parts)):
        rows.starts[at] = rows.starts[at - 1] + len(column.parts[at - 1])
    return rows

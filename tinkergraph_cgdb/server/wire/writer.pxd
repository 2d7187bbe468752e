cimport cython
from libc.stdint cimport int64_t

from tinkergraph_cgdb.server.wire.buffer cimport Buffer

cdef enum:  # of core.vectors.ValueType
    INTEGER = 3
    LONG = 4
    DATETIME = 5
    FLOAT = 6
    DOUBLE = 7


cdef class Rows:
    cdef int write(self, Writer writer, Py_ssize_t row) except -1


@cython.final
cdef class Objects(Rows):
    cdef list values
    cdef dict stored  # by the id() of an element among them: the rows that it is written from, and its row


@cython.final
cdef class Hole:
    cdef Py_ssize_t cell    # which of its row's values it stands for
    cdef Py_ssize_t offset  # in the example's bytes
    cdef int depth


cdef class Writer:
    cdef Buffer out
    cdef int depth
    cdef bint with_properties
    cdef char separator  # between results, or 0
    cdef object spell    # if given, each result is an object that goes through it first
    cdef dict stored     # that of the objects being written
    cdef list holes      # those met, in order, while an example is written

    cdef int value(self, value) except -1
    cdef int bulked(self, Rows rows, Py_ssize_t row, int64_t bulk) except -1
    cdef bint writes_numbers(self, int kind) noexcept
    cdef int number(self, int kind, int64_t bits) except -1
    cdef int text(self, const char* utf8, Py_ssize_t length) except -1
    cdef bint writes_members(self, form) noexcept
    cdef int open_members(self, form, Py_ssize_t count, bint is_branch) except -1
    cdef int close_members(self, form) except -1
    cdef int from_columns(self, element) except -1
    cdef int hole(self, Hole hole) except -1
    cdef Objects objects(self, list values)


cdef inline int64_t as_bulk(bulk) except? -1:
    try:
        return bulk
    except OverflowError:
        return refuse_bulk(bulk)

cdef int refuse_bulk(bulk) except -1

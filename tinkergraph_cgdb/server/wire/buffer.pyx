"""The growing block of bytes that the writers fill. A small reply allocates nothing."""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from libc.string cimport memcpy

from tinkergraph_cgdb.errors import LimitExceeded
from tinkergraph_cgdb.gremlin.budget import account_for_output
from tinkergraph_cgdb.server.wire.messages import MAX_ITEM_BYTES, TOO_LARGE

cdef enum:
    STEP = 1 << 17


@cython.final
cdef class Buffer:
    def __cinit__(self):
        self.data = self.first_block
        self.capacity = sizeof(self.first_block)

    def __dealloc__(self):
        if self.data != self.first_block:
            PyMem_Free(self.data)

    cdef int grow(self, Py_ssize_t extra) except -1:
        cdef Py_ssize_t limit = MAX_ITEM_BYTES
        if extra > limit - self.size:
            raise LimitExceeded(TOO_LARGE)
        # It doubles while small. Later steps are short, because each gives other queries a turn.
        cdef Py_ssize_t step = min(self.capacity, max(<Py_ssize_t>STEP, self.capacity >> 6))
        cdef Py_ssize_t capacity = min(limit, max(self.capacity + step, self.size + extra))
        if capacity > STEP:
            account_for_output(2 * capacity)  # to_bytes() makes a copy
        cdef bint inline = self.data == self.first_block
        cdef char* data = <char*>PyMem_Realloc(NULL if inline else self.data, capacity)
        if data == NULL:
            raise MemoryError
        if inline:
            memcpy(data, self.first_block, self.size)
        self.data, self.capacity = data, capacity
        return 0

    cdef bytes to_bytes(self):
        return PyBytes_FromStringAndSize(self.data, self.size)


cdef int refuse_depth() except -1:
    raise LimitExceeded(f"A result is nested more than {<int>MAX_RESULT_DEPTH} deep. Return a flatter value")

"""The growing block of bytes that the writers fill. A small reply allocates nothing."""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from tinkergraph_cgdb.core.turns import account_for, take_turn
from tinkergraph_cgdb.errors import LimitExceeded
from tinkergraph_cgdb.server.wire.messages import MAX_ITEM_BYTES, TOO_LARGE

cdef enum:
    STEP = 1 << 17
    BYTES_IN_A_TURN = 1 << 22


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
            account_for(2 * capacity)  # to_bytes() makes a copy
        cdef bint inline = self.data == self.first_block
        cdef char* data = <char*>PyMem_Realloc(NULL if inline else self.data, capacity)
        if data == NULL:
            raise MemoryError
        if inline:
            memcpy(data, self.first_block, self.size)
        self.data, self.capacity = data, capacity
        return 0

    cdef int repeat(self, Py_ssize_t start, int64_t times, char separator) except -1:
        """What was written from `start` on then stands this many times, with any separator between."""
        if times < 2:
            return 0
        if separator:
            self.write_byte(separator)
        cdef Py_ssize_t copy, length = self.size - start
        times = min(times, <int64_t>MAX_ITEM_BYTES + 1)  # claim() refuses that many, and nothing overflows
        self.claim(length * (times - 1))
        for copy in range(1, times):
            memcpy(self.data + start + copy * length, self.data + start, length)
        self.size -= separator != 0
        return 0

    cdef bytes to_bytes(self):
        cdef bytes copy = PyBytes_FromStringAndSize(NULL, self.size)
        copy_in_turns(copy, self.data, self.size)
        return copy

    cdef void clear(self) noexcept:
        """A large block is let go, since nothing counts it while the reply waits for its reader."""
        self.size = 0
        if self.capacity > STEP:
            PyMem_Free(self.data)
            self.data, self.capacity = self.first_block, sizeof(self.first_block)


cdef int copy_in_turns(char* target, const char* source, Py_ssize_t length) except -1:
    while length > BYTES_IN_A_TURN:
        memcpy(target, source, BYTES_IN_A_TURN)
        target, source, length = target + BYTES_IN_A_TURN, source + BYTES_IN_A_TURN, length - BYTES_IN_A_TURN
        take_turn()
    memcpy(target, source, length)
    return 0


def joined(parts):
    """b"".join(parts), with turns."""
    cdef bytes part
    cdef Py_ssize_t size = 0, done = 0
    for part in parts:
        size += len(part)
    cdef bytes whole = PyBytes_FromStringAndSize(NULL, size)
    for part in parts:
        copy_in_turns(<char*>whole + done, part, len(part))
        if (done + len(part)) // BYTES_IN_A_TURN > done // BYTES_IN_A_TURN:
            take_turn()
        done += len(part)
    return whole


cdef int refuse_depth() except -1:
    raise LimitExceeded(f"A result is nested more than {<int>MAX_RESULT_DEPTH} deep. Return a flatter value")

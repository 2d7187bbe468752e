cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy


@cython.final
cdef class Buffer:
    cdef char* data  # `first_block`, until that is outgrown
    cdef Py_ssize_t size
    cdef Py_ssize_t capacity
    cdef char first_block[1024]

    cdef int grow(self, Py_ssize_t extra) except -1
    cdef int repeat(self, Py_ssize_t start, int64_t times, char separator) except -1
    cdef bytes to_bytes(self)
    cdef void clear(self) noexcept

    cdef inline char* claim(self, Py_ssize_t length) except NULL:
        """The next `length` bytes, for the caller to fill before any other write."""
        if length > self.capacity - self.size:
            self.grow(length)
        self.size += length
        return self.data + self.size - length

    cdef inline int write(self, const char* source, Py_ssize_t length) except -1:
        memcpy(self.claim(length), source, length)
        return 0

    cdef inline int write_byte(self, uint8_t value) except -1:
        self.claim(1)[0] = <char>value
        return 0

    cdef inline int write_int32(self, int32_t value) except -1:
        store_big_endian(self.claim(4), <uint32_t>value)
        return 0

    cdef inline int write_int64(self, int64_t value) except -1:
        cdef char* target = self.claim(8)
        store_big_endian(target, <uint32_t>(<uint64_t>value >> 32))
        store_big_endian(target + 4, <uint32_t>value)
        return 0


cdef inline void store_big_endian(char* target, uint32_t value) noexcept nogil:
    target[0] = <char>(value >> 24)
    target[1] = <char>(value >> 16)
    target[2] = <char>(value >> 8)
    target[3] = <char>value


cdef enum:
    MAX_RESULT_DEPTH = 500  # keeps the writers' recursion well inside the C stack

cdef int copy_in_turns(char* target, const char* source, Py_ssize_t length) except -1
cdef int refuse_depth() except -1

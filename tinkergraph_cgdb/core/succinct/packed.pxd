cimport cython
from libc.stdint cimport uint64_t

from tinkergraph_cgdb.core.succinct.words cimport WordCursor, read_bits


cdef struct Packed:
    const uint64_t* words
    uint64_t count
    int width

cdef int open_packed(Packed* packed, WordCursor* cursor) except -1
cdef object new_packed(uint64_t count, int width, uint64_t** words)  # all zero; fill it with write_bits


cdef inline uint64_t packed_get(const Packed* packed, uint64_t index) noexcept nogil:
    return read_bits(packed.words, index * packed.width, packed.width)


@cython.final
cdef class PackedInts:
    cdef Packed view
    cdef object owner
    cdef readonly Py_ssize_t nbytes

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t

from tinkergraph_cgdb.core.columns.codecs.codec cimport Codec
from tinkergraph_cgdb.core.columns.search.found cimport Found


cdef class NumberOrder:
    cdef const uint16_t[::1] rows  # None if they are in order already
    cdef bint floats

    cdef int64_t before(self, Codec codec, int64_t key, bint or_equal) noexcept
    cdef int find(self, Codec codec, int64_t low, int64_t high, Found* found) except -1


cdef class HashOrder:
    cdef const uint16_t[::1] rows
    cdef const uint32_t[::1] hashes

    cdef int find(self, bytes text, Found* found) except -1


cdef class TextOrder:
    cdef const uint16_t[::1] rows
    cdef int64_t longest

    cdef int64_t before(self, Codec codec, bytes text, bint or_equal, uint8_t* scratch) noexcept
    cdef int find(self, Codec codec, bytes low, bytes high, Found* found) except -1

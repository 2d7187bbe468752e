cimport cython
from libc.stdint cimport int64_t, uint8_t

from tinkergraph_cgdb.core.columns.codecs.codec cimport BLOCK_ROWS, Codec


@cython.final
cdef class TextBlock:
    cdef uint8_t* memory
    cdef int64_t size, longest, stride
    cdef int64_t room               # for this many strings
    cdef int64_t[BLOCK_ROWS] rows   # to be read; reading uses them up
    cdef uint8_t* ends[BLOCK_ROWS]  # each may be read TEXT_SLACK bytes beyond

    cdef int fit(self, int64_t longest, int64_t count) except -1
    cdef void read(self, Codec codec, int64_t count) noexcept nogil
    cdef int64_t read_from(self, Codec codec, int64_t first) noexcept nogil

    cdef inline uint8_t* start(self, int64_t at) noexcept nogil:
        return self.memory + at * self.stride

    cdef inline int64_t length(self, int64_t at) noexcept nogil:
        return self.ends[at] - self.memory - at * self.stride

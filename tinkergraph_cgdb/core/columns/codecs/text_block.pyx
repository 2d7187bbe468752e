"""Strings decoded side by side, each in a slot of its own, so that every codec runs one loop for them all."""

cimport cython
from cpython.mem cimport PyMem_RawFree, PyMem_RawMalloc
from libc.stdint cimport int64_t

from tinkergraph_cgdb.core.columns.codecs.codec cimport BLOCK_ROWS, TEXT_SLACK, Codec

cdef enum:
    BLOCK_BYTES = 1 << 16


@cython.final
cdef class TextBlock:
    def __dealloc__(self):
        PyMem_RawFree(self.memory)

    cdef int fit(self, int64_t longest, int64_t count) except -1:
        """Make room for as many as it can of `count` strings."""
        self.longest = longest
        self.stride = (longest + TEXT_SLACK + 31) & ~31 | 32  # an odd multiple, which spreads over the cache
        self.room = max(1, min(count, <int64_t>BLOCK_ROWS, BLOCK_BYTES // self.stride))
        if self.room < count and self.room > 16:
            self.room &= ~15  # whole groups of a Prefixed codec
        if self.size < self.room * self.stride:
            PyMem_RawFree(self.memory)
            self.memory, self.size = <uint8_t*>PyMem_RawMalloc(self.room * self.stride), 0
            if self.memory == NULL:
                raise MemoryError
            self.size = self.room * self.stride
        return 0

    cdef void read(self, Codec codec, int64_t count) noexcept nogil:
        cdef int64_t at
        for at in range(count):
            self.ends[at] = self.start(at)
        codec.append(self.rows, count, self.ends, self.longest)

    cdef int64_t read_from(self, Codec codec, int64_t first) noexcept nogil:
        """Read consecutive rows, and give their number."""
        cdef int64_t at, count = min(self.room, codec.rows - first)
        for at in range(count):
            self.rows[at] = first + at
        self.read(codec, count)
        return count

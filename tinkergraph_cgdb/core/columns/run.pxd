from libc.stdint cimport int64_t

from tinkergraph_cgdb.core.columns.codecs.codec cimport Codec, Cursor
from tinkergraph_cgdb.core.columns.codecs.text_block cimport TextBlock
from tinkergraph_cgdb.core.vectors cimport Vector


cdef struct Extent:
    int64_t start, stop  # in bytes


cdef struct Chunk:
    int64_t first, stop  # the run's rows that it holds
    Extent extent
    int64_t low, high    # its least and greatest value, in a run of integers or dates


cdef class Run:
    cdef readonly object type       # a ValueType; OBJECT if there are several
    cdef readonly bint is_sorted    # integers or dates that never decrease
    cdef bint is_coded              # every chunk is codes into the shared dictionary
    cdef bint has_dropped           # its unpacked chunks do not all fit in memory
    cdef int64_t rows
    cdef object buffer, check
    cdef int64_t chunk_count
    cdef Chunk* chunks
    cdef list codecs                # of each chunk; None until it is first read
    cdef list part_extents, parts   # likewise for the parts that chunks share
    cdef object dictionary          # the shared dictionary as objects, once read
    cdef dict orders                # what searches have learnt of its chunks
    cdef object __weakref__

    cdef int open(self, Cursor directory, object buffer, object check) except -1
    cdef Cursor tree_at(self, int64_t start, int64_t stop)
    cdef Codec codec(self, int64_t chunk)
    cdef int64_t chunk_of(self, int64_t row) except -1
    cdef int64_t rank(self, int64_t number, bint* found) except -1
    cdef int gather(self, int64_t* rows, int64_t count, bint codes) except -1
    cdef object take_rows(self, object rows, int64_t* data, int64_t count)
    cdef object read_rows(self, object rows, int64_t* data, int64_t count)
    cdef Vector read_objects(self, const int64_t* data, int64_t count)
    cdef int64_t read_texts(self, TextBlock block, const int64_t* rows, int64_t count) except -1
    cdef bint is_read_as_objects(self) except -1
    cpdef object value(self, int64_t index)


cdef Cursor open_directory(object buffer, object check)

from libc.stdint cimport int32_t, uint32_t

ctypedef struct Block:
    uint32_t* starts   # one for each vertex of the block, and one more; NULL until the block is decoded
    int32_t* targets
    double* weights    # beside the targets, or NULL

ctypedef struct Table:
    Block* blocks
    int shift          # a block has 1 << shift vertices

ctypedef struct Span:
    const int32_t* at
    const int32_t* stop


cdef class Lists:
    cdef Table table
    cdef readonly Py_ssize_t extent, block_count
    cdef list owners   # the arrays that each block points into


cdef inline Span neighbours(Table table, Py_ssize_t vertex) noexcept nogil:
    cdef const Block* block = table.blocks + (vertex >> table.shift)
    cdef const uint32_t* start = block.starts + (vertex & ((1 << table.shift) - 1))
    cdef Span span
    span.at, span.stop = block.targets + start[0], block.targets + start[1]
    return span

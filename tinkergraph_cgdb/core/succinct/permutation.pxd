cimport cython
from libc.stdint cimport uint64_t

from tinkergraph_cgdb.core.succinct.bit_vector cimport Bits, bits_get, bits_rank
from tinkergraph_cgdb.core.succinct.packed cimport Packed, packed_get
from tinkergraph_cgdb.core.succinct.words cimport WordCursor


cdef struct Cycles:
    Packed images
    Bits marked       # the indexes that have a shortcut
    Packed shortcuts  # for each of them, the marked index before it on its cycle

cdef int open_cycles(Cycles* cycles, WordCursor* cursor) except -1


cdef inline uint64_t cycles_get(const Cycles* cycles, uint64_t index) noexcept nogil:
    return packed_get(&cycles.images, index)


cdef inline uint64_t cycles_invert(const Cycles* cycles, uint64_t image) noexcept nogil:
    cdef uint64_t index = image, following = cycles_get(cycles, image)
    cdef bint jumped = False
    while following != image:
        if not jumped and bits_get(&cycles.marked, index):
            index, jumped = packed_get(&cycles.shortcuts, bits_rank(&cycles.marked, index)), True
        else:
            index = following
        following = cycles_get(cycles, index)
    return index


@cython.final
cdef class Permutation:
    cdef Cycles view
    cdef object owner
    cdef readonly Py_ssize_t nbytes

cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t


cdef struct TextSlot:
    uint32_t hashed
    uint32_t number  # plus one, so that zeroed memory is an empty table


@cython.final
cdef class TextTable:
    cdef TextSlot* slots
    cdef uint64_t mask
    cdef list texts  # by number

    cdef int make_room(self, Py_ssize_t more) except -1
    cdef int64_t number_of(self, str text) except -1
    cdef int number_all(self, texts, int64_t* numbers) except -1

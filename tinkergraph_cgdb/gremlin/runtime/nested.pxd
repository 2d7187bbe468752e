cimport cython


@cython.final
cdef class Shelf:
    cdef object form, members
    cdef object starts, sizes  # of each collection, among the members
    cdef object objects        # the collections that have been made, or None for those that have not
    cdef Py_ssize_t width

    cdef object places_of(self, numbers)
    cdef Shelf holding_only(self, numbers)
    cdef int make(self, numbers) except -1


@cython.final
cdef class Collections:
    cdef Shelf shelf
    cdef readonly object data  # each row's number on the shelf

    cpdef object sizes(self)


# The rows and places of up to `count` members, from member `done` of collection `row`, which both move on.
cdef tuple next_members(starts, sizes, Py_ssize_t count, Py_ssize_t* row, Py_ssize_t* done)

cimport cython


cdef enum:
    MOST_PARTS = 8


@cython.final
cdef class Mixed:
    cdef readonly list parts
    cdef readonly object data    # the number of each row's part
    cdef readonly object places  # of each row's value, with the parts one after another

    cdef list split(self, which, values)

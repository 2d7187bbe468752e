cdef class Budget:
    cdef readonly double seconds
    cdef readonly double memory  # bytes
    cdef readonly long long held
    cdef readonly object pause
    cdef double deadline, slice_end
    cdef bint cancelled

    cpdef check(self)
    cpdef afford(self, double size)

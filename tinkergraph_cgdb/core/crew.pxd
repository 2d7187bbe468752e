from libc.stdint cimport int64_t

ctypedef void (*Work)(void* task, Py_ssize_t piece) noexcept nogil

# Says that about so many rows are to be read. Needs the GIL.
cdef int expect(int64_t rows) except -1
cdef bint is_at_hand() noexcept nogil
# Returns when work(task, piece) is done for every piece below `pieces`, by this thread or by others.
cdef void share(Work work, void* task, Py_ssize_t pieces) noexcept nogil

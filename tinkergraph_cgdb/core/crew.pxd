ctypedef void (*Work)(void* task, Py_ssize_t piece) noexcept nogil

# Call it after work that the crew could share, with the monotonic time at its start.
cdef int note_work(double started) except -1
cdef bint is_at_hand() noexcept nogil
# Returns when work(task, piece) is done for every piece below `pieces`, by this thread or by others.
cdef void share(Work work, void* task, Py_ssize_t pieces) noexcept nogil

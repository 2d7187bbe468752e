from libc.stdint cimport int64_t


cpdef object too_many_traversers()
cpdef int add_bulks(totals, places, bulks, Py_ssize_t rows) except -1
cpdef object multiply_bulks(left, right)
cpdef object clip_bulks(seen, scopes, bulks, Py_ssize_t rows, int64_t low, int64_t high)
cpdef object claim_scopes(finished, scopes)

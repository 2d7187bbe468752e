from cpython.mem cimport PyMem_RawRealloc
from libc.stdint cimport int64_t


cdef struct Found:  # a growing list of rows; its maker frees `rows`
    int64_t* rows
    int64_t count, room


cdef inline int64_t* extend(Found* found, int64_t count) except NULL nogil:
    """Add `count` slots and give the first."""
    cdef int64_t* rows
    if found.count + count >= found.room:
        rows = <int64_t*>PyMem_RawRealloc(found.rows, (found.count + count + 8) * 16)
        if rows == NULL:
            with gil:
                raise MemoryError
        found.rows, found.room = rows, (found.count + count + 8) * 2
    found.count += count
    return found.rows + found.count - count

cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t


cdef enum:
    TAG_BITS = 3  # the low bits of `high`, where the rest is a scope

cdef struct Slot:
    int64_t high
    int64_t low
    int64_t number  # plus one, so that zeroed memory is an empty table


cdef struct Pairs:  # row r is the pair (high[r] * scale + tag, low[r]); a null `high` stands for zeros
    const int64_t* high
    int64_t scale, tag
    const int64_t* low
    Py_ssize_t rows


@cython.final
cdef class KeyTable:
    cdef Slot* slots
    cdef uint64_t mask
    cdef uint64_t used     # slots
    cdef uint64_t tag      # pairs with this tag, and with a scope and a `low` below the next two,
    cdef uint64_t scopes
    cdef uint64_t span     # are not hashed, but have a place in one of:
    cdef uint32_t* direct  # each one's number plus one
    cdef uint64_t* marks   # a bit for each, in a table that is never asked for numbers
    cdef bint marks_bytes  # or a byte, if so many fit in the cache: neighbours then wait for no shared word
    cdef readonly int64_t count

    cdef Py_ssize_t size(self) noexcept
    cdef Py_ssize_t direct_bytes(self) noexcept
    cdef int index_directly(self, uint64_t tag, uint64_t scopes, uint64_t span, bint with_numbers) except -1
    cdef int resize(self, uint64_t size) except -1
    cdef int64_t number_of(self, int64_t high, int64_t low) except -1  # unless it is indexed directly
    # Writes each pair's number, unless `numbers` is null, and gives the rows where a pair is new.
    cdef object add(self, Pairs pairs, int64_t* numbers)

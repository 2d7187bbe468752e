from libc.stdint cimport int64_t, uint32_t, uint64_t

from tinkergraph_cgdb.core.columns.codecs.codec cimport Codec
from tinkergraph_cgdb.core.succinct.words cimport popcount


cdef struct Aid:
    void* table    # null until it is made
    int64_t asked  # rows that were read without it

cdef void* new_table(int64_t size) noexcept nogil  # zeroed; null if there is no room
cdef void publish(Aid* aid, void* table) noexcept nogil
cdef void drop(void* table) noexcept nogil
cdef void count_members(uint64_t* table, int64_t rows) noexcept nogil  # once their bits are set
cdef const uint64_t* rank_table(Aid* aid, Codec members, int64_t rows, int64_t count) noexcept nogil


cdef inline bint is_due(Aid* aid, int64_t count, int64_t cost) noexcept nogil:
    """True when the rows read without the table have cost as much as making it would. That is then paid."""
    aid.asked += count
    if aid.asked < cost:
        return False
    aid.asked = -8 * cost  # if there is no room, it is long before the next attempt
    return True


cdef inline int64_t members_before(const uint64_t* table, int64_t row, bint* is_member) noexcept nogil:
    """Each word has a bit for each of 32 rows, and above them the count of the earlier members."""
    cdef uint64_t word = table[row >> 5]
    is_member[0] = word >> (row & 31) & 1
    return (word >> 32) + popcount(<uint32_t>word & ((<uint32_t>1 << (row & 31)) - 1))

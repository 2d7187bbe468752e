"""Small tables in memory that stand in for a codec's searches, made once it has been read enough.

All those of a process take at most 32 MB. A codec that has none gives the same answers, more slowly.
"""

from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport calloc, free

from tinkergraph_cgdb.core.columns.codecs.codec cimport BLOCK_ROWS, Codec
from tinkergraph_cgdb.core.succinct.words cimport popcount

cdef extern from * nogil:
    int64_t add_atomically "__sync_add_and_fetch"(int64_t* total, int64_t amount)
    bint swap_atomically "__sync_bool_compare_and_swap"(void** place, void* expected, void* value)

cdef int64_t room = 32 << 20


def change_room(int64_t size):
    """Adds to the bytes that are still free for tables, and gives their new number."""
    return add_atomically(&room, size)


cdef void* new_table(int64_t size) noexcept nogil:
    cdef int64_t* block = <int64_t*>calloc(size + 8, 1) if add_atomically(&room, -size) >= 0 else NULL
    if block == NULL:
        add_atomically(&room, size)
        return NULL
    block[0] = size
    return block + 1


cdef void drop(void* table) noexcept nogil:
    if table != NULL:
        add_atomically(&room, (<int64_t*>table)[-1])
        free(<int64_t*>table - 1)


cdef void publish(Aid* aid, void* table) noexcept nogil:
    """Another thread may have been quicker."""
    if not swap_atomically(&aid.table, NULL, table):
        drop(table)


cdef void count_members(uint64_t* table, int64_t rows) noexcept nogil:
    cdef uint64_t before = 0
    cdef int64_t at
    for at in range((rows >> 5) + 1):
        table[at], before = table[at] | before << 32, before + popcount(table[at])


cdef const uint64_t* rank_table(Aid* aid, Codec members, int64_t rows, int64_t count) noexcept nogil:
    """For `members_before` among `rows` rows, of which `count` are to be read; or null. 2 bits a row."""
    if aid.table != NULL or not is_due(aid, count, 64 + members.rows // 4):
        return <uint64_t*>aid.table
    cdef int64_t at, piece, first = 0
    cdef uint64_t* table = <uint64_t*>new_table(8 * ((rows >> 5) + 1))
    cdef int64_t[BLOCK_ROWS] some
    if table == NULL:
        return NULL
    while first < members.rows:
        piece = min(members.rows - first, <int64_t>BLOCK_ROWS)
        for at in range(piece):
            some[at] = first + at
        members.gather(some, piece)
        for at in range(piece):
            if 0 <= some[at] < rows:
                table[some[at] >> 5] |= <uint64_t>1 << (some[at] & 31)
        first += piece
    count_members(table, rows)
    publish(aid, table)
    return <uint64_t*>aid.table

"""Turns for the loops that fill a hash table."""

from libc.stdint cimport uint64_t


cdef inline int after_slot(uint64_t number) except -1:
    """They come often, since each slot may be the first on its page."""
    if number & 4095 == 4095:
        from tinkergraph_cgdb.core.turns import take_turn
        take_turn()
    return 0

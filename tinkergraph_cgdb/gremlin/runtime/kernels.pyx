"""The engine's loops over rows that numpy has no call for."""

from libc.stdint cimport INT64_MAX, uint8_t, uint64_t

from tinkergraph_cgdb.core.arrays cimport flags_in, indexes_in, indexes_or_null, new_indexes

from tinkergraph_cgdb.core.leftovers import LARGE, freed_in_turns
from tinkergraph_cgdb.core.values import equivalence_key
from tinkergraph_cgdb.errors import LimitExceeded
from tinkergraph_cgdb.gremlin.structure import Tree


cpdef object too_many_traversers():
    return LimitExceeded("The query makes more than 2^63 traversers. Add dedup() or take fewer hops")


cdef inline int check_place(int64_t place, Py_ssize_t size) except -1:
    if <uint64_t>place >= <uint64_t>size:
        raise IndexError(f"place {place} of {size}")
    return 0


cpdef int add_bulks(totals, places, bulks, Py_ssize_t rows) except -1:
    """totals[places[row]] += bulks[row]. No places means place 0; no bulks means ones."""
    cdef Py_ssize_t row, size
    cdef int64_t* total = indexes_in(totals, &size)
    cdef const int64_t* place = indexes_or_null(places, rows)
    cdef const int64_t* bulk = indexes_or_null(bulks, rows)
    cdef int64_t at, signs = 0
    for row in range(rows):
        at = place[row] if place else 0
        check_place(at, size)
        total[at] = <uint64_t>total[at] + (bulk[row] if bulk else 1)
        signs |= total[at]
    if signs < 0:
        raise too_many_traversers()
    return 0


ctypedef fused Number:
    int64_t
    double


def add_values(Number[::1] totals, places, const Number[::1] values, bulks):
    """totals[places[row]] += values[row] * bulks[row], row after row."""
    cdef Py_ssize_t row = 0, rows = values.shape[0]
    cdef const int64_t* place = indexes_or_null(places, rows)
    cdef const int64_t* bulk = indexes_or_null(bulks, rows)
    cdef int64_t at
    for row in range(rows):
        at = place[row] if place else 0
        check_place(at, totals.shape[0])
        totals[at] += values[row] * bulk[row] if bulk else values[row]


cpdef object multiply_bulks(left, right):
    cdef Py_ssize_t row, rows
    cdef const int64_t* one = indexes_in(left, &rows)
    cdef const int64_t* other = indexes_or_null(right, rows)
    cdef int64_t* out
    products = new_indexes(rows, &out)
    for row in range(rows):
        if (one[row] | other[row]) >> 31 and other[row] and one[row] > INT64_MAX // other[row]:
            raise too_many_traversers()
        out[row] = one[row] * other[row]
    return products


cpdef object clip_bulks(seen, scopes, bulks, Py_ssize_t rows, int64_t low, int64_t high):
    """How much of each row falls in [low, high) of its scope, with `seen` counted before it."""
    cdef Py_ssize_t row, size
    cdef int64_t* before = indexes_in(seen, &size)
    cdef const int64_t* scope = indexes_or_null(scopes, rows)
    cdef const int64_t* bulk = indexes_or_null(bulks, rows)
    cdef int64_t at, start
    cdef int64_t* out
    kept = new_indexes(rows, &out)
    for row in range(rows):
        at = scope[row] if scope else 0
        check_place(at, size)
        start = before[at]
        before[at] += min(bulk[row] if bulk else 1, high - start)
        out[row] = max(before[at] - max(start, low), 0)
    return kept


cpdef object claim_scopes(finished, scopes):
    """The first row of each scope that is not finished yet, which then is."""
    cdef Py_ssize_t row, rows, size, found = 0
    cdef uint8_t* done = flags_in(finished, &size)
    cdef const int64_t* scope = indexes_in(scopes, &rows)
    cdef int64_t* out
    firsts = new_indexes(min(rows, size + 1), &out)
    for row in range(rows):
        check_place(scope[row], size)
        out[found] = row
        if not done[scope[row]]:
            done[scope[row]] = 1
            found += 1
    return firsts if found == rows else firsts[:found]


def append_to_lists(list lists, places, list values):
    cdef Py_ssize_t row, rows
    cdef const int64_t* place = indexes_in(places, &rows)
    for row in range(rows):
        (<list>lists[place[row]]).append(values[row])


def put_in_maps(list maps, places, key, list values, bint as_lists):
    """maps[places[row]][key] = values[row], or with `as_lists` a list of all that a place gets."""
    cdef Py_ssize_t row
    cdef const int64_t* place = indexes_or_null(places, len(values))
    cdef list gathered = None
    for row in range(len(values)):
        target = <dict>maps[place[row] if place else row]
        if not as_lists:
            (<dict>target)[key] = values[row]
        elif row and place and place[row] == place[row - 1]:
            gathered.append(values[row])
        else:
            gathered = [values[row]]
            (<dict>target)[key] = gathered


def spread_lists(list values, Py_ssize_t most):
    """The row of each member, and the members. None unless all are lists, with at most so many in all."""
    cdef Py_ssize_t row, at, total = 0
    cdef int64_t* owner
    cdef list members = []
    for value in values:
        if type(value) is not list:
            return None
        total += len(<list>value)
    if total > most:
        return None
    owners = new_indexes(total, &owner)
    for row in range(len(values)):
        for at in range(len(members), len(members) + len(<list>values[row])):
            owner[at] = row
        members += <list>values[row]
    return owners, members


def descend(list trees, list stops, skipped):
    """Each tree gives way to the one below its stop, which is added if it is new. Counts those."""
    cdef Py_ssize_t row, added = 0
    cdef dict entries
    tree = stop = below = None
    for row in range(len(trees)):
        if stops[row] is skipped:
            continue
        if trees[row] is not tree or stops[row] is not stop:
            tree, stop = trees[row], stops[row]
            entries, below = tree._entries, Tree.__new__(Tree)
            below._entries, below._is_indexed = {}, True
            found = entries.setdefault(equivalence_key(stop), (stop, below))[1]
            added += found is below
            if len(entries) == LARGE:
                freed_in_turns(entries)
            below = found
        trees[row] = below
    return added

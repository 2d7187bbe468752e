"""fold() with sum, min or max, which is quick wherever TinkerPop's rules come to the plain ones."""

from libc.math cimport isfinite
from libc.stdint cimport INT32_MAX, INT32_MIN, int64_t

from tinkergraph_cgdb.core.arrays cimport indexes_or_null


cdef inline bint is_plain(value) noexcept:
    return type(value) is float or type(value) is int


cpdef object added(left, right, general):
    """As `general`, which is TinkerPop's sum."""
    cdef int64_t total
    cdef double fraction
    if not (is_plain(left) and is_plain(right)):
        return general(left, right)
    if type(left) is float or type(right) is float:
        fraction = <double>left + <double>right
        return fraction if isfinite(fraction) else general(left, right)
    total = <int64_t>left + <int64_t>right
    return total if INT32_MIN <= total <= INT32_MAX else general(left, right)


cdef object extreme(left, right, general, bint greatest):
    if type(left) is not type(right) or not is_plain(left) or not (left < right or left > right):
        return general(left, right)
    return right if (right > left) == greatest else left


def fold_into(list totals not None, scopes, list values not None, combine, str name):
    """Combines each value into its scope's total. `name` is sum, min or max, as `combine` is."""
    cdef Py_ssize_t row
    cdef const int64_t* scope = indexes_or_null(scopes, len(values))
    cdef bint adds = name == "sum", greatest = name == "max"
    cdef int64_t at
    for row in range(len(values)):
        at = scope[row] if scope else 0
        if not 0 <= at < len(totals):
            raise IndexError(f"scope {at} of {len(totals)}")
        if adds:
            totals[at] = added(totals[at], values[row], combine)
        else:
            totals[at] = extreme(totals[at], values[row], combine, greatest)

cimport cython

from tinkergraph_cgdb.gremlin.budget cimport Budget


@cython.final
cdef class Needs:
    cdef readonly bint whole_path, labels, came_from, sacks


@cython.final
cdef class Query:
    cdef public object graph
    cdef public object visible  # the graph less the properties that a strategy hides
    cdef readonly Budget budget
    cdef readonly object side_effects, sack, seed
    cdef readonly Needs needs
    cdef readonly Py_ssize_t batch_size
    cdef readonly bint keeps_bulk
    cdef public object profile, parameters
    cdef public bint may_stop_early
    cdef public bint takes_short_cuts  # rewrites are on, and no step is being profiled
    cdef public bint may_nest  # no closure can change a collection, and no write what it would be made from
    cdef public bint is_changing  # it writes, so what it has read may not hold for long
    cdef dict states

    cpdef bint nests(self, Py_ssize_t members) except -1
    cpdef tuple bound(self, values)

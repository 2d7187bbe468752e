cimport cython

from tinkergraph_cgdb.gremlin.runtime.batch cimport Batch
from tinkergraph_cgdb.gremlin.runtime.columns cimport Partial
from tinkergraph_cgdb.gremlin.runtime.frame cimport Frame


@cython.final
cdef class Reading:
    cdef list moves

    cpdef Partial of(self, Batch batch, Frame frame)
    cdef bint never_fails(self, Batch batch, Frame frame) except -1


cpdef object labelled_stop(str label, Batch batch, Frame frame)

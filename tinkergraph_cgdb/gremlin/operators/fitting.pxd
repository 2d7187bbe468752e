from tinkergraph_cgdb.gremlin.runtime.batch cimport Batch
from tinkergraph_cgdb.gremlin.runtime.query cimport Query


cdef Py_ssize_t rows_to_read(Batch batch, reads, Query query) except -1
cdef Py_ssize_t rows_to_convert(Batch batch, Query query) except -1

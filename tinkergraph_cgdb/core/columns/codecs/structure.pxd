from libc.stdint cimport int64_t

from tinkergraph_cgdb.core.columns.codecs.aids cimport Aid
from tinkergraph_cgdb.core.columns.codecs.codec cimport Codec


cdef class Typed(Codec):
    cdef readonly int type         # a ValueType
    cdef readonly int64_t longest  # of the strings, in bytes
    cdef readonly Codec inner


cdef class Dictionary(Codec):
    cdef readonly Codec codes, entries
    cdef bint is_shared
    cdef Aid spelled  # the entries' offsets, and then their text


cdef class Split(Codec):
    cdef readonly Codec rare_rows, rare, common
    cdef Aid ranks


cdef class Runs(Codec):
    cdef readonly Codec starts, entries
    cdef Aid ranks


cdef class Shared(Codec):
    cdef readonly Codec part

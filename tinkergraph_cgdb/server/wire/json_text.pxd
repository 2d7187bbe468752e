from libc.stdint cimport int64_t
from libc.string cimport strlen

from tinkergraph_cgdb.server.wire.buffer cimport Buffer


cdef inline int write_literal(Buffer out, const char* text) except -1:
    return out.write(text, strlen(text))

cdef int write_string(Buffer out, text) except -1
cdef int write_utf8(Buffer out, const char* utf8, Py_ssize_t length) except -1
cdef int write_date(Buffer out, int64_t microseconds) except -1
cdef int write_integer(Buffer out, int64_t number) except -1
cdef int write_double(Buffer out, number) except -1
cdef int write_float(Buffer out, float number) except -1

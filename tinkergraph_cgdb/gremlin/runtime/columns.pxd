cimport cython


@cython.final
cdef class Elements:
    cdef readonly object graph, kind
    cdef readonly object data  # their positions

    cpdef Elements take(self, rows)
    cpdef list to_list(self)


@cython.final
cdef class Partial:
    cdef readonly object rows  # ascending; None when every row has a value
    cdef readonly object values


cdef object take_column(object column, object rows)
cdef bint are_vertices(object column) noexcept
cdef Py_ssize_t width_of(column) except -1
cpdef bint holds_objects(column) noexcept
cpdef object concatenate(columns)
cpdef object column_of(items, graph)
cpdef object constant(value, Py_ssize_t size, value_type=*)


cdef inline Elements new_elements(graph, kind, data):
    cdef Elements elements = Elements.__new__(Elements)
    elements.graph, elements.kind, elements.data = graph, kind, data
    return elements


cdef inline Partial new_partial(rows, values):
    cdef Partial partial = Partial.__new__(Partial)
    partial.rows, partial.values = rows, values
    return partial

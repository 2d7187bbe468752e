cdef object new_property(key, value, owner)
cdef object new_vertex_property(id_, key, value, owner, meta)

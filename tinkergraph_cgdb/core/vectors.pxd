cdef class Vector:
    cdef readonly object type        # a ValueType
    cdef readonly object data        # a numpy array
    cdef readonly object dictionary  # of distinct objects, for which `data` holds int64 codes; or None

    cpdef Vector take(self, rows)
    cpdef list to_list(self)


cpdef object object_array(items)


cdef inline Vector new_vector(kind, data, dictionary):
    cdef Vector vector = Vector.__new__(Vector)
    vector.type, vector.data, vector.dictionary = kind, data, dictionary
    return vector

# Makes the objects of a request without their constructors, which are Python and slow a reader down.

from cpython.object cimport PyObject_GenericSetAttr, PyTypeObject

cdef extern from "Python.h":
    object PyType_GenericAlloc(PyTypeObject* kind, Py_ssize_t items)


cdef inline object new_with_two_slots(kind, str name, value, str other_name, other_value):
    """For a frozen class that has these slots and no others."""
    made = PyType_GenericAlloc(<PyTypeObject*>kind, 0)
    PyObject_GenericSetAttr(made, name, value)
    PyObject_GenericSetAttr(made, other_name, other_value)
    return made

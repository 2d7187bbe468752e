# Makes the objects of a request without their constructors, which are Python and slow a reader down.

from cpython.object cimport PyObject_GenericSetAttr, PyTypeObject
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_SET_ITEM

cdef extern from "Python.h":
    object PyType_GenericAlloc(PyTypeObject* kind, Py_ssize_t items)


cdef inline object new_with_two_slots(kind, str name, value, str other_name, other_value):
    """The class may be frozen. Any other slots are the caller's to fill."""
    made = PyType_GenericAlloc(<PyTypeObject*>kind, 0)
    PyObject_GenericSetAttr(made, name, value)
    PyObject_GenericSetAttr(made, other_name, other_value)
    return made


cdef inline object new_pair(kind, first, second):
    """For a NamedTuple of two fields."""
    made = PyType_GenericAlloc(<PyTypeObject*>kind, 2)
    Py_INCREF(first)
    PyTuple_SET_ITEM(made, 0, first)
    Py_INCREF(second)
    PyTuple_SET_ITEM(made, 1, second)
    return made

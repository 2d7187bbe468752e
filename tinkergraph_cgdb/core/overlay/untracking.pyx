"""Hides written values from the cycle collector, which would walk millions of them at each collection.

Python does so for tuples of its own numbers and strings, but an instance of a class such as `Long` stops it.
"""

from cpython.object cimport PyObject


cdef extern from "Python.h":
    bint PyObject_GC_IsTracked(object)
    void PyObject_GC_UnTrack(PyObject*)


cpdef untrack(values):
    """The tuples and scalars among values that are in no cycle, and those inside such tuples."""
    for value in values:
        if PyObject_GC_IsTracked(value) and (type(value) is tuple or isinstance(value, (int, float, str))):
            PyObject_GC_UnTrack(<PyObject*>value)
            if type(value) is tuple:
                untrack(value)

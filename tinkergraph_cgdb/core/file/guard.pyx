"""Watches a mapped file for being written in place, as `cp` does. A look costs one fstat."""

cimport cython
from libc.stdint cimport int64_t
from libc.stdlib cimport calloc
from libc.string cimport memcmp

import os


cdef extern from "guard.h":
    ctypedef struct Region:
        char *start
        size_t size
        int has_faulted
        Region *next

    Region *regions
    void catch_bus_errors()
    int64_t modified_at(int descriptor, size_t size)


catch_bus_errors()


@cython.final
@cython.no_gc
cdef class Guard:
    """It must not outlive the map. `head` is as much of the start of the file as names its content."""

    cdef Region *region
    cdef object file
    cdef int descriptor
    cdef bytes head

    def __cinit__(self, int descriptor, const unsigned char[::1] content, Py_ssize_t head):
        global regions
        self.file = os.fdopen(os.dup(descriptor), "rb", 0)
        self.descriptor = self.file.fileno()
        cdef Region *region = regions
        while region != NULL and region.start != NULL:
            region = region.next
        if region == NULL:
            region = <Region *>calloc(1, sizeof(Region))
            if region == NULL:
                raise MemoryError
            region.next = regions
            regions = region
        region.size, region.has_faulted = len(content), False
        region.start = <char *>&content[0]
        self.region = region
        self.head = region.start[:min(head, len(content))]

    def __dealloc__(self):
        if self.region != NULL:
            self.region.start = NULL
        if self.file is not None:
            self.file.close()

    def stamp(self):
        """When the file was last written, or None if its content is surely another."""
        cdef int64_t modified = modified_at(self.descriptor, self.region.size)
        if modified < 0 or memcmp(self.region.start, <char *>self.head, len(self.head)):
            return None
        return None if self.region.has_faulted else modified

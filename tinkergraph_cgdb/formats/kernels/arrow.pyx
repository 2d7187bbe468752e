"""Copies batches out of an Arrow C stream, so that Parquet and data frames need no pyarrow.

The structs are those of the Arrow C data interface. Only the types that our own queries ask DuckDB for are
read: int64, double, string, and lists of those.
"""

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy

import numpy as np

from tinkergraph_cgdb.core.source import Texts


cdef struct ArrowSchema:
    const char *format
    const char *name
    const char *metadata
    int64_t flags
    int64_t n_children
    ArrowSchema **children
    ArrowSchema *dictionary
    void (*release)(ArrowSchema *) noexcept nogil
    void *private_data

cdef struct ArrowArray:
    int64_t length
    int64_t null_count
    int64_t offset
    int64_t n_buffers
    int64_t n_children
    const void **buffers
    ArrowArray **children
    ArrowArray *dictionary
    void (*release)(ArrowArray *) noexcept nogil
    void *private_data

cdef struct ArrowArrayStream:
    int (*get_schema)(ArrowArrayStream *, ArrowSchema *) noexcept nogil
    int (*get_next)(ArrowArrayStream *, ArrowArray *) noexcept nogil
    const char *(*get_last_error)(ArrowArrayStream *) noexcept nogil
    void (*release)(ArrowArrayStream *) noexcept nogil
    void *private_data


class StreamError(Exception):
    pass


cdef object copy_of(const void *buffer, int64_t first, int64_t count, dtype):
    result = np.zeros(count, dtype)
    cdef uint8_t[::1] out = result.view(np.uint8)
    cdef int64_t skipped = first * result.itemsize
    if count and buffer != NULL:
        memcpy(&out[0], <const uint8_t *>buffer + skipped, out.shape[0])
    return result


cdef tuple column_of(ArrowSchema *schema, ArrowArray *array):
    cdef bytes kind = schema.format
    cdef int64_t first = array.offset, count = array.length
    if array.null_count == 0 or array.buffers[0] == NULL:
        valid = np.ones(count, np.bool_)
    else:
        bits = copy_of(array.buffers[0], 0, (first + count + 7) // 8, np.uint8)
        valid = np.unpackbits(bits, bitorder="little")[first:first + count].view(np.bool_)
    if kind in (b"l", b"g"):
        return valid, copy_of(array.buffers[1], first, count, np.int64 if kind == b"l" else np.float64)
    if kind not in (b"u", b"U", b"+l", b"+L"):
        raise StreamError(f"unexpected Arrow type {kind.decode()}")
    offsets = copy_of(array.buffers[1], first, count + 1, np.int64 if kind.isupper() else np.int32)
    offsets = offsets.astype(np.int64)
    if kind.startswith(b"+"):
        return valid, (offsets, column_of(schema.children[0], array.children[0]))
    return valid, Texts(offsets, copy_of(array.buffers[2], 0, offsets[count], np.uint8))


def next_batch(capsule):
    """(valid, values) for each column, or None at the end. A list's values are (offsets, column of items)."""
    cdef ArrowArrayStream *stream = <ArrowArrayStream *>PyCapsule_GetPointer(capsule, "arrow_array_stream")
    cdef ArrowSchema schema
    cdef ArrowArray batch
    cdef int failed
    cdef int64_t index
    schema.release = NULL
    batch.release = NULL
    try:
        with nogil:
            failed = stream.get_schema(stream, &schema) or stream.get_next(stream, &batch)
        if failed:
            message = stream.get_last_error(stream)
            raise StreamError("unknown error" if message == NULL else message.decode())  # Arrow's is UTF-8
        if batch.release == NULL:
            return None
        return [column_of(schema.children[index], batch.children[index]) for index in range(batch.n_children)]
    finally:
        if batch.release != NULL:
            batch.release(&batch)
        if schema.release != NULL:
            schema.release(&schema)

"""JSON's strings and numbers. NaN and the infinities are strings, as GraphSON has them."""

from cpython.conversion cimport PyOS_double_to_string, PyOS_string_to_double
from cpython.mem cimport PyMem_Free
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.math cimport isfinite, isnan
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from tinkergraph_cgdb.server.wire.buffer cimport Buffer
from tinkergraph_cgdb.server.wire.civil_time cimport CivilTime, civil_time

from msgspec import json

cdef extern from "Python.h":
    int Py_DTSF_ADD_DOT_0

cdef object encode = json.Encoder().encode


cdef int write_string(Buffer out, text) except -1:
    cdef Py_ssize_t length = 0
    cdef const char* data
    cdef bytes escaped
    try:
        data = PyUnicode_AsUTF8AndSize(text, &length)
    except UnicodeEncodeError:  # half a surrogate pair, for which Java too writes "?"
        return write_string(out, text.encode("utf-8", "replace").decode())
    if write_utf8(out, data, length):
        return 0
    escaped = encode(data[:length].decode("utf-8"))
    return out.write(escaped, len(escaped))


cdef int write_utf8(Buffer out, const char* utf8, Py_ssize_t length) except -1:
    """Gives 0, and writes nothing, if the text needs escapes or may hold a surrogate."""
    cdef uint8_t byte, is_special = False
    cdef Py_ssize_t at
    for at in range(length):
        byte = utf8[at]
        is_special |= (byte < 0x20) | (byte == c'"') | (byte == c"\\") | (byte == 0xED)
    if is_special:
        return 0
    cdef char* target = out.claim(length + 2)
    memcpy(target + 1, utf8, length)
    target[0] = target[length + 1] = c'"'
    return 1


cdef int write_padded(Buffer out, char before, int64_t number, int digits) except -1:
    cdef char* target = out.claim(digits + 1)
    target[0] = before
    while digits:
        target[digits] = <char>(48 + number % 10)
        number, digits = number // 10, digits - 1
    return 0


cdef int write_date(Buffer out, int64_t microseconds) except -1:
    """In UTC, as Java shows it: without the seconds or the digits of their fraction that are zero."""
    cdef CivilTime time = civil_time(microseconds)
    cdef int64_t seconds = time.microsecond // 1_000_000, fraction = time.microsecond % 1_000_000
    write_padded(out, c'"', time.year, 4)
    write_padded(out, c"-", time.month, 2)
    write_padded(out, c"-", time.day, 2)
    write_padded(out, c"T", seconds // 3600, 2)
    write_padded(out, c":", seconds // 60 % 60, 2)
    if seconds % 60 or fraction:
        write_padded(out, c":", seconds % 60, 2)
    if fraction % 1000:
        write_padded(out, c".", fraction, 6)
    elif fraction:
        write_padded(out, c".", fraction // 1000, 3)
    return out.write(b'Z"', 2)


cdef int write_integer(Buffer out, int64_t number) except -1:
    cdef char[20] digits
    cdef int start = 20
    cdef uint64_t rest = -<uint64_t>number if number < 0 else <uint64_t>number
    while rest or start == 20:
        start -= 1
        digits[start] = <char>(48 + rest % 10)
        rest //= 10
    if number < 0:
        out.write_byte(b"-")
    return out.write(&digits[start], 20 - start)


cdef int write_double(Buffer out, number) except -1:
    cdef double as_double = number
    if not isfinite(as_double):
        return write_non_finite(out, as_double)
    cdef bytes text = encode(number)  # several times as fast as repr()
    return out.write(text, len(text))


cdef int write_float(Buffer out, float number) except -1:
    """With the fewest digits that single precision reads back: 0.1, not 0.10000000149."""
    cdef int precision
    cdef char* text
    if not isfinite(number):
        return write_non_finite(out, number)
    for precision in range(6, 10):
        text = PyOS_double_to_string(number, b"g", precision, Py_DTSF_ADD_DOT_0, NULL)
        try:
            if precision == 9 or <float>PyOS_string_to_double(text, NULL, NULL) == number:
                return write_literal(out, text)
        finally:
            PyMem_Free(text)
    return 0


cdef int write_non_finite(Buffer out, double number) except -1:
    return write_string(out, "NaN" if isnan(number) else "Infinity" if number > 0 else "-Infinity")

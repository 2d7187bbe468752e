"""Reads columns of text as numbers.

Each parser returns the values and the rows that do not fit. `strict` is for a column of unknown type: it
takes only spellings that lose nothing, and stops at the first misfit.
"""

from cpython.conversion cimport PyOS_string_to_double
from libc.math cimport INFINITY, NAN, isinf
from libc.stdint cimport int64_t, uint8_t, uint64_t

from decimal import Decimal

import numpy as np

from tinkergraph_cgdb.core.source import Texts

from tinkergraph_cgdb.formats.kernels.cursor cimport Cursor, digits_ahead, is_digit, start_of, take, take_word

cdef enum:
    EXACT_DIGITS = 15  # a double keeps any number of this many
    EXACT_POWERS = 22  # and the powers of ten up to this one
    PHONE_DIGITS = 7  # after a plus, this many are a telephone's number

cdef double POWERS[EXACT_POWERS + 1]
POWERS[:] = [float(f"1e{power}") for power in range(EXACT_POWERS + 1)]


cdef inline bint read_plain_long(Cursor cell, int64_t *value) noexcept nogil:
    cdef bint negative = take(&cell, b"-")
    cdef int64_t length = cell.end - cell.at
    cdef uint64_t size = 0
    if length == 0 or length > 19 or cell.at[0] == b"0" and (length > 1 or negative):
        return False
    while cell.at < cell.end:
        if not is_digit(cell.at[0]):
            return False
        size = size * 10 + (cell.at[0] - 48)
        cell.at += 1
    value[0] = <int64_t>(0 - size if negative else size)
    return size < (<uint64_t>1 << 63) + negative


cdef bint read_former_double(Cursor cell, int64_t *value) except -1:
    """2.0 or 1e+05, as an integer is written once it has been a double. A longer one may have lost digits."""
    if cell.end - cell.at > 4 and cell.end[-4] == b"e" and cell.end[-3] == b"+":
        return read_whole_number(cell, value) and -POWERS[EXACT_DIGITS] < value[0] < POWERS[EXACT_DIGITS]
    while cell.end > cell.at and cell.end[-1] == b"0":
        cell.end -= 1
    cell.end -= 1
    return 0 < cell.end - cell.at <= EXACT_DIGITS and cell.end[0] == b"." and read_plain_long(cell, value)


cdef bint read_whole_number(Cursor cell, int64_t *value) except -1:
    """Other spellings of an integer: 007, +7, 7.0, 7e0."""
    cdef double rough
    if not read_double(cell, &rough, False) or not -1e19 < rough < 1e19:
        return False
    try:
        exact = Decimal(cell.at[:cell.end - cell.at].decode())
    except ArithmeticError:  # an exponent of twenty digits
        return False
    if exact != exact.to_integral_value() or not -(2 ** 63) <= exact < 2 ** 63:
        return False
    value[0] = int(exact)
    return True


cdef bint read_double(Cursor cell, double *value, bint strict, int64_t *places=NULL) except -1:
    cdef const uint8_t *start = cell.at
    cdef bint negative = take(&cell, b"-"), in_fraction = False, small
    cdef int64_t digits = 0, significant = 0, exponent = 0, written = 0, length
    cdef uint64_t mantissa = 0
    if not negative and take(&cell, b"+") and strict:
        return False
    if take_bytes(&cell, b"NaN") or not strict and take_word(&cell, b"nan"):  # pandas' nan means missing
        value[0] = NAN
        return cell.at == cell.end
    if take_word(&cell, b"infinity") or take_word(&cell, b"inf"):
        value[0] = -INFINITY if negative else INFINITY
        return cell.at == cell.end
    if strict and digits_ahead(&cell) > 1 and cell.at[0] == b"0":
        return False
    while cell.at < cell.end:
        if is_digit(cell.at[0]):
            mantissa = mantissa * 10 + (cell.at[0] - 48)
            digits += 1
            significant += significant > 0 or cell.at[0] != b"0"
            exponent -= in_fraction
        elif cell.at[0] == b"." and not in_fraction:
            in_fraction = True
        else:
            break
        cell.at += 1
    if digits == 0:
        return False
    if take_word(&cell, b"e"):
        small = take(&cell, b"-")
        if not small:
            take(&cell, b"+")
        length = digits_ahead(&cell)
        if length == 0 or length > 9:
            return False
        for _ in range(length):
            written = written * 10 + (cell.at[0] - 48)
            cell.at += 1
        exponent += -written if small else written
    if cell.at != cell.end:
        return False
    if places:
        places[0] = -exponent
    if significant <= EXACT_DIGITS and -EXACT_POWERS <= exponent <= EXACT_POWERS:
        value[0] = mantissa * POWERS[exponent] if exponent >= 0 else mantissa / POWERS[-exponent]
        value[0] = -value[0] if negative else value[0]
        return True
    cdef bytes text = start[:cell.end - start]
    value[0] = PyOS_string_to_double(text, NULL, NULL)
    return not isinf(value[0]) and (not strict or keeps_its_digits(text.decode(), value[0], significant))


cdef bint keeps_its_digits(str text, object number, int64_t significant) except -1:
    shortest = repr(number)
    if shortest == text:
        return True
    exact = Decimal(text)
    if text.lstrip("-").isdigit():
        return exact == Decimal(shortest)  # 2^63 fits a double, but would not be printed as it was written
    return exact == Decimal(shortest) or exact == Decimal(f"{number:.{max(significant, 1) - 1}e}")


def parse_longs(texts, bint strict, bint point_zero=False):
    """With `point_zero`, the only other spellings are those of a former double."""
    cdef const int64_t[::1] offsets = texts.offsets
    cdef const uint8_t *content = start_of(texts.utf8)
    result, misfits = np.zeros(len(texts), np.int64), []
    cdef int64_t[::1] values = result
    cdef int64_t row
    cdef Cursor cell
    for row in range(values.shape[0]):
        cell = Cursor(content + offsets[row], content + offsets[row + 1])
        if read_plain_long(cell, &values[row]) or point_zero and read_former_double(cell, &values[row]):
            continue
        if strict or point_zero or not read_whole_number(cell, &values[row]):
            misfits.append(row)
            if strict:
                break
    return result, misfits


def parse_doubles(texts, bint strict):
    cdef const int64_t[::1] offsets = texts.offsets
    cdef const uint8_t *content = start_of(texts.utf8)
    result, misfits = np.zeros(len(texts), np.float64), []
    cdef double[::1] values = result
    cdef int64_t row
    for row in range(values.shape[0]):
        if not read_double(Cursor(content + offsets[row], content + offsets[row + 1]), &values[row], strict):
            misfits.append(row)
            if strict:
                break
    return result, misfits


def decimal_places(texts):
    """For each plain number, the place of its last digit: 2 for 1.50, 0 for 15, and -2 for 1.5e3."""
    cdef const int64_t[::1] offsets = texts.offsets
    cdef const uint8_t *content = start_of(texts.utf8)
    result = np.zeros(len(texts), np.int64)
    cdef int64_t[::1] places = result
    cdef int64_t row
    cdef double value
    for row in range(places.shape[0]):
        read_double(Cursor(content + offsets[row], content + offsets[row + 1]), &value, False, &places[row])
    return result


cdef inline bint take_bytes(Cursor *cell, const char *wanted) noexcept nogil:
    cdef Cursor ahead = cell[0]
    while wanted[0]:
        if not take(&ahead, <uint8_t>wanted[0]):
            return False
        wanted += 1
    cell[0] = ahead
    return True


cdef inline bint take_group_mark(Cursor *cell, uint8_t mark) noexcept nogil:
    """A comma or a point, a no-break space of either width, or the Swiss apostrophe."""
    if take(cell, mark) or take(cell, b"'"):
        return True
    return take_bytes(cell, b"\xc2\xa0") or take_bytes(cell, b"\xe2\x80\xaf")


def respell(texts, str decimal_mark):
    """Numbers as people write them (1.234,5 or 1,234.5) in their plain spelling.

    A cell that cannot have this decimal mark comes out as something that is no number.
    """
    cdef const int64_t[::1] offsets = texts.offsets
    cdef const uint8_t *content = start_of(texts.utf8)
    cdef uint8_t point = ord(decimal_mark), group_mark = b"," if decimal_mark == "." else b"."
    result_offsets, result = np.zeros(len(offsets), np.int64), np.empty(len(texts.utf8) + 1, np.uint8)
    cdef int64_t[::1] ends = result_offsets
    cdef uint8_t[::1] out = result
    cdef int64_t row, digits, filled = 0
    cdef Cursor cell, ahead
    cdef bint may_group
    with nogil:
        for row in range(offsets.shape[0] - 1):
            cell = Cursor(content + offsets[row], content + offsets[row + 1])
            if take(&cell, b"-") or take_bytes(&cell, b"\xe2\x88\x92"):  # the typographic minus
                out[filled] = b"-"
                filled += 1
            elif take(&cell, b"+") and digits_ahead(&cell) >= PHONE_DIGITS:
                cell.at -= 1
            digits = digits_ahead(&cell)
            may_group = 1 <= digits <= 3 and cell.at[0] != b"0"
            while True:
                for _ in range(digits):
                    out[filled] = cell.at[0]
                    filled += 1
                    cell.at += 1
                ahead, digits = cell, 3
                if not (may_group and take_group_mark(&ahead, group_mark) and digits_ahead(&ahead) == 3):
                    break
                cell = ahead
            while cell.at < cell.end:
                out[filled] = cell.at[0]
                if out[filled] == point or out[filled] == group_mark:
                    out[filled] = b"." if out[filled] == point else b"?"
                filled += 1
                cell.at += 1
            ends[row + 1] = filled
    return Texts(result_offsets, result[:filled])

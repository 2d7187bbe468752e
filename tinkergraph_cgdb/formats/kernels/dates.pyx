"""Reads a column of text as instants, in microseconds since 1970. A date without a zone is in UTC.

Days: 2024-01-31, 2024/01/31, 31.01.2024, 31/01/2024, 1/31/2024, 31 Jan 2024, 31-Jan-2024, January 31, 2024.
Times: after a T or a space, 08:30, 08:30:15.25, 8:30 PM; then Z, UTC, +01, +0100 or +01:00.
"""

from libc.stdint cimport int64_t, uint8_t

import numpy as np

from tinkergraph_cgdb.formats.kernels.cursor cimport Cursor, digits_ahead, start_of, take, take_word

cdef const char *MONTHS[12]
MONTHS[:] = [b"jan", b"feb", b"mar", b"apr", b"may", b"jun", b"jul", b"aug", b"sep", b"oct", b"nov", b"dec"]
cdef const char *MONTH_ENDINGS[12]
MONTH_ENDINGS[:] = [
    b"uary", b"ruary", b"ch", b"il", b"", b"e", b"y", b"ust", b"tember", b"ober", b"ember", b"ember"
]
cdef int MONTH_LENGTHS[12]
MONTH_LENGTHS[:] = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
cdef int64_t DAYS_BEFORE_1970 = 719162
cdef int64_t DAYS_BEFORE_10000 = 3652059
cdef int64_t SECOND = 1000000
cdef int64_t DAY = 86400 * SECOND


cdef int take_number(Cursor *cell, int fewest, int most) noexcept nogil:
    """Or -1."""
    cdef int number = 0, digits = <int>min(digits_ahead(cell), most)
    for _ in range(digits):
        number = number * 10 + (cell.at[0] - 48)
        cell.at += 1
    return number if digits >= fewest else -1


cdef int take_month_name(Cursor *cell) noexcept nogil:
    cdef int month
    for month in range(12):
        if take_word(cell, MONTHS[month]):
            take_word(cell, MONTH_ENDINGS[month])
            return month + 1
    return -1


cdef bint read_day(Cursor *cell, bint month_first, int64_t *days, bint *inexact) noexcept nogil:
    cdef int year, month, day, earlier
    cdef int64_t digits = digits_ahead(cell)
    cdef uint8_t mark
    cdef const uint8_t *start = cell.at
    if digits == 0:
        month = take_month_name(cell)
        day = take_number(cell, 1, 2) if take(cell, b" ") else -1
        take(cell, b",")
        year = take_number(cell, 4, 4) if take(cell, b" ") else -1
    else:
        day = take_number(cell, 1, 4)
        mark = cell.at[0] if cell.at < cell.end else 0
        if digits == 3 or mark not in b"-/. " or not take(cell, mark):
            return False
        if digits == 4:
            year = day
            month = take_number(cell, 2 if mark == b"." else 1, 2)  # 2024.1.3 is a version
            day = take_number(cell, 1, 2) if mark != b" " and take(cell, mark) else -1
        else:
            if digits_ahead(cell) == 0:
                month = take_month_name(cell)
            elif mark == b" ":
                return False
            else:
                month = take_number(cell, 1, 2)
                if month_first and mark != b".":
                    day, month = month, day
            if not take(cell, mark):
                return False
            # 1.2.10 and 1-2-10 are codes, unlike 01.02.10 and 1-Feb-10.
            if digits_ahead(cell) == 2 and (mark == b"/" or cell.at - start >= 6):
                year, inexact[0] = 1969 + (take_number(cell, 2, 2) + 31) % 100, True
            else:
                year = take_number(cell, 4, 4)
    cdef bint leap = year % 4 == 0 and (year % 100 != 0 or year % 400 == 0)
    if year < 1 or not 1 <= month <= 12 or not 1 <= day <= MONTH_LENGTHS[month - 1] + (leap and month == 2):
        return False
    year -= 1
    days[0] = year * 365 + year // 4 - year // 100 + year // 400 + (leap and month > 2) + day - 1
    for earlier in range(month - 1):
        days[0] += MONTH_LENGTHS[earlier]
    return True


cdef bint read_time(Cursor *cell, int64_t *microseconds, bint *inexact) noexcept nogil:
    cdef int hour = take_number(cell, 1, 2), second = 0
    cdef int minute = take_number(cell, 2, 2) if take(cell, b":") else -1
    cdef int64_t fraction = 0, scale = SECOND
    if take(cell, b":"):
        second = take_number(cell, 2, 2)
        if take(cell, b".") or take(cell, b","):
            for _ in range(digits_ahead(cell)):
                scale //= 10
                fraction += scale * (cell.at[0] - 48)
                inexact[0] |= scale == 0 and cell.at[0] != b"0"
                cell.at += 1
    take(cell, b" ")
    cdef bint afternoon = take_word(cell, b"pm")
    if afternoon or take_word(cell, b"am"):
        hour = hour % 12 + 12 * afternoon if 1 <= hour <= 12 else -1
        take(cell, b" ")
    microseconds[0] = ((hour * 60 + minute) * 60 + second) * SECOND + fraction
    return 0 <= hour < 24 and 0 <= minute < 60 and 0 <= second < 60


cdef bint read_zone(Cursor *cell, int64_t *microseconds) noexcept nogil:
    cdef int hours = 0, minutes = 0
    cdef bint named = take_word(cell, b"z") or take_word(cell, b"utc") or take_word(cell, b"gmt")
    cdef bint west = take(cell, b"-")
    if west or take(cell, b"+"):
        named, hours = True, take_number(cell, 2, 2)
        if take(cell, b":") or digits_ahead(cell):
            minutes = take_number(cell, 2, 2)
    if named and take(cell, b"[") and cell.end[-1] == b"]":  # the region after an offset adds nothing
        cell.at = cell.end
    microseconds[0] = (hours * 60 + minutes) * 60 * (-SECOND if west else SECOND)
    return 0 <= hours <= 18 and 0 <= minutes < 60


cdef bint read_instant(Cursor cell, bint month_first, int64_t *value, bint *inexact) noexcept nogil:
    cdef int64_t days, time = 0, offset = 0
    if not read_day(&cell, month_first, &days, inexact):
        return False
    if cell.at < cell.end:
        take(&cell, b",")
        if not (take(&cell, b"T") or take(&cell, b" ")):
            return False
        if not read_time(&cell, &time, inexact) or not read_zone(&cell, &offset):
            return False
    value[0] = (days - DAYS_BEFORE_1970) * DAY + time - offset
    return cell.at == cell.end and 0 <= value[0] + DAYS_BEFORE_1970 * DAY < DAYS_BEFORE_10000 * DAY


def parse_dates(texts, bint strict, bint month_first):
    """The values, the rows that do not fit (with `strict`, the first), and the first inexact row, or -1.

    Inexact is a digit below a microsecond, which is dropped, or a year of two digits, read as 1969 to 2068.
    """
    cdef const int64_t[::1] offsets = texts.offsets
    cdef const uint8_t *content = start_of(texts.utf8)
    result, misfits = np.zeros(len(texts), np.int64), []
    cdef int64_t[::1] values = result
    cdef int64_t row, first_inexact = -1
    cdef bint inexact
    cdef Cursor cell
    for row in range(values.shape[0]):
        cell, inexact = Cursor(content + offsets[row], content + offsets[row + 1]), False
        if not read_instant(cell, month_first, &values[row], &inexact):
            misfits.append(row)
            if strict:
                break
        elif inexact and first_inexact < 0:
            first_inexact = row
    return result, misfits, first_inexact

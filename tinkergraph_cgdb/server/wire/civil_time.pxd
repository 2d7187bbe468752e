from libc.stdint cimport int64_t


cdef struct CivilTime:
    int year, month, day
    int64_t microsecond  # of the day


cdef inline int64_t floor_divide(int64_t number, int64_t divisor) noexcept nogil:
    return number // divisor - (number % divisor < 0)


cdef inline CivilTime civil_time(int64_t microseconds) noexcept nogil:
    """In UTC. Years are reckoned from March, so that a leap day is the last of its year."""
    cdef int64_t days = floor_divide(microseconds, 86_400_000_000LL)
    cdef int64_t left = days + 719_468  # since 0000-03-01
    cdef int64_t centuries = (4 * left + 3) // 146_097
    left -= 146_097 * centuries // 4
    cdef int64_t years = (4 * left + 3) // 1461
    left -= 1461 * years // 4
    cdef int month = (5 * left + 2) // 153
    return CivilTime(
        100 * centuries + years + (month >= 10),
        (month + 2) % 12 + 1,
        left - (153 * month + 2) // 5 + 1,
        microseconds - days * 86_400_000_000LL,
    )

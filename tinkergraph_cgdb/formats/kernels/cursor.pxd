from libc.stdint cimport int64_t, uint8_t


cdef struct Cursor:  # the unread part of one cell
    const uint8_t *at
    const uint8_t *end


cdef inline const uint8_t *start_of(const uint8_t[::1] content) noexcept:
    return &content[0] if content.shape[0] else <const uint8_t *>b""


cdef inline bint is_digit(uint8_t byte) noexcept nogil:
    return <uint8_t>(byte - 48) < 10


cdef inline bint take(Cursor *cell, uint8_t byte) noexcept nogil:
    if cell.at < cell.end and cell.at[0] == byte:
        cell.at += 1
        return True
    return False


cdef inline bint take_word(Cursor *cell, const char *lower_case) noexcept nogil:
    cdef int64_t length = 0
    while lower_case[length]:
        if cell.at + length >= cell.end or cell.at[length] | 32 != lower_case[length]:
            return False
        length += 1
    cell.at += length
    return True


cdef inline int64_t digits_ahead(const Cursor *cell) noexcept nogil:
    cdef int64_t count = 0
    while cell.at + count < cell.end and is_digit(cell.at[count]):
        count += 1
    return count

from libc.stdint cimport int64_t, uint8_t


cdef inline int64_t split_numbered(const uint8_t* text, int64_t length, int64_t* number) noexcept nogil:
    """Cut `user:0042` into `user:00` and 42. Gives the prefix's length, or -1 if no digit ends the text."""
    cdef int64_t at, cut = length
    while cut and length - cut < 18 and c'0' <= text[cut - 1] <= c'9':
        cut -= 1
    if cut == length:
        return -1
    while cut + 1 < length and text[cut] == c'0':
        cut += 1
    number[0] = 0
    for at in range(cut, length):
        number[0] = number[0] * 10 + (text[at] - c'0')
    return cut

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from tinkergraph_cgdb.core.succinct.words cimport WordCursor

cdef enum:
    TEXT_SLACK = 32  # text() may scribble this many bytes past the end of the string
    BLOCK_ROWS = 256  # the most that append() takes


cdef class Codec:
    cdef readonly int64_t rows
    cdef object keep    # the buffer that the subclass's pointers lead into
    cdef object method  # of compression, if that buffer had to be unpacked

    cdef int open(self, Cursor cursor) except -1

    # Numbers; a float is its 64 bits.
    cdef int64_t number(self, int64_t row) noexcept nogil
    cdef void gather(self, int64_t* rows, int64_t count) noexcept nogil
    cdef int64_t pair(self, int64_t row, int64_t* following) noexcept nogil
    cdef int64_t rank(self, int64_t number, bint* found) noexcept nogil

    # Strings, as UTF-8.
    cdef int64_t text(self, int64_t row, uint8_t* out) noexcept nogil
    cdef void append(self, int64_t* rows, int64_t count, uint8_t** ends, int64_t longest) noexcept nogil

    # Python objects; only the codecs at the top of a chunk know the type.
    cdef object value(self, int64_t row)


cdef class Cursor:
    cdef object buffer
    cdef object shared         # number -> the Codec of that part, which all of a run's chunks may use
    cdef const uint8_t* start
    cdef int64_t size
    cdef int64_t head          # the next field
    cdef int64_t head_end
    cdef int64_t body          # the next array
    cdef int64_t unpacked      # bytes of memory taken by trees that were stored compressed

    cdef int64_t field(self) except? -1
    cdef const uint8_t* array(self, int64_t size) except NULL
    cdef object blob(self)
    cdef int structure(self, WordCursor* words) except -1
    cdef Codec codec(self)


cdef inline uint64_t bits_at(const uint8_t* data, uint64_t bit, int width) noexcept nogil:
    """Reads up to 8 bytes past the field, which is safe because a directory follows every chunk."""
    cdef uint64_t word
    cdef int shift = bit & 7
    memcpy(&word, data + (bit >> 3), 8)
    word >>= shift
    if width <= 56:
        return word & ((<uint64_t>1 << width) - 1)
    if shift:
        word |= <uint64_t>data[(bit >> 3) + 8] << (64 - shift)
    return word & (~<uint64_t>0 >> (64 - width))


cdef inline bint are_consecutive(const int64_t* rows, int64_t count) noexcept nogil:
    cdef int64_t i, differences = 0
    for i in range(count):
        differences |= rows[i] - rows[0] - i
    return not differences


cdef inline void gather_spans(Codec offsets, int64_t* rows, int64_t count, int64_t* stops) noexcept nogil:
    """Replace each row by its offset, and put the next row's in `stops`."""
    cdef int64_t i
    if count < 2 or not are_consecutive(rows, count):
        for i in range(count):
            rows[i] = offsets.pair(rows[i], stops + i)
        return
    stops[count - 1] = offsets.number(rows[count - 1] + 1)
    offsets.gather(rows, count)
    memcpy(stops, rows + 1, 8 * (count - 1))

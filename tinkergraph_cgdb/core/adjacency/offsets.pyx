"""Where each vertex's list starts, with empty lists compressed away.

A vertex maps to a row: directly, by rank in a bit vector, or by search in Elias-Fano. A row maps
to a start: directly (every list has one entry), by an array, by Elias-Fano, or by Elias-Fano in
groups of 32 whose high bits fill one word, which costs two more bits a row and has no branch.
"""

from libc.stdint cimport uint32_t

from tinkergraph_cgdb.core.succinct.bit_vector cimport bits_get, bits_rank, bits_select, open_bits
from tinkergraph_cgdb.core.succinct.elias_fano cimport (
    monotone_find,
    monotone_get,
    monotone_pair,
    monotone_search,
    open_monotone,
)
from tinkergraph_cgdb.core.succinct.flat_rank cimport flat_rank
from tinkergraph_cgdb.core.succinct.words cimport (
    Kernel,
    bit_width,
    low_mask,
    new_words,
    padded_words,
    peek_bits,
    prefetch,
    select_in_word,
    take_words,
    trailing_zeros,
    write_bits,
)

import numpy as np

from tinkergraph_cgdb.core.succinct.bit_vector import encode_bits
from tinkergraph_cgdb.core.succinct.elias_fano import elias_fano_bytes, encode_elias_fano
from tinkergraph_cgdb.errors import DamagedFile


cdef enum:
    WINDOW = 192    # vertices whose spans are all decoded for a batch that lies among them
    LOWS_BITS = 28  # a group's second word: its first start, then where its low bits are

cdef uint64_t ABSENT = ~<uint64_t>0
# A simpler way to find rows is kept until it costs this much more: bits a list, plus bits an entry.
SLACK_PER_LIST, SLACK_PER_ENTRY = 2, 0.5


cdef inline uint64_t _lows_at(const uint64_t* group) noexcept nogil:
    return 32 * (group[1] & low_mask(LOWS_BITS))


cdef int open_offsets(Offsets* offsets, WordCursor* cursor) except -1:
    cdef const uint64_t* header = take_words(cursor, 2)
    offsets.first_vertex, offsets.vertex_range = header[0] >> 32, <uint32_t>header[0]
    offsets.entry_count = header[1] >> 8
    offsets.row_kind, offsets.start_kind = header[1] >> 4 & 15, header[1] & 15
    if offsets.row_kind > SEARCHED or offsets.start_kind > GROUPED:
        raise DamagedFile("stored offsets are of an unknown kind; upgrade cgdb or build the file again")
    offsets.row_count = offsets.vertex_range
    if offsets.row_kind == RANKED:
        open_bits(&offsets.present, cursor)
        offsets.row_count = offsets.present.ones
    elif offsets.row_kind == SEARCHED:
        open_monotone(&offsets.listed, cursor)
        offsets.row_count = offsets.listed.count
    cdef uint64_t groups = (offsets.row_count + 31) >> 5
    if offsets.start_kind == ARRAY:
        offsets.table = take_words(cursor, offsets.row_count // 2 + 1)
    elif offsets.start_kind == ELIAS_FANO:
        open_monotone(&offsets.starts, cursor)
    elif offsets.start_kind == GROUPED:
        offsets.table = take_words(cursor, 2 * groups + 2)
        offsets.lows = take_words(cursor, padded_words(_lows_at(offsets.table + 2 * groups)))
    return 0


cdef inline uint64_t _row(const Offsets* offsets, int kind, uint64_t vertex) noexcept nogil:
    vertex -= offsets.first_vertex
    if vertex >= offsets.vertex_range:
        return ABSENT
    if kind == EVERY_VERTEX:
        return vertex
    if kind == RANKED:
        return bits_rank(&offsets.present, vertex) if bits_get(&offsets.present, vertex) else ABSENT
    return monotone_find(&offsets.listed, vertex)


cdef inline Span _grouped_span(const Offsets* offsets, uint64_t row) noexcept nogil:
    """A group holds the ends of its lists. Bit 0 of its high bits stands for the end before them."""
    cdef const uint64_t* group = offsets.table + 2 * (row >> 5)
    cdef uint64_t index = row & 31, width = (group[3] - group[1]) & 63, mask = (<uint64_t>1 << width) - 1
    cdef uint64_t lows = _lows_at(group) + index * width
    cdef uint64_t at = select_in_word(group[0], index), high = at - index
    cdef uint64_t inside = -<uint64_t>(index != 0)
    cdef uint64_t start = high << width | peek_bits(offsets.lows, lows - (width & inside)) & mask & inside
    high += trailing_zeros(group[0] >> 1 >> at)
    cdef uint64_t end = high << width | peek_bits(offsets.lows, lows) & mask
    return Span((group[1] >> LOWS_BITS) + start, end - start)


cdef inline Span _span(const Offsets* offsets, int kind, uint64_t row) noexcept nogil:
    cdef const uint32_t* array = <const uint32_t*>offsets.table
    cdef uint64_t start, end
    if row == ABSENT:
        return Span(0, 0)
    if kind == GROUPED:
        return _grouped_span(offsets, row)
    if kind == ARRAY:
        return Span(array[row], array[row + 1] - array[row])
    if kind == SINGLE:
        return Span(row, 1)
    start = monotone_pair(&offsets.starts, row, &end)
    return Span(start, end - start)


cdef inline void _rows_to_spans(
    const Offsets* offsets, int kind, Span* spans, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t index
    cdef Span span
    for index in range(count):
        span = _span(offsets, kind, spans[index].first)
        spans[index] = Span(span.first, span.degree & spans[index].degree)


cdef inline void _grouped_starts(
    const Offsets* offsets, uint64_t row, uint64_t stop, uint64_t* starts
) noexcept nogil:
    """Of the rows from `row` to `stop`, both included. One after another, they cost a third as much."""
    cdef const uint64_t* group
    cdef uint64_t index, width, mask, lows, highs, base
    starts[0] = _grouped_span(offsets, row).first
    while row < stop:
        group = offsets.table + 2 * (row >> 5)
        width, base = (group[3] - group[1]) & 63, group[1] >> LOWS_BITS
        mask, lows = (<uint64_t>1 << width) - 1, _lows_at(group) + (row & 31) * width
        highs = group[0] & ~<uint64_t>1 << select_in_word(group[0], row & 31)
        for index in range(row & 31, min(<uint64_t>32, stop - (row & ~<uint64_t>31))):
            starts += 1
            starts[0] = base + ((trailing_zeros(highs) - index - 1) << width)
            starts[0] += peek_bits(offsets.lows, lows) & mask
            highs, lows = highs & (highs - 1), lows + width
        row = (row | 31) + 1


cdef inline bint _spans_of_scan(
    const Offsets* offsets, const int64_t* vertices, Py_ssize_t count, Span* spans
) noexcept nogil:
    """For vertices that lie close together, as those of a scan do; false for any others."""
    cdef uint64_t first = vertices[0] - offsets.first_vertex, size = vertices[count - 1] - vertices[0] + 1
    cdef uint64_t place, row = first, rows = size, outside = 0
    cdef uint64_t[WINDOW + 1] starts
    cdef uint32_t[WINDOW + 1] before  # how many of the window's vertices before each have a row
    cdef Py_ssize_t index
    if not 0 < size <= <uint64_t>min(3 * count, <Py_ssize_t>WINDOW) or first >= offsets.vertex_range:
        return False
    for index in range(count):
        outside |= <uint64_t>(vertices[index] - vertices[0]) >= size
    if outside or first + size > offsets.vertex_range:
        return False
    if offsets.row_kind == RANKED:
        row, rows = flat_rank(&offsets.present, first), 0
        for place in range(size):
            before[place] = rows
            rows += bits_get(&offsets.present, first + place)
        before[size] = rows
    _grouped_starts(offsets, row, row + rows, starts)
    for index in range(count):
        place = vertices[index] - vertices[0]
        if offsets.row_kind == RANKED:
            spans[index] = Span(starts[before[place]], starts[before[place + 1]] - starts[before[place]])
        else:
            spans[index] = Span(starts[place], starts[place + 1] - starts[place])
    return True


cdef Kernel _find_spans(
    const Offsets* offsets, const int64_t* vertices, Py_ssize_t count, Span* spans
) noexcept nogil:
    """In passes without unpredictable branches, so that the cache misses of a batch overlap.

    Between the passes, a span holds a row and a mask that is zero if the row is another vertex's.
    """
    cdef Py_ssize_t index
    cdef uint64_t place, inside
    if offsets.row_kind == EVERY_VERTEX and offsets.start_kind == ARRAY:
        for index in range(count):
            spans[index] = _span(offsets, ARRAY, _row(offsets, EVERY_VERTEX, vertices[index]))
        return
    if offsets.row_kind == SEARCHED or offsets.start_kind == ELIAS_FANO or not offsets.row_count:
        for index in range(count):
            spans[index] = row_span(offsets, _row(offsets, offsets.row_kind, vertices[index]))
        return
    if offsets.start_kind == GROUPED and count >= 16 and _spans_of_scan(offsets, vertices, count, spans):
        return
    for index in range(count):
        place = vertices[index] - offsets.first_vertex
        inside = -<uint64_t>(place < offsets.vertex_range)
        spans[index] = Span(place & inside, inside)
    if offsets.row_kind == RANKED:
        for index in range(count):
            place = spans[index].first
            spans[index].first = flat_rank(&offsets.present, place)
            spans[index].degree &= -<uint64_t>bits_get(&offsets.present, place)
    if offsets.start_kind != GROUPED:
        _rows_to_spans(offsets, offsets.start_kind, spans, count)
        return
    for index in range(count):
        prefetch(offsets.lows + (_lows_at(offsets.table + 2 * (spans[index].first >> 5)) >> 6))
    _rows_to_spans(offsets, GROUPED, spans, count)


cdef void find_spans(
    const Offsets* offsets, const int64_t* vertices, Py_ssize_t count, Span* spans
) noexcept nogil:
    _find_spans(offsets, vertices, count, spans)


cdef int64_t find_row(const Offsets* offsets, int64_t vertex) noexcept nogil:
    return _row(offsets, offsets.row_kind, vertex)


cdef Span row_span(const Offsets* offsets, uint64_t row) noexcept nogil:
    return _span(offsets, offsets.start_kind, row)


cdef int64_t row_vertex(const Offsets* offsets, uint64_t row) noexcept nogil:
    if offsets.row_kind == RANKED:
        row = bits_select(&offsets.present, row)
    elif offsets.row_kind == SEARCHED:
        row = monotone_get(&offsets.listed, row)
    return offsets.first_vertex + row


cdef uint64_t entries_before(const Offsets* offsets, int64_t vertex) noexcept nogil:
    """Where the list of `vertex` starts, or would start if it had one."""
    cdef uint64_t row = max(vertex - <int64_t>offsets.first_vertex, 0)
    if row >= offsets.vertex_range:
        return offsets.entry_count
    if offsets.row_kind == RANKED:
        row = bits_rank(&offsets.present, row)
    elif offsets.row_kind == SEARCHED:
        row = monotone_search(&offsets.listed, row)
    return row_span(offsets, row).first


cdef int64_t find_owner(const Offsets* offsets, uint64_t position, Span* span) noexcept nogil:
    """The vertex whose list holds the entry at `position`, and that list."""
    cdef uint64_t row = 0, rows = offsets.row_count, half
    if offsets.start_kind == SINGLE:
        row, rows = position, 1
    elif offsets.start_kind == ELIAS_FANO:
        row, rows = monotone_search(&offsets.starts, position + 1) - 1, 1
    elif offsets.start_kind == GROUPED:
        rows = (rows + 31) >> 5
        while rows > 1:
            half = rows >> 1
            row += half if offsets.table[2 * (row + half) + 1] >> LOWS_BITS <= position else 0
            rows -= half
        row, rows = row << 5, 32
    while rows > 1:
        half = rows >> 1
        row += half if _span(offsets, offsets.start_kind, row + half).first <= position else 0
        rows -= half
    span[0] = row_span(offsets, row)
    return row_vertex(offsets, row)


def _encode_grouped(const int64_t[::1] starts):
    """None if the lists are too many for the groups' fields."""
    cdef uint64_t rows = starts.shape[0] - 1, groups = (rows + 31) >> 5, group, index, end, units = 0
    cdef int width
    cdef uint64_t* table
    cdef uint64_t* lows
    table_blob = new_words(2 * groups + 2, &table)
    for group in range(groups + 1):
        table[2 * group + 1] = <uint64_t>starts[min(32 * group, rows)] << LOWS_BITS | units
        units += bit_width((starts[min(32 * group + 32, rows)] - starts[min(32 * group, rows)]) >> 5)
    if units >> LOWS_BITS or starts[rows] >> (64 - LOWS_BITS):
        return None
    lows_blob = new_words(padded_words(32 * units), &lows)
    for group in range(groups):
        width = (table[2 * group + 3] - table[2 * group + 1]) & 63
        table[2 * group] = 1
        for index in range(32):
            end = starts[min(32 * group + index + 1, rows)] - starts[32 * group]
            table[2 * group] |= <uint64_t>2 << ((end >> width) + index)
            write_bits(lows, _lows_at(table + 2 * group) + index * width, end & low_mask(width))
    return [table_blob, lows_blob]


def _encode_starts(starts, style):
    if style == "array" and starts[len(starts) - 1] < 2**32:
        return ARRAY, [np.append(starts, [0] * (len(starts) % 2)).astype(np.uint32).view(np.uint64)]
    if style != "elias-fano" and (parts := _encode_grouped(starts)):
        return GROUPED, parts
    return ELIAS_FANO, [encode_elias_fano(starts)]


def _bits(parts):
    return 64 * sum([len(part) for part in parts])


def encode_offsets(vertices, list_starts, style, bint empty_rows=True):
    cdef uint64_t listed = len(vertices), entries = list_starts[listed]
    cdef uint64_t first = vertices[0] if listed else 0
    vertices = vertices - <int64_t>first
    cdef uint64_t vertex_range = vertices[listed - 1] + 1 if listed else 0
    slack = 0 if style == "elias-fano" else SLACK_PER_LIST * listed + SLACK_PER_ENTRY * entries
    start_kind, starts = (SINGLE, []) if listed == entries else _encode_starts(list_starts, style)

    if listed == vertex_range:
        row_kind, parts = EVERY_VERTEX, starts
    elif 8 * elias_fano_bytes(listed, vertex_range - 1) + slack < vertex_range:
        row_kind, parts = SEARCHED, [encode_elias_fano(vertices), *starts]
    else:
        present = np.zeros(vertex_range, bool)
        present[vertices] = True
        row_kind, parts = RANKED, [encode_bits(present), *starts]
    if row_kind == RANKED and empty_rows:
        every_start = np.zeros(vertex_range + 1, np.int64)
        every_start[vertices + 1] = np.diff(list_starts)
        every_kind, every = _encode_starts(np.cumsum(every_start, out=every_start), style)
        # Plain CSR has a start for every vertex, unless most have no list.
        if (style == "array" and vertex_range <= 4 * listed) or _bits(every) <= _bits(parts) + slack:
            row_kind, start_kind, parts = EVERY_VERTEX, every_kind, every
    header = [first << 32 | vertex_range, entries << 8 | row_kind << 4 | start_kind]
    return [np.array(header, np.uint64), *parts]

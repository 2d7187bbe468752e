"""`reference`: WebGraph's copying from an earlier list, with entropy codes as in Zuckerli.

A segment is: the distance to the vertex that it copies from, or 0; if it copies, its number of
residuals and the lengths of the blocks copied and skipped; how many residuals lie below the pivot;
their gaps going down, and the others' going up. Runs of consecutive entries are counted.
Lists have no bit offsets. An anchor for every 2^k positions gives the first segment to start there
or later, and the few segments from it to the wanted one are parsed and dropped.
Blob: offsets, pivot origin << 32 | k << 1 | least gap, pivot slope, codes, anchors, padded bits,
and, if a list is very long, the first entry of each later segment, by its position over 512.
"""

cimport cython
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from tinkergraph_cgdb.core.adjacency.lists cimport Lists
from tinkergraph_cgdb.core.adjacency.offsets cimport Span, find_row, row_span
from tinkergraph_cgdb.core.adjacency.prefix_codes cimport PrefixCodes
from tinkergraph_cgdb.core.succinct.elias_fano cimport Monotone, monotone_get, open_monotone
from tinkergraph_cgdb.core.succinct.packed cimport Packed, open_packed, packed_get
from tinkergraph_cgdb.core.succinct.words cimport WordCursor, padded_words, take_words

from tinkergraph_cgdb.errors import DamagedFile


cdef enum:
    REMEMBERED = 128

cdef struct Starts:  # where some rows start, learnt during one call
    uint32_t rows[REMEMBERED]  # plus one
    uint64_t bits[REMEMBERED]

cdef struct Segment:
    uint32_t distance
    uint32_t residual_count
    uint32_t block_count
    uint32_t residuals[SEGMENT + 1]
    uint32_t blocks[SEGMENT + 2]  # copied, skipped, copied...


cdef inline void _remember(Starts* starts, uint64_t row, uint64_t bit) noexcept nogil:
    starts.rows[row % REMEMBERED], starts.bits[row % REMEMBERED] = row + 1, bit


@cython.final
cdef class ReferenceLists(Lists):
    cdef PrefixCodes codes
    cdef Monotone anchors
    cdef Packed segment_firsts
    cdef const uint64_t* words
    cdef uint64_t origin, slope
    cdef uint32_t step
    cdef int shift

    cdef int open(self, WordCursor* cursor) except -1:
        cdef const uint64_t* header = take_words(cursor, 2)
        self.origin, self.slope = header[0] >> 32, header[1]
        self.shift, self.step, self.window = header[0] >> 1 & 63, header[0] & 1, SEGMENT
        if self.shift > WIDEST_ANCHOR_SHIFT:
            raise DamagedFile("stored anchors are too far apart; build the file again")
        self.codes = PrefixCodes()
        self.codes.open(cursor)
        open_monotone(&self.anchors, cursor)
        self.words = take_words(cursor, padded_words(self.anchors.last))
        return open_packed(&self.segment_firsts, cursor)

    cdef inline uint64_t _parse_side(
        self, uint64_t bit, History history, uint32_t entry, int direction, uint32_t* out, uint32_t count
    ) noexcept nogil:
        """`entry` is the nearest value that the side can hold."""
        cdef uint32_t gap, repeats
        while count:
            gap = self.codes.read(self.words, &bit, history.context)
            repeats = 1
            if note_gap(&history, gap, self.step) and count > 1:
                repeats += self.codes.read(self.words, &bit, RUN)
            count -= repeats
            while repeats:
                out[0] = entry + direction * gap
                entry, out, repeats = out[0] + direction * self.step, out + direction, repeats - 1
        return bit

    cdef uint64_t _parse(self, uint64_t bit, uint32_t size, uint32_t pivot, Segment* segment) noexcept nogil:
        """Return the bit after the segment."""
        cdef uint32_t count = size, left, length, below
        segment.distance = self.codes.read(self.words, &bit, DISTANCE + size_class(size))
        segment.block_count = 0
        if segment.distance:
            count = self.codes.read(self.words, &bit, RESIDUALS + size_class(size))
        left = size - count
        while left:
            if segment.block_count:
                segment.blocks[segment.block_count] = 1 + self.codes.read(self.words, &bit, BLOCK + 2)
                segment.block_count += 1
            length = self.codes.read(self.words, &bit, BLOCK + (segment.block_count > 0))
            length = length - (segment.block_count == 0) if length else left
            segment.blocks[segment.block_count] = length
            segment.block_count, left = segment.block_count + 1, left - length
        segment.residual_count = count
        if not count:
            return bit
        cdef bint referring = segment.distance > 0
        below = self.codes.read(self.words, &bit, BELOW + 2 * size_class(count) + referring)
        cdef uint32_t* middle = segment.residuals + below
        bit = self._parse_side(bit, first_history(count, referring, True), pivot - 1, -1, middle - 1, below)
        return self._parse_side(bit, first_history(count, referring, False), pivot, 1, middle, count - below)

    cdef uint64_t _locate(self, uint64_t row, uint64_t first, Starts* starts, Segment* spare) noexcept nogil:
        """The first bit of a row, whose first position is `first`."""
        cdef uint32_t[1 << 8] sizes
        cdef uint64_t anchored = first >> self.shift << self.shift, passed = 0, bit
        cdef Span before
        while starts.rows[row % REMEMBERED] != row + 1 and first > anchored:
            before = row_span(&self.offsets, row - 1)
            sizes[passed] = (before.degree - 1) % SEGMENT + 1
            if first - sizes[passed] < anchored:
                break
            if before.degree > SEGMENT:  # the anchor is at the last segment of a long list
                bit = monotone_get(&self.anchors, anchored >> self.shift)
                _remember(starts, row, self._parse(bit, sizes[passed], 0, spare))
                break
            first, passed, row = before.first, passed + 1, row - 1
        if starts.rows[row % REMEMBERED] == row + 1:
            bit = starts.bits[row % REMEMBERED]
        else:
            bit = monotone_get(&self.anchors, anchored >> self.shift)
        while passed:
            _remember(starts, row, bit)
            passed, row = passed - 1, row + 1
            bit = self._parse(bit, sizes[passed], 0, spare)
        return bit

    cdef void _decode(
        self, int64_t vertex, uint64_t row, Span span, uint64_t skip, Starts* starts, uint32_t* out
    ) noexcept nogil:
        """The segment that starts at index `skip`."""
        cdef Segment segment
        cdef uint32_t[SEGMENT + 1] copied
        cdef uint32_t size = min(span.degree - skip, <uint64_t>SEGMENT), block, index, kept = 0, at = 0
        cdef uint64_t bit
        if skip:
            bit = monotone_get(&self.anchors, (span.first + skip) >> self.shift)
        else:
            bit = self._locate(row, span.first, starts, &segment)
        cdef uint32_t pivot = self.origin + ((vertex - self.offsets.first_vertex) * self.slope >> 30)
        bit = self._parse(bit, size, pivot, &segment)
        if skip + size == span.degree:
            _remember(starts, row + 1, bit)
        if not segment.distance:
            memcpy(out, segment.residuals, 4 * size)
            return
        row = find_row(&self.offsets, vertex - segment.distance)
        self._decode(vertex - segment.distance, row, row_span(&self.offsets, row), 0, starts, copied)
        for block in range(segment.block_count):
            for index in range(0 if block & 1 else segment.blocks[block]):
                copied[kept] = copied[at + index]
                kept += 1
            at += segment.blocks[block]
        copied[kept] = segment.residuals[segment.residual_count] = ~<uint32_t>0
        kept = 0
        for index in range(size):
            out[index] = min(copied[kept], segment.residuals[index - kept])
            kept += copied[kept] < segment.residuals[index - kept]

    cdef void _read(
        self, int64_t vertex, Span span, uint64_t skip, uint64_t count, Starts* starts, int64_t* out
    ) noexcept nogil:
        cdef uint32_t[SEGMENT] entries
        cdef uint64_t row = find_row(&self.offsets, vertex), index
        for index in range(skip, skip + count):
            if index == skip or not index % SEGMENT:
                self._decode(vertex, row, span, index // SEGMENT * SEGMENT, starts, entries)
            out[index - skip] = entries[index % SEGMENT]

    cdef void read(
        self, int64_t vertex, Span span, uint64_t skip, uint64_t count, int64_t* out
    ) noexcept nogil:
        cdef Starts starts
        memset(starts.rows, 0, sizeof(starts.rows))
        self._read(vertex, span, skip, count, &starts, out)

    cdef uint64_t search(self, int64_t vertex, Span span, int64_t neighbour) noexcept nogil:
        if span.degree <= SEGMENT or not self.segment_firsts.count:
            return Lists.search(self, vertex, span, neighbour)
        cdef int64_t[SEGMENT] entries
        cdef uint64_t segment = 0, segments = (span.degree - 1) // SEGMENT + 1, half, index
        while segments > 1:
            half = segments >> 1
            if <int64_t>packed_get(&self.segment_firsts, span.first // SEGMENT + segment + half) < neighbour:
                segment += half
            segments -= half
        cdef uint64_t below = segment * SEGMENT, size = min(span.degree - below, <uint64_t>SEGMENT)
        self.read(vertex, span, below, size, entries)
        for index in range(size):
            below += entries[index] < neighbour
        return below

    cdef void read_many(
        self, const int64_t* vertices, const Span* spans, Py_ssize_t count,
        int64_t row, int64_t* rows, int64_t* out,
    ) noexcept nogil:
        cdef Starts starts
        cdef Py_ssize_t index
        cdef uint64_t entry
        memset(starts.rows, 0, sizeof(starts.rows))
        for index in range(count):
            self._read(vertices[index], spans[index], 0, spans[index].degree, &starts, out)
            for entry in range(spans[index].degree):
                rows[entry] = row + index
            rows += spans[index].degree
            out += spans[index].degree

"""`gap`: the differences between neighbours, each in the narrowest of eight widths that holds it.

The widths are fitted to the label. A 3-bit selector an entry is stored apart from the payload, so
an entry's position finds both, lists need no bit offsets, and eight gaps decode at once. A list's
first entry is coded against a pivot. Space: about 3.2 + log2(gap) bits an entry, plus offsets.
Blob: offsets, 3 words of parameters, skip points, far and near marks, selectors, payload.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy

from tinkergraph_cgdb.core.adjacency.lists cimport OVERRUN, Lists
from tinkergraph_cgdb.core.adjacency.offsets cimport Span
from tinkergraph_cgdb.core.succinct.packed cimport Packed, open_packed, packed_get
from tinkergraph_cgdb.core.succinct.words cimport (
    WordCursor,
    bit_width,
    low_mask,
    new_words,
    read_bits,
    take_words,
    write_bits,
)

import numpy as np

from tinkergraph_cgdb.core.adjacency.offsets import encode_offsets
from tinkergraph_cgdb.core.adjacency.pivots import SLOPE_SHIFT, candidate_pivots
from tinkergraph_cgdb.core.adjacency.regroup import has_parallel_edges
from tinkergraph_cgdb.core.succinct.packed import encode_packed
from tinkergraph_cgdb.errors import DamagedFile


cdef extern from "gap_stream.h" nogil:
    ctypedef struct GapStream:
        const uint8_t* selectors
        const uint8_t* payload
        const uint64_t* far_marks
        const uint16_t* near_marks
        uint32_t widths[8]
        uint32_t bases[8]
        uint32_t masks[8]
        uint8_t width_bytes[16]
        uint64_t first_vertex, slope
        uint32_t origin
        uint32_t step    # the least gap: 0 with parallel edges, else 1
        uint32_t zigzag  # 1 if first entries lie on both sides of their pivots
        uint32_t flip    # all ones if they all lie below

    ctypedef struct GapRun:
        pass

    uint32_t gap_pivot(const GapStream* stream, int64_t vertex)
    bint gap_has_vectors()
    void* gap_decode_scalar
    void* gap_decode_vectors

ctypedef void (*Decode)(
    const GapStream*, const int64_t*, uint32_t, const GapRun*, int64_t, int64_t, int64_t*, int64_t*
) noexcept nogil


cdef enum:
    SKIP = 128     # a longer list can be entered at each position that is a multiple of this
    SAMPLE = 16384  # gaps that the widths are fitted to
    CELLS = 8 * 34  # eight to each power of two

cdef Decode decode


def use_vector_instructions(bint wanted):
    global decode
    decode = <Decode>gap_decode_vectors if wanted and gap_has_vectors() else <Decode>gap_decode_scalar


use_vector_instructions(True)


cdef inline uint64_t _selector_words(uint64_t entries) noexcept nogil:
    return (3 * entries >> 6) + 4  # a seek reads 16 bytes


cdef inline uint64_t _payload_words(uint64_t bits) noexcept nogil:
    return (bits >> 6) + 6  # an unpack reads 36 bytes


cdef void _set_widths(GapStream* stream, uint64_t width_bytes) noexcept nogil:
    cdef uint64_t selector, base = stream.step
    for selector in range(8):
        stream.widths[selector] = stream.width_bytes[selector] = width_bytes >> 8 * selector & 63
        stream.bases[selector], stream.masks[selector] = base, low_mask(stream.widths[selector])
        base += <uint64_t>stream.masks[selector] + 1


@cython.final
cdef class GapLists(Lists):
    cdef GapStream stream
    cdef Packed skip_points  # the entry before each multiple of SKIP, if any list is that long

    cdef int open(self, WordCursor* cursor) except -1:
        cdef const uint64_t* header = take_words(cursor, 3)
        cdef GapStream* stream = &self.stream
        stream.first_vertex = self.offsets.first_vertex
        stream.origin, stream.slope = header[0] >> 32, header[1]
        stream.step, stream.zigzag, stream.flip = header[0] & 1, header[0] >> 1 & 1, -(header[0] >> 2 & 1)
        _set_widths(stream, header[2])
        if any([stream.widths[selector] > 32 for selector in range(8)]):
            raise DamagedFile("stored gaps are wider than 32 bits; build the file again")
        open_packed(&self.skip_points, cursor)
        stream.far_marks = take_words(cursor, (self.entry_count >> 11) + 2)
        stream.near_marks = <const uint16_t*>take_words(cursor, (self.entry_count >> 7) + 1)
        stream.selectors = <const uint8_t*>take_words(cursor, _selector_words(self.entry_count))
        cdef uint64_t payload_bits = stream.far_marks[(self.entry_count >> 11) + 1]
        stream.payload = <const uint8_t*>take_words(cursor, _payload_words(payload_bits))
        return 0

    cdef inline void _decode_piece(self, int64_t vertex, Span span, Span piece, int64_t* out) noexcept nogil:
        """At most SKIP entries, from the start of the list or from a skip point."""
        cdef int64_t rows[SKIP + OVERRUN]
        if piece.first == span.first:
            decode(&self.stream, &vertex, 0, <GapRun*>&piece, 1, 0, rows, out)
        else:
            decode(&self.stream, NULL, self._before(piece.first // SKIP), <GapRun*>&piece, 1, 0, rows, out)

    cdef inline int64_t _before(self, uint64_t skip_point) noexcept nogil:
        return packed_get(&self.skip_points, skip_point)

    cdef void read(
        self, int64_t vertex, Span span, uint64_t skip, uint64_t count, int64_t* out
    ) noexcept nogil:
        cdef int64_t entries[SKIP + OVERRUN]
        cdef uint64_t at = span.first + skip, end = at + count, start = span.first, stop = end
        while at < end:
            if span.degree > SKIP:
                start, stop = max(span.first, at // SKIP * SKIP), min(end, at // SKIP * SKIP + SKIP)
            self._decode_piece(vertex, span, Span(start, stop - start), entries)
            memcpy(out, entries + (at - start), 8 * (stop - at))
            out, at = out + (stop - at), stop

    cdef uint64_t search(self, int64_t vertex, Span span, int64_t neighbour) noexcept nogil:
        cdef int64_t entries[SKIP + OVERRUN]
        cdef uint64_t start = span.first, stop = start + span.degree, point, points, half, size, below = 0
        if not span.degree:
            return 0
        if span.degree > SKIP:
            point = start // SKIP
            points = (stop - 1) // SKIP - point + 1
            while points > 1:
                half = points >> 1
                point += half if self._before(point + half) < neighbour else 0
                points -= half
            start, stop = max(start, point * SKIP), min(stop, point * SKIP + SKIP)
        size = stop - start
        self._decode_piece(vertex, span, Span(start, size), entries)
        while size > 1:
            half = size >> 1
            below += half if entries[below + half] < neighbour else 0
            size -= half
        return start - span.first + below + (entries[below] < neighbour)

    cdef void read_many(
        self, const int64_t* vertices, const Span* spans, Py_ssize_t count,
        int64_t row, int64_t* rows, int64_t* out,
    ) noexcept nogil:
        decode(&self.stream, vertices, 0, <const GapRun*>spans, count, row, rows, out)


cdef uint64_t _fit_widths(const uint32_t[::1] sample, uint64_t largest):
    """The eight widths, one a byte, whose ranges end to end hold the sorted sample in the fewest bits.

    A dynamic programme over where the next range starts, merging starts within an eighth of a bit.
    """
    cdef uint64_t[9][CELLS] bases, chosen
    cdef int64_t[9][CELLS] costs, scores, covered
    cdef uint64_t base, best = 0
    cdef int64_t count = sample.shape[0], below, high, middle, cost, score, least = -1
    cdef int used, cell, width, length, reached
    for used in range(9):
        for cell in range(CELLS):
            scores[used][cell] = -1
    scores[0][0] = costs[0][0] = covered[0][0] = bases[0][0] = chosen[0][0] = 0
    for used in range(8):
        for cell in range(CELLS):
            if scores[used][cell] < 0:
                continue
            below = covered[used][cell]
            for width in range(33):
                base, high = bases[used][cell] + (<uint64_t>1 << width), count
                while below < high:
                    middle = (below + high) >> 1
                    if sample[middle] < base:
                        below = middle + 1
                    else:
                        high = middle
                cost = costs[used][cell] + width * (below - covered[used][cell])
                if base > largest:
                    if least < 0 or cost < least:
                        least, best = cost, chosen[used][cell] | <uint64_t>width << 8 * used
                    break
                length = bit_width(base)
                reached, score = 8 * length + (base << 4 >> length & 7), cost + length * (count - below)
                if scores[used + 1][reached] < 0 or score < scores[used + 1][reached]:
                    scores[used + 1][reached], costs[used + 1][reached] = score, cost
                    bases[used + 1][reached], covered[used + 1][reached] = base, below
                    chosen[used + 1][reached] = chosen[used][cell] | <uint64_t>width << 8 * used
    return best


@cython.final
cdef class _Encoder:
    cdef GapStream stream
    cdef const int64_t[::1] vertices, starts
    cdef const uint32_t[::1] neighbours

    def __init__(self, lists):
        self.vertices, self.starts, self.neighbours = lists
        self.stream.step = not has_parallel_edges(lists)
        if not len(lists.vertices):
            return
        self.stream.first_vertex = lists.vertices[0]
        firsts = lists.neighbours[lists.starts[:len(lists.vertices)]]
        offsets = lists.vertices - lists.vertices[0]
        options = []
        for origin, slope in candidate_pivots(lists):
            deltas = firsts - (origin + (offsets * slope >> SLOPE_SHIFT))
            below = bool(deltas.max() < 0)
            zigzag = not below and bool(deltas.min() < 0)
            bits = np.log2(np.abs(deltas[::len(deltas) // SAMPLE + 1]) + 1).mean() + zigzag
            options.append((bits, origin, slope, zigzag, 0xFFFFFFFF * below))
        _, self.stream.origin, self.stream.slope, self.stream.zigzag, self.stream.flip = min(options)

    cdef inline uint32_t _code(self, Py_ssize_t row, int64_t position) noexcept nogil:
        if position > self.starts[row]:
            return self.neighbours[position] - self.neighbours[position - 1] - self.stream.step
        cdef uint32_t delta = self.neighbours[position] - gap_pivot(&self.stream, self.vertices[row])
        if self.stream.zigzag:
            return delta << 1 ^ <uint32_t>(<int32_t>delta >> 31)
        return delta ^ self.stream.flip

    cdef uint64_t _choose_widths(self):
        cdef Py_ssize_t row, taken = 0, stride = self.neighbours.shape[0] // SAMPLE | 1
        cdef int64_t position
        cdef uint32_t code, largest = 0
        samples = np.empty(self.neighbours.shape[0] // stride + 1, np.uint32)
        cdef uint32_t[::1] sample = samples
        for row in range(self.vertices.shape[0]):
            for position in range(self.starts[row], self.starts[row + 1]):
                code = self._code(row, position)
                largest = max(largest, code)
                if position == taken * stride:
                    sample[taken] = code
                    taken += 1
        return _fit_widths(np.sort(samples[:taken]), largest)

    def encode(self):
        cdef GapStream* stream = &self.stream
        cdef uint64_t widths = self._choose_widths(), count = self.neighbours.shape[0]
        cdef uint64_t bit = 0, code, selector
        cdef uint64_t[8] ends
        cdef uint64_t* far_marks
        cdef uint64_t* near_words
        cdef uint64_t* selectors
        cdef uint64_t* payload
        cdef Py_ssize_t row, index
        cdef int64_t position
        _set_widths(stream, widths)
        for index in range(8):
            ends[index] = (ends[index - 1] if index else 0) + stream.masks[index] + 1
        parts = [
            new_words((count >> 11) + 2, &far_marks),
            new_words((count >> 7) + 1, &near_words),
            new_words(_selector_words(count), &selectors),
        ]
        with nogil:
            for row in range(self.vertices.shape[0]):
                for position in range(self.starts[row], self.starts[row + 1]):
                    if not position & 2047:
                        far_marks[position >> 11] = bit
                    if not position & 31:
                        (<uint16_t*>near_words)[position >> 5] = bit - far_marks[position >> 11]
                    code, selector = self._code(row, position), 0
                    for index in range(7):
                        selector += code >= ends[index]
                    write_bits(selectors, 3 * position, selector)
                    bit += stream.widths[selector]
        far_marks[(count >> 11) + 1], bit = bit, 0
        parts.append(new_words(_payload_words(far_marks[(count >> 11) + 1]), &payload))
        with nogil:
            for row in range(self.vertices.shape[0]):
                for position in range(self.starts[row], self.starts[row + 1]):
                    selector = read_bits(selectors, 3 * position, 3)
                    code = self._code(row, position)
                    write_bits(payload, bit, code - (stream.bases[selector] - stream.step))
                    bit += stream.widths[selector]
        modes = <uint64_t>stream.origin << 32 | stream.flip & 4 | stream.zigzag << 1 | stream.step
        return np.array([modes, stream.slope, widths], np.uint64), parts


def encode_gap(lists):
    header, stream = _Encoder(lists).encode()
    long_lists = np.diff(lists.starts).max(initial=0) > SKIP
    skip_points = encode_packed(np.append(0, lists.neighbours[SKIP - 1::SKIP]) if long_lists else [])
    return [*encode_offsets(lists.vertices, lists.starts, "grouped"), header, skip_points, *stream]

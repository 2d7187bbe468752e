"""Writes the `reference` layout. One routine walks a segment's numbers, to price, count or write them."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from tinkergraph_cgdb.core.adjacency.prefix_codes cimport (
    CONTEXTS,
    TOKENS,
    assign_codes,
    raw_bits_of,
    token_of,
)
from tinkergraph_cgdb.core.adjacency.reference cimport (
    BELOW,
    BLOCK,
    DISTANCE,
    RESIDUALS,
    RUN,
    SEGMENT,
    WIDEST_ANCHOR_SHIFT,
    History,
    first_history,
    note_gap,
    size_class,
)
from tinkergraph_cgdb.core.succinct.words cimport bit_width, low_mask, new_words, padded_words, write_bits

import numpy as np

from tinkergraph_cgdb.core.adjacency.offsets import encode_offsets
from tinkergraph_cgdb.core.adjacency.pivots import candidate_pivots
from tinkergraph_cgdb.core.adjacency.prefix_codes import code_lengths, encode_prefix_codes
from tinkergraph_cgdb.core.adjacency.regroup import has_parallel_edges
from tinkergraph_cgdb.core.succinct.elias_fano import encode_elias_fano
from tinkergraph_cgdb.core.succinct.packed import encode_packed


cdef enum Mode:
    PRICE
    COUNT
    WRITE

cdef enum:
    LONGEST_CHAIN = 5   # references that reading one list may follow
    CHAIN_PRICE = 2     # bits charged for each link that a reference inherits
    CANDIDATES = 4      # lists that are priced as a reference
    WINDOW = 4096       # rows that are looked back on
    REMEMBERED = 3      # recent rows for each neighbour
    SLOTS = 1 << 16     # neighbours that are told apart
    BITS_AN_ANCHOR = 256
    FEW_SEGMENTS = 8    # are searched by decoding them
    PRICED_ROWS = 4096  # when choosing the pivot


@cython.final
cdef class _Encoder:
    cdef const int64_t[::1] vertices, starts
    cdef const uint32_t[::1] neighbours
    cdef uint16_t[::1] references  # by row: how many rows back, or 0
    cdef uint64_t origin, slope, bit
    cdef uint32_t step
    cdef Mode mode
    cdef uint64_t* words
    cdef int64_t[:, ::1] counts
    cdef uint8_t[CONTEXTS][TOKENS] lengths  # plus one
    cdef uint16_t[CONTEXTS][TOKENS] codes

    def __init__(self, lists):
        self.vertices, self.starts, self.neighbours = lists
        self.references = np.zeros(len(lists.vertices), np.uint16)
        self.step = not has_parallel_edges(lists)

    cdef inline void _put(self, int context, uint32_t value) noexcept nogil:
        cdef int token = token_of(value), raw = raw_bits_of(value), length = self.lengths[context][token] - 1
        if self.mode == COUNT:
            self.counts[context, token] += 1
        elif self.mode == WRITE:
            write_bits(self.words, self.bit, self.codes[context][token] | (value & low_mask(raw)) << length)
        self.bit += length + raw

    cdef inline void _put_side(
        self, History history, uint32_t entry, int direction, const uint32_t* values, uint32_t count
    ) noexcept nogil:
        cdef uint32_t gap, repeats, stride
        while count:
            gap = direction * (values[0] - entry)
            self._put(history.context, gap)
            repeats, stride = 1, direction * (gap + self.step)
            if note_gap(&history, gap, self.step) and count > 1:
                while repeats < count and values[direction * <int>repeats] == values[0] + repeats * stride:
                    repeats += 1
                self._put(RUN, repeats - 1)
            entry = values[direction * <int>(repeats - 1)] + direction * self.step
            values, count = values + direction * <int>repeats, count - repeats

    cdef uint32_t _put_copying(
        self, const uint32_t* entries, uint32_t size, Py_ssize_t source, uint32_t* residuals
    ) noexcept nogil:
        """Return the number of residuals."""
        cdef const uint32_t* offered = &self.neighbours[self.starts[source]]
        cdef uint32_t[SEGMENT + 2] blocks
        cdef uint32_t offer_count = self.starts[source + 1] - self.starts[source]
        cdef uint32_t index = 0, offer, count = 0, block = 0, last_copied = 0
        cdef bint skipped
        blocks[0] = 0
        for offer in range(offer_count):
            while index < size and entries[index] < offered[offer]:
                residuals[count] = entries[index]
                index, count = index + 1, count + 1
            if index == size:
                break
            skipped = entries[index] != offered[offer]
            if skipped != block & 1:
                block += 1
                blocks[block] = 0
            blocks[block] += 1
            if not skipped:
                index, last_copied = index + 1, block
        for index in range(index, size):
            residuals[count] = entries[index]
            count += 1
        self._put(RESIDUALS + size_class(size), count)
        for block in range(last_copied + (count < size)):
            if block & 1:
                self._put(BLOCK + 2, blocks[block] - 1)
            else:  # 0 stands for all that is left to copy
                self._put(BLOCK + (block > 0), 0 if block == last_copied else blocks[block] + (block == 0))
        return count

    cdef uint64_t _put_segment(self, Py_ssize_t row, int64_t first, Py_ssize_t back) noexcept nogil:
        """Return its bits."""
        cdef uint32_t[SEGMENT] residuals
        cdef const uint32_t* entries = &self.neighbours[first]
        cdef uint32_t count = min(self.starts[row + 1] - first, <int64_t>SEGMENT), below = 0
        cdef uint32_t pivot = self.origin + ((self.vertices[row] - self.vertices[0]) * self.slope >> 30)
        cdef uint64_t before = self.bit
        self._put(DISTANCE + size_class(count), self.vertices[row] - self.vertices[row - back])
        if back:
            count, entries = self._put_copying(entries, count, row - back, residuals), residuals
        if count:
            while below < count and entries[below] < pivot:
                below += 1
            self._put(BELOW + 2 * size_class(count) + (back > 0), below)
            self._put_side(first_history(count, back > 0, True), pivot - 1, -1, entries + below - 1, below)
            self._put_side(first_history(count, back > 0, False), pivot, 1, entries + below, count - below)
        return self.bit - before

    cdef void _put_all(self, Mode mode, int64_t[::1] anchors, int shift) noexcept nogil:
        cdef Py_ssize_t row, anchored = 0
        cdef int64_t first
        self.mode, self.bit = mode, 0
        for row in range(self.vertices.shape[0]):
            first = self.starts[row]
            while first < self.starts[row + 1]:
                while mode == WRITE and anchored << shift <= first:
                    anchors[anchored] = self.bit
                    anchored += 1
                self._put_segment(row, first, self.references[row])
                first += SEGMENT

    def set_lengths(self, lengths):
        cdef const uint8_t[:, ::1] given = lengths.astype(np.uint8)
        cdef int context, token
        for context in range(CONTEXTS):
            for token in range(TOKENS):
                self.lengths[context][token] = given[context, token]
            assign_codes(self.lengths[context], self.codes[context])

    def fitted_lengths(self):
        self.counts = np.zeros((CONTEXTS, TOKENS), np.int64)
        with nogil:
            self._put_all(COUNT, None, 0)
        return code_lengths(np.asarray(self.counts))

    def choose_pivot(self, candidates):
        cdef Py_ssize_t row
        prices = []
        for self.origin, self.slope in candidates:
            self.mode, self.bit = PRICE, 0
            for row in range(0, self.vertices.shape[0], self.vertices.shape[0] // PRICED_ROWS + 1):
                self._put_segment(row, self.starts[row], 0)
            prices.append(self.bit)
        self.origin, self.slope = candidates[np.argmin(prices)]

    def choose_references(self):
        """Recent rows get a vote for each neighbour that they share, and the best few are priced."""
        cdef uint32_t[:, ::1] recent = np.zeros((SLOTS, REMEMBERED), np.uint32)  # rows, plus one
        cdef uint16_t[::1] votes = np.zeros(WINDOW, np.uint16)
        cdef uint8_t[::1] chain = np.zeros(self.vertices.shape[0], np.uint8)
        cdef uint16_t[SEGMENT * REMEMBERED] voted
        cdef int64_t[CANDIDATES + 1] best  # merit << 16 | nearness, falling
        gains = np.zeros(8, np.int64)  # by size class, less the bit that each list spends on saying no
        cdef int64_t[::1] gain = gains
        cdef Py_ssize_t row, position, slot, age, back, voted_count, index, size
        cdef int64_t alone, least, price, merit
        self.mode = PRICE
        with nogil:
            for row in range(self.vertices.shape[0]):
                size, voted_count = self.starts[row + 1] - self.starts[row], 0
                self.references[row] = 0
                if size > SEGMENT:
                    continue
                for position in range(self.starts[row], self.starts[row + 1]):
                    for age in range(REMEMBERED):
                        back = row + 1 - recent[self.neighbours[position] % SLOTS, age]
                        if back < WINDOW and back <= row:
                            voted[voted_count] = back
                            voted_count += not votes[back]
                            votes[back] += 1
                for slot in range(CANDIDATES):
                    best[slot] = 0
                for index in range(voted_count):
                    back, slot = voted[index], CANDIDATES
                    merit = 64 + 4 * votes[back] - bit_width(back) - chain[row - back]
                    best[slot] = merit << 16 | WINDOW - back
                    while slot and best[slot] > best[slot - 1]:
                        best[slot], best[slot - 1] = best[slot - 1], best[slot]
                        slot -= 1
                    votes[back] = 0
                alone = least = self._put_segment(row, self.starts[row], 0)
                for slot in range(min(voted_count, <Py_ssize_t>CANDIDATES)):
                    back = WINDOW - (best[slot] & 0xFFFF)
                    price = self._put_segment(row, self.starts[row], back) + CHAIN_PRICE * chain[row - back]
                    if price < least:
                        least, self.references[row], chain[row] = price, back, chain[row - back] + 1
                gain[size_class(size)] += alone - least - 1
                if chain[row] < LONGEST_CHAIN:
                    for position in range(self.starts[row], self.starts[row + 1]):
                        slot = self.neighbours[position] % SLOTS
                        for age in range(REMEMBERED - 1, 0, -1):
                            recent[slot, age] = recent[slot, age - 1]
                        recent[slot, 0] = row + 1
            for row in range(self.vertices.shape[0]):
                if gain[size_class(self.starts[row + 1] - self.starts[row])] <= 0:
                    self.references[row] = 0

    def write(self):
        with nogil:
            self._put_all(PRICE, None, 0)
        cdef uint64_t count = self.neighbours.shape[0], bits = self.bit
        cdef int shift = min(bit_width(BITS_AN_ANCHOR * count // (bits + 1) >> 1), <int>WIDEST_ANCHOR_SHIFT)
        anchors = np.full((count >> shift) + 2, bits, np.int64)
        cdef int64_t[::1] anchor = anchors
        payload = new_words(padded_words(bits), &self.words)
        with nogil:
            self._put_all(WRITE, anchor, shift)
        header = np.array([self.origin << 32 | shift << 1 | self.step, self.slope], np.uint64)
        return header, encode_elias_fano(anchors), payload


def _segment_firsts(lists):
    degrees = np.diff(lists.starts)
    if degrees.max(initial=0) <= FEW_SEGMENTS * SEGMENT:
        return encode_packed([])
    firsts = np.zeros(len(lists.neighbours) // SEGMENT + 1, np.int64)
    for row in np.flatnonzero(degrees > SEGMENT):
        positions = np.arange(lists.starts[row] + SEGMENT, lists.starts[row + 1], SEGMENT)
        firsts[positions // SEGMENT] = lists.neighbours[positions]
    return encode_packed(firsts)


def encode_reference(lists):
    encoder = _Encoder(lists)
    guessed = np.tile(2 + np.minimum(np.arange(TOKENS), 4), (CONTEXTS, 1))
    encoder.set_lengths(guessed)
    encoder.choose_pivot(candidate_pivots(lists))
    for _ in range(2):  # the second choice is made at the prices that the first one led to
        encoder.choose_references()
        lengths = encoder.fitted_lengths()
        encoder.set_lengths(np.where(lengths, lengths, guessed + 4))
    encoder.set_lengths(lengths)
    header, anchors, payload = encoder.write()
    offsets = encode_offsets(lists.vertices, lists.starts, "elias-fano", empty_rows=False)
    return [*offsets, header, encode_prefix_codes(lengths), anchors, payload, _segment_firsts(lists)]

"""`k2`: the adjacency matrix as a k²-tree with k = 2. Its rows and its columns are the two directions.

Each node is four bits that say which of its quadrants hold an edge; levels lie top down in one
ranked bit vector. A second one marks the cells with parallel edges, whose counts are packed.
Blob of a direction: offsets, which give degrees and positions, and a skip point for every 256th
position (the entry, and how many equal ones precede it). The forward blob goes on with the tree:
lowest source << 32 | lowest target, height, the nodes, the marks, the counts.
"""

cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t

from tinkergraph_cgdb.core.adjacency.lists cimport Lists
from tinkergraph_cgdb.core.adjacency.offsets cimport Span
from tinkergraph_cgdb.core.succinct.bit_vector cimport Bits, bits_get, bits_rank, open_bits
from tinkergraph_cgdb.core.succinct.packed cimport Packed, open_packed, packed_get
from tinkergraph_cgdb.core.succinct.words cimport WordCursor, bit_width, new_words, set_bit, take_words

import numpy as np

from tinkergraph_cgdb.core.adjacency.edges import new_array
from tinkergraph_cgdb.core.adjacency.offsets import encode_offsets
from tinkergraph_cgdb.core.succinct.bit_vector import encode_bit_words
from tinkergraph_cgdb.core.succinct.packed import encode_packed


cdef enum:
    SKIP = 256

cdef struct Tree:
    Bits nodes
    Bits repeated          # by cell, in the order of the last level; empty without parallel edges
    Packed counts
    uint64_t first_cell    # the ones before the last level
    uint64_t lowest[2]     # source and target
    int height

cdef struct Walk:          # along one row or column
    const Tree* tree
    uint64_t line
    int across             # 1 along a row, 2 along a column: the step between the quadrants on the line
    uint64_t start         # cells before this one are pruned
    uint64_t skip, left    # entries to pass over, and then to write
    int64_t lowest
    int64_t* out


cdef void _walk(Walk* walk, uint64_t node, int level, uint64_t cell) noexcept nogil:
    cdef const Tree* tree = walk.tree
    cdef uint64_t half, at, first, index, count, passed
    for half in range(2):
        at = 4 * node + (walk.line >> level & 1) * (3 - walk.across) + half * walk.across
        first = cell | half << level
        if not walk.left or first + (<uint64_t>1 << level) <= walk.start or not bits_get(&tree.nodes, at):
            continue
        if level:
            _walk(walk, bits_rank(&tree.nodes, at) + 1, level - 1, first)
            continue
        count = 1
        if tree.repeated.length:
            index = bits_rank(&tree.nodes, at) - tree.first_cell
            if bits_get(&tree.repeated, index):
                count = packed_get(&tree.counts, bits_rank(&tree.repeated, index))
        passed = min(count, walk.skip)
        count = min(count - passed, walk.left)
        for index in range(count):
            walk.out[index] = walk.lowest + first
        walk.skip, walk.left, walk.out = walk.skip - passed, walk.left - count, walk.out + count


@cython.final
cdef class K2Lists(Lists):
    cdef Tree tree
    cdef Packed skip_entries, skip_repeats
    cdef K2Lists rows  # for the backward direction: the owner of the tree

    def __init__(self, buffer, K2Lists rows=None):
        self.rows = rows
        Lists.__init__(self, buffer)

    cdef int open(self, WordCursor* cursor) except -1:
        self.window = SKIP
        open_packed(&self.skip_entries, cursor)
        open_packed(&self.skip_repeats, cursor)
        if self.rows is not None:
            self.tree = self.rows.tree
            return 0
        cdef const uint64_t* header = take_words(cursor, 2)
        self.tree.lowest[0], self.tree.lowest[1] = header[0] >> 32, <uint32_t>header[0]
        self.tree.height = header[1] & 63
        open_bits(&self.tree.nodes, cursor)
        open_bits(&self.tree.repeated, cursor)
        self.tree.first_cell = self.tree.nodes.ones - self.tree.repeated.length
        return open_packed(&self.tree.counts, cursor)

    cdef void read(
        self, int64_t vertex, Span span, uint64_t skip, uint64_t count, int64_t* out
    ) noexcept nogil:
        cdef bint backward = self.rows is not None
        cdef uint64_t point = (span.first + skip) // SKIP
        cdef Walk walk = Walk(
            &self.tree, vertex - self.tree.lowest[backward], 1 + backward, 0, skip, count,
            self.tree.lowest[1 - backward], out,
        )
        if point * SKIP > span.first:
            walk.start = packed_get(&self.skip_entries, point) - walk.lowest
            walk.skip = (span.first + skip) % SKIP + packed_get(&self.skip_repeats, point)
        _walk(&walk, 0, self.tree.height - 1, 0)


cdef inline uint64_t _spread(uint64_t value) noexcept nogil:
    """Move bit i to bit 2i."""
    cdef uint64_t mask = ~<uint64_t>0 >> 32
    cdef int shift = 16
    while shift:
        mask ^= mask << shift
        value = (value | value << shift) & mask
        shift >>= 1
    return value


def _sorted_cells(lists, uint64_t lowest_source, uint64_t lowest_target, scratch):
    """Each edge's path from the root, two bits a level."""
    cdef const int64_t[::1] vertex = lists.vertices, start = lists.starts
    cdef const uint32_t[::1] target = lists.neighbours
    paths = new_array(target.shape[0], np.uint64, scratch)
    cdef uint64_t[::1] path = paths
    cdef Py_ssize_t row, edge
    with nogil:
        for row in range(vertex.shape[0]):
            for edge in range(start[row], start[row + 1]):
                path[edge] = _spread(vertex[row] - lowest_source) << 1 | _spread(target[edge] - lowest_target)
    paths.sort()
    return paths


def _encode_tree(const uint64_t[::1] path, int height):
    cdef uint64_t[33] nodes, next_node  # by level, the last level being 0
    cdef uint64_t total = 0, cells = 0, repeats = 0
    cdef Py_ssize_t edge, count = path.shape[0]
    cdef int level, fork
    for level in range(height):
        nodes[level] = 1
    for edge in range(1, count):
        for level in range((bit_width(path[edge] ^ path[edge - 1]) - 1) >> 1):
            nodes[level] += 1
        repeats += path[edge] == path[edge - 1]
    for level in range(height - 1, -1, -1):
        next_node[level] = total
        total += nodes[level]

    cdef uint64_t* bits
    cdef uint64_t* marks
    node_words, mark_words = new_words(total // 16 + 1, &bits), new_words(count // 64 + 1, &marks)
    counts = np.ones(min(repeats, count - repeats), np.int64)
    cdef int64_t[::1] repeated = counts
    repeats = 0
    for edge in range(count):
        if edge and path[edge] == path[edge - 1]:
            repeats += edge < 2 or path[edge] != path[edge - 2]
            repeated[repeats - 1] += 1
            set_bit(marks, cells - 1)
            continue
        cells += 1
        fork = (bit_width(path[edge] ^ path[edge - 1]) - 1) >> 1 if edge else height - 1
        for level in range(fork + 1):
            next_node[level] += edge and level < fork
            set_bit(bits, 4 * next_node[level] + (path[edge] >> 2 * level & 3))
    return [
        encode_bit_words(node_words, 4 * total),
        encode_bit_words(mark_words, cells if repeats else 0),
        encode_packed(counts[:repeats]),
    ]


def _encode_direction(lists):
    cdef const int64_t[::1] start = lists.starts
    cdef const uint32_t[::1] entry = lists.neighbours
    repeats = np.zeros((entry.shape[0] + SKIP - 1) // SKIP, np.int64)
    cdef int64_t[::1] repeat = repeats
    cdef Py_ssize_t row, position, equal = 0
    for row in range(start.shape[0] - 1):
        for position in range(start[row], start[row + 1]):
            equal = equal + 1 if position > start[row] and entry[position] == entry[position - 1] else 0
            if not position % SKIP:
                repeat[position // SKIP] = equal
    offsets = encode_offsets(lists.vertices, lists.starts, "elias-fano")
    return [*offsets, encode_packed(lists.neighbours[::SKIP]), encode_packed(repeats)]


def encode_k2(forward, backward, scratch=None):
    (lowest_target, highest_target), (lowest_source, highest_source) = forward.bounds(), backward.bounds()
    height = max(highest_target - lowest_target, highest_source - lowest_source, 1).bit_length()
    return [
        *_encode_direction(forward),
        np.array([lowest_source << 32 | lowest_target, height], np.uint64),
        *_encode_tree(_sorted_cells(forward, lowest_source, lowest_target, scratch), height),
        *_encode_direction(backward),
    ]

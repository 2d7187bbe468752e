"""`k2`: the adjacency matrix as a k²-tree with k = 2. Its rows and its columns are the two directions.

Each node is four bits that say which of its quadrants hold an edge; levels lie top down in one
ranked bit vector. A second one marks the cells with parallel edges, whose counts are packed.
Blob of a direction: offsets, which give degrees and positions, and a skip point for every 256th
position (the entry, and how many equal ones precede it). The forward blob goes on with the tree:
lowest source << 32 | lowest target, height, the nodes, the marks, the counts.
"""

cimport cython
from libc.stdint cimport UINT64_MAX, int64_t, uint32_t, uint64_t

from tinkergraph_cgdb.core.adjacency.lists cimport BATCH, Lists
from tinkergraph_cgdb.core.adjacency.offsets cimport Span
from tinkergraph_cgdb.core.succinct.bit_vector cimport Bits, bits_get, bits_rank, open_bits
from tinkergraph_cgdb.core.succinct.flat_rank cimport flat_rank
from tinkergraph_cgdb.core.succinct.packed cimport Packed, open_packed, packed_get
from tinkergraph_cgdb.core.succinct.words cimport (
    Kernel,
    WordCursor,
    bit_width,
    new_words,
    popcount,
    set_bit,
    take_words,
)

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

cdef struct Visit:         # a node that a row or a column crosses
    uint64_t node          # cells are numbered on from the last node
    uint32_t line
    uint32_t first_cell

cdef struct Walk:
    const Tree* tree
    int across             # the step between a node's quadrants on a line: 1 on a row, 2 on a column
    uint64_t start, stop   # cells outside these are pruned
    uint64_t skip, left    # entries to pass over, and then to take
    int64_t lowest
    int64_t* out           # NULL when only counting


cdef Kernel _step_down(
    const Walk* shared, const Visit* visits, uint64_t count, int level, Visit* children, uint64_t* found
) noexcept nogil:
    cdef Bits nodes = shared.tree.nodes
    cdef uint64_t index, quadrants, before, quadrant, half, first, size = <uint64_t>1 << level, written = 0
    cdef uint64_t across = shared.across, start = shared.start, stop = shared.stop
    cdef Visit visit
    for index in range(count):
        visit = visits[index]
        quadrants = nodes.words[visit.node >> 4] >> 4 * (visit.node & 15)
        before = flat_rank(&nodes, 4 * visit.node) + 1
        for half in range(2):
            quadrant = (visit.line >> level & 1) * (3 - across) + half * across
            first = visit.first_cell + half * size
            children[written] = Visit(before + popcount(quadrants & ((1 << quadrant) - 1)), visit.line, first)
            written += quadrants >> quadrant & (first + size > start) & (first < stop)
    found[0] = written


cdef void _take_cells(Walk* walk, const Visit* cells, uint64_t count) noexcept nogil:
    cdef const Tree* tree = walk.tree
    cdef uint64_t index, cell, edges, passed, edge
    for index in range(count):
        cell, edges = cells[index].node - 1 - tree.first_cell, 1
        if tree.repeated.length and bits_get(&tree.repeated, cell):
            edges = packed_get(&tree.counts, bits_rank(&tree.repeated, cell))
        passed = min(edges, walk.skip)
        edges = min(edges - passed, walk.left)
        walk.skip, walk.left = walk.skip - passed, walk.left - edges
        if walk.out:
            for edge in range(edges):
                walk.out[edge] = walk.lowest + cells[index].first_cell
            walk.out += edges


cdef void _walk(Walk* walk, const Visit* visits, uint64_t count, int level) noexcept nogil:
    """Many nodes of a level at once, so that their cache misses overlap; cells still come in order."""
    cdef Visit[2 * BATCH] children
    cdef uint64_t size, found
    while count and walk.left:
        size = min(count, <uint64_t>BATCH)
        _step_down(walk, visits, size, level, children, &found)
        if level:
            _walk(walk, children, found, level - 1)
        else:
            _take_cells(walk, children, found)
        visits, count = visits + size, count - size


@cython.final
cdef class K2Lists(Lists):
    cdef Tree tree
    cdef Packed skip_entries, skip_repeats
    cdef K2Lists rows  # for the backward direction: the owner of the tree

    def __init__(self, buffer, K2Lists rows=None):
        self.rows = rows
        Lists.__init__(self, buffer)

    cdef int open(self, WordCursor* cursor) except -1:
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

    cdef inline Walk _new_walk(self, int64_t* out) noexcept nogil:
        cdef bint backward = self.rows is not None
        cdef int64_t lowest = self.tree.lowest[1 - backward]
        return Walk(&self.tree, 1 + backward, 0, UINT64_MAX, 0, UINT64_MAX, lowest, out)

    cdef inline Visit _root(self, int64_t vertex) noexcept nogil:
        return Visit(0, vertex - self.tree.lowest[self.rows is not None], 0)

    cdef void read(
        self, int64_t vertex, Span span, uint64_t skip, uint64_t count, int64_t* out
    ) noexcept nogil:
        cdef uint64_t point = (span.first + skip) // SKIP
        cdef Visit root = self._root(vertex)
        cdef Walk walk = self._new_walk(out)
        walk.skip, walk.left = skip, count
        if point * SKIP > span.first:
            walk.start = packed_get(&self.skip_entries, point) - walk.lowest
            walk.skip = (span.first + skip) % SKIP + packed_get(&self.skip_repeats, point)
        _walk(&walk, &root, 1, self.tree.height - 1)

    cdef uint64_t search(self, int64_t vertex, Span span, int64_t neighbour) noexcept nogil:
        cdef Visit root = self._root(vertex)
        cdef Walk walk = self._new_walk(NULL)
        if not span.degree or neighbour <= walk.lowest:
            return 0
        cdef uint64_t point = span.first // SKIP, half, passed = 0
        cdef uint64_t points = (span.first + span.degree - 1) // SKIP - point + 1
        while points > 1:
            half = points >> 1
            point += half if <int64_t>packed_get(&self.skip_entries, point + half) < neighbour else 0
            points -= half
        if point * SKIP > span.first:
            walk.start = packed_get(&self.skip_entries, point) - walk.lowest
            passed = point * SKIP - span.first - packed_get(&self.skip_repeats, point)
        walk.stop = neighbour - walk.lowest
        _walk(&walk, &root, 1, self.tree.height - 1)
        return passed + (UINT64_MAX - walk.left)

    cdef void read_many(
        self, const int64_t* vertices, const Span* spans, Py_ssize_t count,
        int64_t row, int64_t* rows, int64_t* out,
    ) noexcept nogil:
        cdef Visit[BATCH] roots
        cdef Walk walk = self._new_walk(out)
        cdef Py_ssize_t index
        cdef uint64_t entry, listed = 0
        for index in range(count):
            roots[listed] = self._root(vertices[index])
            listed += spans[index].degree > 0
            for entry in range(spans[index].degree):
                rows[entry] = row + index
            rows += spans[index].degree
        _walk(&walk, roots, listed, self.tree.height - 1)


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
    return [nodes[level] for level in range(height)], [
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


def _visits_an_entry(lists, nodes):
    """Each node is crossed by as many lines as it is wide, if they have lists."""
    if not len(lists.vertices):
        return 0.0
    lines = int(np.ptp(lists.vertices)) + 1
    crossings = sum([count * min(2 << level, lines) for level, count in enumerate(nodes)])
    return crossings * len(lists.vertices) / lines / len(lists.neighbours)


def encode_k2(forward, backward, scratch=None):
    (lowest_target, highest_target), (lowest_source, highest_source) = forward.bounds(), backward.bounds()
    height = max(highest_target - lowest_target, highest_source - lowest_source, 1).bit_length()
    nodes, tree = _encode_tree(_sorted_cells(forward, lowest_source, lowest_target, scratch), height)
    header = np.array([lowest_source << 32 | lowest_target, height], np.uint64)
    parts = [*_encode_direction(forward), header, *tree, *_encode_direction(backward)]
    return parts, max(_visits_an_entry(forward, nodes), _visits_an_entry(backward, nodes))

"""Steps over many labels, through the column that lists each vertex's lanes.

A visit is one vertex in one lane. A large block of visits is made lane by lane, because going from one
adjacency structure to another costs several cache misses, and is then put back in the order of its rows.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy

from tinkergraph_cgdb.core.adjacency.adjacency cimport Progress
from tinkergraph_cgdb.core.arrays cimport new_indexes
from tinkergraph_cgdb.core.graph.expansions cimport Expansion
from tinkergraph_cgdb.core.graph.lanes cimport Lane, read_lane

import numpy as np

cdef enum:
    LISTED_AT_ONCE = 256      # vertices
    FEWEST_GROUPED = 4096     # visits
    MOST_VISITS = 1 << 16     # in a block, give or take those listed at once
    MOST_GROUPED = 1 << 20    # hops; a block with more has long lists, and gains nothing by grouping


@cython.final
cdef class ListedLanes(Expansion):
    cdef object index, open_lane
    cdef bytes marks                    # for each lane, whether it is wanted
    cdef Py_ssize_t listed              # how many of the vertices have been in a block
    cdef int64_t[::1] rows, numbers     # of the block's visits, and of their lanes
    cdef int64_t[::1] targets           # if `grouped`, the block is hops: these and `rows`
    cdef bint grouped
    cdef Py_ssize_t at, count
    cdef Progress progress

    def __init__(self, vertices, index, bytes marks, list lanes, open_lane, bint edges):
        """`lanes` has None for those that `open_lane(number)` has yet to open."""
        self.start(vertices, lanes, edges)
        self.index, self.marks, self.open_lane = index, marks, open_lane

    cdef Lane lane(self, Py_ssize_t number):
        lane = self.lanes[number]
        return self.open_lane(number) if lane is None else lane

    cdef bint next_block(self, Py_ssize_t wanted) except -1:
        cdef list parts = []
        cdef Py_ssize_t visit, kept, total = 0
        cdef const uint8_t* marks = self.marks
        cdef const int64_t[::1] owners, lanes
        cdef int64_t* rows
        cdef int64_t* numbers
        while total < min(wanted, <Py_ssize_t>MOST_VISITS) and self.listed < self.vertex_count:
            owners, values = self.index.values(self.batch[self.listed:self.listed + LISTED_AT_ONCE])
            kept = 0
            if owners.shape[0]:
                lanes = values.data
                arrays = new_indexes(owners.shape[0], &rows), new_indexes(owners.shape[0], &numbers)
                for visit in range(owners.shape[0]):
                    rows[kept], numbers[kept] = self.listed + owners[visit], lanes[visit]
                    kept += marks[lanes[visit]]
                parts.append((arrays[0][:kept], arrays[1][:kept]))
            total, self.listed = total + kept, self.listed + LISTED_AT_ONCE
        if parts:
            self.rows, self.numbers = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts))
        self.at, self.count, self.grouped = 0, total, False
        return total > 0

    cdef tuple by_lane(self):
        """The visits in the order of their lanes, their vertices likewise, and where each lane stops."""
        cdef int64_t[::1] stops = np.zeros(len(self.lanes) + 1, np.int64)
        cdef int64_t[::1] visits = np.empty(self.count, np.int64), vertices = np.empty(self.count, np.int64)
        cdef Py_ssize_t visit, number
        for visit in range(self.count):
            stops[self.numbers[visit] + 1] += 1
        for number in range(len(self.lanes)):
            stops[number + 1] += stops[number]
        for visit in range(self.count):
            number = self.numbers[visit]
            visits[stops[number]], vertices[stops[number]] = visit, self.vertices[self.rows[visit]]
            stops[number] += 1
        return visits, vertices, stops

    def degrees(self):
        result = np.zeros(self.vertex_count, np.int64)
        cdef int64_t[::1] totals = result, visits, vertices, stops, found
        cdef Py_ssize_t visit, number, start, row
        cdef Lane lane
        while self.next_block(MOST_VISITS):
            if self.count < FEWEST_GROUPED:
                for visit in range(self.count):
                    lane, row = self.lane(self.numbers[visit]), self.rows[visit]
                    lane.adjacency.add_degrees(&self.vertices[row], 1, lane.backward, &totals[row])
                continue
            (visits, vertices, stops), found, start = self.by_lane(), np.zeros(self.count, np.int64), 0
            for number in range(len(self.lanes)):
                if start < stops[number]:
                    lane = self.lane(number)
                    lane.adjacency.add_degrees(
                        &vertices[start], stops[number] - start, lane.backward, &found[start]
                    )
                start = stops[number]
            for visit in range(self.count):
                totals[self.rows[visits[visit]]] += found[visit]
        return result

    cdef int group_hops(self) except -1:
        """Turn the block's visits into hops, unless those are too many."""
        cdef int64_t[::1] visits, vertices, stops, rows, cursors = np.zeros(self.count + 1, np.int64)
        cdef int64_t* sources
        cdef int64_t* found
        cdef Py_ssize_t number, hop, visit, more, start = 0, total = 0
        cdef Progress progress
        visits, vertices, stops = self.by_lane()
        _owners = new_indexes(MOST_GROUPED, &sources), new_indexes(MOST_GROUPED, &found)
        for number in range(len(self.lanes)):
            if start < stops[number]:
                progress = Progress(0, 0)
                more = read_lane(
                    self.lane(number), &vertices[start], stops[number] - start, self.edges,
                    &progress, sources + total, found + total, MOST_GROUPED - total,
                )
                if total + more == MOST_GROUPED:
                    return 0
                for hop in range(total, total + more):
                    sources[hop] = visits[start + sources[hop]]
                    cursors[sources[hop] + 1] += 1
                total += more
            start = stops[number]
        for visit in range(self.count):
            cursors[visit + 1] += cursors[visit]
        rows, self.targets = np.empty(total, np.int64), np.empty(total, np.int64)
        for hop in range(total):
            visit = sources[hop]
            rows[cursors[visit]], self.targets[cursors[visit]] = self.rows[visit], found[hop]
            cursors[visit] += 1
        self.rows, self.count, self.grouped = rows, total, True

    cdef Py_ssize_t fill(self, int64_t* rows, int64_t* targets, Py_ssize_t capacity) except -1:
        cdef Py_ssize_t hop, row, more, written = 0
        while written < capacity:
            if self.at == self.count:
                if not self.next_block(max(capacity - written, self.listed)):  # so blocks grow as it goes on
                    break
                if self.count >= FEWEST_GROUPED:
                    self.group_hops()
            if self.grouped:
                more = min(self.count - self.at, capacity - written)
                memcpy(rows + written, &self.rows[self.at], 8 * more)
                memcpy(targets + written, &self.targets[self.at], 8 * more)
                self.at, written = self.at + more, written + more
                continue
            row = self.rows[self.at]
            more = read_lane(
                self.lane(self.numbers[self.at]), &self.vertices[row], 1, self.edges,
                &self.progress, rows + written, targets + written, capacity - written,
            )
            for hop in range(written, written + more):
                rows[hop] = row
            written += more
            if written < capacity:
                self.at, self.progress = self.at + 1, Progress(0, 0)
        return written

"""All the edges of a graph: routes each batch call to the adjacency structures that it concerns.

A shard is one adjacency structure: the edges of a label or, for a very large label, of a range of its
sources. A lane is one direction of a shard, numbered 2 * shard + backward. A graph with many shards
also lists each vertex's lanes, so that a step costs nothing for the labels that a vertex lacks.
"""

cimport cython
from libc.stdint cimport int64_t

from tinkergraph_cgdb.core.arrays cimport bounds_of, indexes_in, new_indexes, new_zeros
from tinkergraph_cgdb.core.graph.boundaries cimport Boundaries
from tinkergraph_cgdb.core.graph.expansions cimport LaneByLane, MergedLanes
from tinkergraph_cgdb.core.graph.lanes cimport Lane

import numpy as np

from tinkergraph_cgdb.core.adjacency.layouts import open_adjacency
from tinkergraph_cgdb.core.graph.listed_lanes import ListedLanes
from tinkergraph_cgdb.core.reader import Direction

cdef enum:
    FORWARD = 1
    BACKWARD = 2
    MOST_PROBED = 32       # shards; beyond that, the list of a vertex's lanes is quicker
    MOST_SELECTIONS = 256

cdef object OUT = Direction.OUT, IN = Direction.IN


cdef inline int directions_of(direction) noexcept:
    return FORWARD if direction is OUT else BACKWARD if direction is IN else FORWARD | BACKWARD


@cython.final
cdef class Selection:
    """The shards of some labels."""

    cdef list shards  # ascending
    cdef dict marks   # by directions, whether each lane is wanted; None if the shards are few


@cython.final
cdef class Topology:
    cdef object file
    cdef list shards, lanes      # a lane is None until its shard is first used
    cdef Boundaries edges        # the shards' ranges of edge positions
    cdef int64_t[:, ::1] reach   # for each lane, the first vertex that has a list and the one after the last
    cdef dict shards_by_label, selections
    cdef object lane_index       # a column of each vertex's lanes, or None

    def __init__(self, file, list shards, list label_names, lane_index):
        self.file, self.shards, self.lane_index = file, shards, lane_index
        self.lanes = [None] * (2 * len(shards))
        self.edges = Boundaries([shard["edges"] for shard in shards])
        reach = [shard["sources"] + shard["targets"] for shard in shards]
        self.reach = np.array(reach, np.int64).reshape(-1, 2)
        self.shards_by_label, self.selections = {}, {}
        for number, shard in enumerate(shards):
            self.shards_by_label.setdefault(label_names[shard["label"]], []).append(number)

    cpdef Lane lane(self, Py_ssize_t number):
        cdef Py_ssize_t shard = number >> 1
        if self.lanes[number] is None:
            adjacency = open_adjacency(self.file.section(self.shards[shard]["at"]))
            if self.lanes[number] is None:  # another thread may have been quicker
                first_edge = self.edges.starts[shard]
                self.lanes[2 * shard:2 * shard + 2] = [Lane(adjacency, side, first_edge) for side in (0, 1)]
        return self.lanes[number]

    cdef Selection select(self, labels):
        key = tuple(labels)
        cdef Selection selection = self.selections.get(key)
        if selection is not None:
            return selection
        selection = Selection()
        chosen = [shard for label in set(key) for shard in self.shards_by_label.get(label, ())]
        selection.shards = sorted(chosen) if key else list(range(len(self.shards)))
        if len(selection.shards) > MOST_PROBED and self.lane_index is not None:
            marks = np.zeros((len(self.shards), 2), np.uint8)
            marks[selection.shards] = FORWARD, BACKWARD
            selection.marks = {d: (marks & d != 0).tobytes() for d in (FORWARD, BACKWARD, FORWARD | BACKWARD)}
        if len(self.selections) >= MOST_SELECTIONS:
            self.selections.clear()
        self.selections[key] = selection
        return selection

    cdef list lanes_in_reach(self, batch, Selection selection, int directions):
        """Forward ones first. A shard that none of the vertices can touch is not even opened."""
        cdef int64_t[2] bounds
        cdef Py_ssize_t shard, number, backward, count
        cdef const int64_t* vertices = indexes_in(batch, &count)
        bounds_of(vertices, count, bounds)
        cdef list lanes = []
        for backward in range(2):
            if directions >> backward & 1:
                for shard in selection.shards:
                    number = 2 * shard + backward
                    if bounds[0] < self.reach[number, 1] and bounds[1] >= self.reach[number, 0]:
                        lanes.append(self.lane(number))
        return lanes

    cdef object listed(self, vertices, Selection selection, int directions, bint edges):
        marks = selection.marks[directions]
        return ListedLanes(vertices, self.lane_index, marks, self.lanes, self.lane, edges)

    def expand(self, vertices, direction, labels=(), bint edges=False):
        cdef Selection selection = self.select(labels)
        if selection.marks is not None:
            return self.listed(vertices, selection, directions_of(direction), edges)
        cdef list lanes = self.lanes_in_reach(vertices, selection, directions_of(direction))
        if len(lanes) > 1 and len(vertices) > 1:
            return MergedLanes.of(vertices, lanes, edges)
        return LaneByLane.of(vertices, lanes, edges)

    def degrees(self, vertices, direction, labels=()):
        cdef Selection selection = self.select(labels)
        if selection.marks is not None:
            return self.listed(vertices, selection, directions_of(direction), False).degrees()
        cdef Py_ssize_t count
        cdef const int64_t* vertex = indexes_in(vertices, &count)
        cdef int64_t* totals
        cdef Lane lane
        result = new_zeros(count, &totals)
        for lane in self.lanes_in_reach(vertices, selection, directions_of(direction)):
            lane.add_degrees(vertex, count, totals)
        return result

    def ends(self, batch, direction):
        cdef Py_ssize_t row = 0, stop, count, shard
        cdef const int64_t* edges = indexes_in(batch, &count)
        cdef int64_t first_edge, stop_edge
        cdef int64_t* out
        cdef int64_t* local
        result, _local_owner = new_indexes(count, &out), new_indexes(count, &local)
        while row < count:
            shard, stop = self.edges.range_of(edges[row]), row
            first_edge, stop_edge = self.edges.starts[shard], self.edges.starts[shard + 1]
            while stop < count and first_edge <= edges[stop] < stop_edge:
                local[stop] = edges[stop] - first_edge
                stop += 1
            self.lane(2 * shard).find_ends(local + row, stop - row, direction is IN, out + row)
            row = stop
        return result

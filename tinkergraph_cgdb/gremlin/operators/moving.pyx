"""Operators that give each traverser many elements: scans and hops."""

from libc.stdint cimport int64_t

from tinkergraph_cgdb.core.arrays cimport chained, filled, indexes_in, new_indexes, row_numbers
from tinkergraph_cgdb.gremlin.runtime.batch cimport Batch
from tinkergraph_cgdb.gremlin.runtime.columns cimport Elements, are_vertices, new_elements
from tinkergraph_cgdb.gremlin.runtime.frame cimport Frame

import numpy as np

from tinkergraph_cgdb.core.reader import Kind

cdef object EDGE = Kind.EDGE


cdef object positions_in(run):
    if type(run) is range:
        return row_numbers(len(run), run.start)
    return run if type(run) is np.ndarray else np.asarray(run)


def scan(source, Frame frame not None, kind, find_runs):
    """Every row with every position of the runs."""
    cdef Batch batch
    cdef Py_ssize_t row, parents, total = 0, size = frame.first_size()
    graph, runs = frame.query.graph, None
    for batch in source:
        if runs is None or frame.query.is_changing:
            runs, total = find_runs(frame.query), 0
            for run in runs:
                total += len(run)
        row = 0
        while total and row < len(batch):
            if total <= size:
                frame.query.budget.check()
                positions, parents = chained([positions_in(run) for run in runs]), size // total
                parents = min(parents, len(batch) - row)
                if parents == 1:
                    rows = filled(total, row)
                else:
                    rows, positions = row_numbers(parents, row).repeat(total), np.tile(positions, parents)
                yield batch.advance(new_elements(graph, kind, positions), rows)
                row, size = row + parents, frame.size_after(size)
                continue
            for run in runs:
                while len(run) and frame.wants(batch, row):
                    frame.query.budget.check()
                    positions = positions_in(run[:size])
                    yield batch.advance(new_elements(graph, kind, positions), filled(len(positions), row))
                    run, size = run[size:], frame.size_after(size)
            row += 1


def hop(source, Frame frame not None, step):
    cdef Batch batch
    cdef Py_ssize_t count, last, size = frame.first_size()
    cdef const int64_t* owners
    cdef bint has_ended, via_edges = step.via_edges
    graph, kind, crossings = frame.query.graph, step.to, None
    for batch in source:
        batch = frame.wanted(batch)
        if len(batch) and not are_vertices(batch.values):  # otherV() needs the position of one from a client
            batch = batch.but(values=step.vertices(batch, frame))
        while len(batch):
            vertices = batch.values
            expansion = graph.expand((<Elements>vertices).data, step.direction, step.labels, kind is EDGE)
            if via_edges:
                crossings = graph.expand((<Elements>vertices).data, step.direction, step.labels, True)
            while True:
                frame.query.budget.check()
                rows, targets = expansion.take(size)
                owners = indexes_in(rows, &count)
                has_ended, last = count < size, owners[count - 1] if count else 0
                size = frame.size_after(size)
                if count and via_edges:
                    on_edges = batch.advance(new_elements(graph, EDGE, crossings.take(count).targets), rows)
                    yield on_edges.advance(new_elements(graph, kind, targets))
                elif count:
                    yield batch.advance(new_elements(graph, kind, targets), rows)
                if has_ended or not frame.wants(batch, last):
                    break
            if has_ended:
                break
            batch = frame.wanted(batch.take(slice(last + 1, None)))


def present(positions):
    """Without the -1 that `find` gives for an unknown id."""
    cdef Py_ssize_t row, rows, count = 0
    cdef const int64_t* position = indexes_in(positions, &rows)
    cdef int64_t* out
    result = new_indexes(rows, &out)
    for row in range(rows):
        out[count] = position[row]
        count += position[row] >= 0
    return result if count == rows else result[:count]

"""The stages of a build, in order."""

import os
from collections.abc import Iterable
from contextlib import AbstractContextManager
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.adjacency.edges import Vertices
from tinkergraph_cgdb.core.adjacency.layouts import LAYOUTS
from tinkergraph_cgdb.core.build.edges import EdgeWriter, edge_label_order
from tinkergraph_cgdb.core.build.id_map import IdOrder
from tinkergraph_cgdb.core.build.options import BuildOptions, OnBadRow, Progress
from tinkergraph_cgdb.core.build.properties import PropertyWriter
from tinkergraph_cgdb.core.build.reordering import reorder
from tinkergraph_cgdb.core.build.repeats import merge_edges
from tinkergraph_cgdb.core.build.staging import Rows, stage
from tinkergraph_cgdb.core.build.vertices import resolve_vertices
from tinkergraph_cgdb.core.build.workspace import Workspace
from tinkergraph_cgdb.core.columns.options import STRING_CODECS
from tinkergraph_cgdb.core.file.atomic import replacing
from tinkergraph_cgdb.core.file.writing import FileWriter
from tinkergraph_cgdb.core.labels import stored_form
from tinkergraph_cgdb.core.ordering.orders import ORDERS
from tinkergraph_cgdb.core.source import SourceBatch
from tinkergraph_cgdb.errors import InputError

GOALS = ("balanced", "speed", "size")


def build_graph(
    batches: Iterable[SourceBatch],
    path: Path,
    options: BuildOptions = BuildOptions(),  # noqa: B008
    progress: Progress | None = None,
    on_bad_row: OnBadRow | None = None,
    entries: dict[str, Any] | None = None,
    least_next_ids: dict[str, int] | None = None,
    guard: AbstractContextManager[object] | None = None,
) -> None:
    """Write a graph file, or leave `path` as it was.

    An edge to an unknown vertex, or a row that contradicts an earlier one with its id, raises InputError.
    With `on_bad_row`, that is called instead, and the row is left out. The batches' arrays are kept
    until the build ends, so their maker must not write to them again. `entries` go into the directory.
    `least_next_ids` keeps this build and later writes from generating an id that an earlier file has given.
    The new file takes its name inside `guard`, which may refuse that.
    """
    _check(options)
    with replacing(Path(path), guard) as output:
        scratch = Path(os.path.realpath(path)).parent
        work = Workspace(FileWriter(output), scratch, options, progress, on_bad_row)
        _build(batches, work, entries, least_next_ids or {})


def build_in_memory(
    batches: Iterable[SourceBatch],
    options: BuildOptions = BuildOptions(),  # noqa: B008
    entries: dict[str, Any] | None = None,
) -> bytes:
    """The bytes that `build_graph` would write."""
    _check(options)
    output = BytesIO()
    _build(batches, Workspace(FileWriter(output), None, options, None, None), entries, {})
    return output.getvalue()


def _check(options: BuildOptions) -> None:
    """Before the sources are read, which may take an hour."""
    known = {"optimize": GOALS, "layout": LAYOUTS, "order": ORDERS, "strings": STRING_CODECS}
    for option, choices in known.items():
        if getattr(options, option) not in (None, *choices):
            raise InputError(
                f"There is no {option} {getattr(options, option)!r}. Choose one of {', '.join(choices)}."
            )
    if options.memory is not None and options.memory <= 0:
        raise InputError("The memory for a build must be more than nothing. Give an amount such as 2GB.")


def _build(
    batches: Iterable[SourceBatch],
    work: Workspace,
    entries: dict[str, Any] | None,
    least_next_ids: dict[str, int],
) -> None:
    staged = stage(batches, work)
    vertices, edges = staged.vertices, staged.edges
    labels, label_of_id = resolve_vertices(staged, work)
    merge_edges(edges, work)

    work.progress("Ordering vertices", 0, 1)
    ids = IdOrder(staged.numbering, label_of_id, labels.bounds)
    positions = np.zeros(len(label_of_id), np.uint32)  # of each id number
    positions[ids.numbers] = np.arange(len(ids.numbers))
    del staged, label_of_id
    ordering = reorder(vertices, edges, positions, labels.bounds, work)
    if ordering.positions is not None:
        positions = ordering.positions[positions]
    directory: dict[str, Any] = {
        "optimize": work.options.optimize,
        "vertex_labels": list(zip(map(stored_form, labels.names), labels.counts, strict=True)),
        "orders": ordering.names,
        "vertex_ids": ids.write(positions, work),
    }
    highest = ids.highest_integer()
    next_vertex = max(0 if highest is None else highest + 1, least_next_ids.get("vertex", 0))
    del ids, ordering
    work.progress("Ordering vertices", 1, 1)

    least_id = least_next_ids.get("property", 0)
    next_property = _write_vertex_properties(vertices, positions, labels.bounds, least_id, directory, work)
    # Some viewers take ids to be unique across vertices and edges, which is free while they are small.
    first_edge_id = max(next_vertex if next_vertex < 2**31 else 0, least_next_ids.get("edge", 0))
    next_edge = _write_edges(edges, positions, labels.bounds, first_edge_id, directory, work)
    directory["next_ids"] = {"vertex": next_vertex, "edge": next_edge, "property": next_property}
    work.writer.finish(directory | (entries or {}))


def _write_vertex_properties(
    vertices: Rows,
    positions: Vertices,
    bounds: list[int],
    least_id: int,
    directory: dict[str, Any],
    work: Workspace,
) -> int:
    """Gives the next free id of a vertex property."""
    writer = PropertyWriter("vertex", vertices, bounds, work)
    for page in vertices.pages:
        placed, kept = positions[page.shape.get().ids[0]].astype(np.int64), vertices.kept(page)
        writer.place(page, placed if kept is None else np.where(kept, placed, -1))
    vertices.pages.clear()
    entry = directory["vertex_properties"] = writer.write()
    count = sum(column["values"] for column in entry.get("columns", ()))
    first = writer.taken_ids.first_free(least_id, count)
    if count:
        entry["first_id"] = first
    return first + count


def _write_edges(
    edges: Rows,
    positions: Vertices,
    vertex_bounds: list[int],
    least_id: int,
    directory: dict[str, Any],
    work: Workspace,
) -> int:
    """Gives the next free id of an edge."""
    labels = edge_label_order(edges)
    directory["edge_labels"] = [list(entry) for entry in zip(labels.names, labels.counts, strict=True)]
    topology = EdgeWriter(edges, labels, positions, work)
    topology.deal()
    directory.update(topology.write(vertex_bounds))
    writer = PropertyWriter("edge", edges, labels.bounds, work)
    for page, placed in topology.placed_pages():
        writer.place(page, placed)
    entry = directory["edge_ids"] = writer.write_ids()
    directory["edge_properties"] = writer.write()
    generated = labels.bounds[-1] if entry["given"] < labels.bounds[-1] else 0
    first: int = writer.taken_ids.first_free(least_id, generated)
    entry["first"] = first
    return first + generated

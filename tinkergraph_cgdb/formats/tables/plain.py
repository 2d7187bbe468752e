"""The plans of plain tables whose roles are proven: their labels, Gephi's pair, and our own results."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from tinkergraph_cgdb.formats.elements import EDGE_LABEL, VERTEX_LABEL
from tinkergraph_cgdb.formats.reading import Reading, shown
from tinkergraph_cgdb.formats.tables.conventions import completed
from tinkergraph_cgdb.formats.tables.evidence import Parts
from tinkergraph_cgdb.formats.tables.roles import (
    DIRECTION,
    are_captions,
    are_results,
    index_of,
    is_caption,
    starts_as_results,
)
from tinkergraph_cgdb.formats.tables.table import SAMPLE_ROWS, IdColumn, Plan, Table, to_the_end

_CHUNKS_TO_COUNT = 8
_GEPHI_NODES, _GEPHI_EDGES = ["Id", "Label"], ["Source", "Target", "Type", "Id", "Label", "timeset"]


def plain_plans(
    tables: list[Parts], vertices_are_listed: bool, reading: Reading
) -> Iterator[tuple[Table, Plan]]:
    are_ours = are_results(table.names for table in tables)
    for table, label in label_columns(tables).items():
        for part in table.tables:
            plan = Plan(None if table.id is None else IdColumn(table.id), VERTEX_LABEL)
            if table.pairs:
                spaces = ("left", "right") if part.is_bipartite else (None, None)
                source, target = map(IdColumn, table.pairs[0], spaces)
                plan.ends, plan.label, plan.direction_column = (source, target), EDGE_LABEL, _direction(table)
            if not part.has_header:
                part.header, plan.implies_vertices = edge_list_names(part), not vertices_are_listed
                sides = ", with ids like 'left:1' and 'right:1'" * part.is_bipartite
                reading.note(part.name, f"an edge list, read as {shown(' '.join(part.header))}{sides}")
            if are_ours and starts_as_results(table.names):
                plan.format, plan.label_separator = "query results", "::"
                part.keep_spaces = True
            plan.label_columns = [] if label is None or part.label else [label]
            yield part, completed(part, plan, reading)
            by = plan.label_columns
            how = f"by column {shown(part.header[by[0]])}" if by else shown(plan.label)
            hint = " (--label-column changes that)" * bool(by or index_of(part.header, "label"))
            reading.note(part.name, f"{'edges' if plan.ends else 'vertices'}, labelled {how}{hint}")


def edge_list_names(table: Table) -> list[str]:
    count = min(len(table.header) - len(table.folder_cells), 3)
    return ["source", "target", "weight"][:count] + table.header[count:]


def label_columns(tables: list[Parts]) -> dict[Parts, int | None]:
    """Gephi's pair is known by its edges' directions or its nodes' captions, and has a caption in `Label`."""
    beside_gephi = any("Source" in table.names for table in tables)
    are_ours = are_results(table.names for table in tables)
    captioned = [table for table in tables if not are_ours and _has_captions(table, beside_gephi)]
    is_gephi = any(_direction(table) or table.names[:6] == _GEPHI_EDGES for table in tables)
    is_gephi |= any("Label" in table.names for table in captioned)
    return {table: _label_column(table, is_gephi or table in captioned, are_ours) for table in tables}


def _label_column(table: Parts, has_captions: bool, are_ours: bool) -> int | None:
    """`type` comes before `label`, except in our own tables, where it can be a property."""
    type_ = (
        index_of(table.names, "type")
        if _direction(table) is None and table.names[:6] != _GEPHI_EDGES
        else None
    )
    label = None if has_captions else index_of(table.names, "label")
    is_ours = are_ours and starts_as_results(table.names)
    return label if type_ is None or (is_ours and label is not None) else type_


def _direction(table: Parts) -> int | None:
    at = index_of(table.names, "type")
    values = table.values(at) if table.pairs and at is not None else set()
    return at if values and all(map(DIRECTION.fullmatch, values)) else None


def _has_captions(table: Parts, beside_gephi: bool) -> bool:
    at = index_of(table.names, "label")
    if at is None or table.pairs:
        return False
    if beside_gephi and table.names[:2] == _GEPHI_NODES and not table.has_names:
        return True
    values, count = table.values(at), sum(map(bool, table.columns[at]))
    if len(table.columns[at]) == SAMPLE_ROWS and is_caption(len(values), count):
        digests = np.concatenate(to_the_end(lambda: list(islice(table.digests(at), _CHUNKS_TO_COUNT))))
        return is_caption(len(np.unique(digests)), len(digests))
    if table.names[at] == "Label" and (beside_gephi or "Id" in table.names) and not table.has_names:
        return len(values) > count / 2
    are_ids = count > 1 and table.columns[at] == table.columns[table.id or 0]
    return are_ids or are_captions(values, count, table.has_names)

"""A chunk's columns as ids, labels and lists."""

import json
import re
from decimal import Decimal
from itertools import pairwise
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.build.cells import joined, take
from tinkergraph_cgdb.core.build.digests import digests_of
from tinkergraph_cgdb.core.labels import label_of
from tinkergraph_cgdb.core.source import Labels, Texts
from tinkergraph_cgdb.core.values import BigInteger
from tinkergraph_cgdb.core.vectors import FRACTIONAL_TYPES, Indexes, Mask, ValueType, Vector
from tinkergraph_cgdb.formats.documents.plain_records import graph_value
from tinkergraph_cgdb.formats.elements import cells_of, labels_of, spread, values_of
from tinkergraph_cgdb.formats.ids import distinct, ids_as_texts, prefixed
from tinkergraph_cgdb.formats.kernels.texts import strings_of
from tinkergraph_cgdb.formats.tables.table import Chunk, Column, IdColumn, Plan, some_rows

_SHOWN_END = re.compile(r"\{id=(.*), label=.*\}", re.DOTALL)  # as elementMap() gives an edge's end
_MADE_INERT = re.compile(r"'(?=[ \n]*[-=+@\t\r])")  # as `cgdb query` keeps text from being a formula


def marked(rows: Indexes | list[int], chunk: Chunk) -> Mask:
    marks = np.zeros(len(chunk.lines), np.bool_)
    marks[rows] = True
    return marks


def _first_bytes(texts: Texts) -> Any:
    return texts.utf8[texts.offsets[:-1][np.diff(texts.offsets) > 0]]


def ids_in(chunk: Chunk, role: IdColumn) -> Column:
    column = chunk.column(role.at).without("")
    rows, cells, _ = as_lists(column) if column.is_list else column
    # pandas turns a column of integers into floats as soon as one is missing, and databases into decimals.
    if isinstance(cells, Vector) and cells.type in FRACTIONAL_TYPES and _are_whole(cells.data):
        cells = Vector(ValueType.LONG, cells.data.astype(np.int64))
    elif isinstance(cells, Vector) and cells.type is ValueType.OBJECT:
        cells = cells_of([graph_value(int(id_)) if _is_whole(id_) else id_ for id_ in cells.to_list()])
    return Column(rows, cells if role.space is None else prefixed(cells, role.space + ":"))


def _are_whole(numbers: Any) -> bool:
    return bool(((np.abs(numbers) < 2**53) & (numbers == np.floor(numbers))).all())


def _is_whole(id_: object) -> bool:
    return type(id_) is BigInteger or (isinstance(id_, Decimal) and id_.is_finite() and id_ == int(id_))


def alike_in_ids(plan: Plan, chunk: Chunk) -> list[Chunk]:
    """The edges of a batch all have ids, or none has."""
    if plan.ends is None or plan.id is None:
        return [chunk]
    with_id = marked(chunk.column(plan.id.at).without("").rows, chunk)
    if with_id.all() or not with_id.any():
        return [chunk]
    return [some_rows(chunk, with_id), some_rows(chunk, ~with_id)]


def labels_in(plan: Plan, chunk: Chunk) -> Labels:
    if not plan.label_columns:
        return Labels([plan.label])
    columns, separator = [spread_lists(chunk.column(at)) for at in plan.label_columns], plan.label_separator
    rows, cells, is_list = columns[0]
    if is_list or len(columns) > 1:  # all of a row's labels become one cell
        separator, rows = separator or "\0", np.concatenate([column.rows for column in columns])
        order = np.argsort(rows, kind="stable")
        items = prefixed(take(joined([ids_as_texts(column.cells) for column in columns]), order), separator)
        rows, starts = np.unique(rows[order], return_index=True)
        cells = Texts(items.offsets[np.append(starts, len(order))], items.utf8)
    written, found = distinct(cells)
    if separator is not None:
        spaces = "" if plan.format == "query results" else " *"  # people write "A; B"
        lists = (re.split(rf"{spaces}(?<!\\){re.escape(separator)}{spaces}", name) for name in written)
        written = [label_of(name.replace("\\" + separator, separator) for name in names) for names in lists]
    places = np.full(len(chunk.lines), len(written))
    places[rows] = found
    unlabelled = [""] * (len(rows) < len(chunk.lines))
    return labels_of([name or plan.label for name in written + unlabelled], places)


def spread_lists(column: Column) -> Column:
    """Python's lists, as a vertex holds them."""
    if column.is_list or isinstance(column.cells, Texts) or column.cells.type is not ValueType.OBJECT:
        return column
    lists = [spread("", value) for value in column.cells.to_list()]
    items = cells_of([item.value for items in lists for item in items])
    return Column(np.repeat(column.rows, list(map(len, lists))), items, len(items) > len(lists))


def as_lists(column: Column) -> Column:
    rows, starts = np.unique(column.rows, return_index=True)
    items, spans = values_of(column.cells), pairwise([*starts, len(column.rows)])
    return Column(rows, Vector.of_objects([items[start:stop] for start, stop in spans]))


def json_lists(column: Column) -> Column:
    texts = ids_as_texts(column.cells)
    if not (_first_bytes(texts) == ord("[")).all():
        return column
    try:
        lists = [graph_value(json.loads(text)) for text in strings_of(texts)]
        items = cells_of([item for items in lists for item in items])
    except (ValueError, RecursionError):
        return column
    return Column(np.repeat(column.rows, list(map(len, lists))), items, is_list=True)


def without_repeats(column: Column) -> Column:
    """Each row's items as a set."""
    pairs = np.stack([column.rows, digests_of(column.cells).view(np.int64)])
    return column.where(np.isin(np.arange(len(column.rows)), np.unique(pairs, axis=1, return_index=True)[1]))


def as_queried(plan: Plan, chunk: Chunk, is_printed: bool) -> Chunk:
    """Undoes what `cgdb query` or `to_arrow()` did to the values that they had to write as text."""

    def restored(text: str, index: int) -> str | list[str]:
        if IdColumn(index) in (plan.ends or ()) and (end := _SHOWN_END.fullmatch(text)):
            return end[1]
        if is_printed and index and not plan.ends and re.fullmatch(r"(?s)\[.*, .*\]", text):
            return text[1:-1].split(", ")
        return text[1:] if is_printed and _MADE_INERT.match(text) else text

    def column(index: int) -> Column:
        rows, cells, is_list = found = chunk.column(index)
        if is_list or not isinstance(cells, Texts) or not np.isin(_first_bytes(cells), list(b"'{[")).any():
            return found
        values = [restored(text, index) for text in strings_of(cells)]
        return spread_lists(Column(rows, Vector.of_objects(values)))

    return chunk._replace(column=column)

"""Turns a table into batches by its plans: one pass to learn the types, and one to convert."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.build.cells import joined, take
from tinkergraph_cgdb.core.build.digests import digests_of
from tinkergraph_cgdb.core.labels import label_of
from tinkergraph_cgdb.core.source import (
    Cells,
    EdgeBatch,
    Labels,
    PropertyCells,
    SourceBatch,
    Texts,
    VertexBatch,
)
from tinkergraph_cgdb.core.values import BigInteger
from tinkergraph_cgdb.core.vectors import FRACTIONAL_TYPES, Indexes, Mask, ValueType, Vector
from tinkergraph_cgdb.formats.documents.plain_records import graph_value
from tinkergraph_cgdb.formats.elements import cells_of, origin_of, spread, values_of
from tinkergraph_cgdb.formats.ids import NO_VALUE, IdSurvey, distinct, ids_as_texts, prefixed
from tinkergraph_cgdb.formats.kernels.texts import split_texts, strings_of
from tinkergraph_cgdb.formats.reading import UNDIRECTED, Reading, shown
from tinkergraph_cgdb.formats.tables.column_types import TEXT, ColumnSurvey, Spelling
from tinkergraph_cgdb.formats.tables.roles import DIRECTION
from tinkergraph_cgdb.formats.tables.table import (
    Chunk,
    Column,
    Field,
    IdColumn,
    Plan,
    Table,
    some_rows,
    to_the_end,
)
from tinkergraph_cgdb.formats.tables.zones import in_zone

SharedSurveys = dict[tuple[Any, ...], ColumnSurvey]  # so that the parts of one table get the same types
_SHOWN_END = re.compile(r"\{id=(.*), label=.*\}", re.DOTALL)  # as elementMap() gives an edge's end
_MADE_INERT = re.compile(r"'(?=[ \n]*[-=+@\t\r])")  # as `cgdb query` keeps text from being a formula


class TableSource:
    def __init__(self, table: Table, plans: Sequence[Plan], reading: Reading, shared: SharedSurveys) -> None:
        self._table, self._plans, self._reading, self._shared = table, plans, reading, shared
        self._format = plans[0].format
        self._keys = {
            field: (plan.label, frozenset(table.header if plan.label_columns else ()), field.key, field.type)
            for plan in plans
            for field in plan.fields
        }
        self._spellings: dict[Field, Spelling] = {}
        reading.row_finders[table.name] = self._rows_at

    def _empty_is_missing(self) -> bool:
        return self._table.all_quoted or self._format == "APOC" or "" in self._reading.options.null

    def survey(self) -> IdSurvey:
        return to_the_end(self._survey)

    def _survey(self) -> IdSurvey:
        table, directions, first_empty = self._table, set[str](), dict[Field, int]()
        surveys = {
            field: self._shared[key].copy() if key in self._shared else ColumnSurvey(field)
            for field, key in self._keys.items()
            if table.delimiter or field.type or field.index in table.folder_cells
        }
        # With no rows, a table of vertices still says that the edges' ends are to be listed.
        has_vertices = all(plan.ends is None for plan in self._plans)
        ids = IdSurvey(
            typed=table.delimiter is None, point_zero=bool(table.delimiter), has_vertices=has_vertices
        )
        for plan, chunk in self._planned_chunks(surveying=True):
            self._survey_ids(plan, chunk, ids)
            if plan.direction_column is not None:
                directions.update(
                    map(str.lower, distinct(chunk.column(plan.direction_column).without("").cells)[0])
                )
            for field in plan.fields:
                if field in surveys and (surveys[field].is_open or table.all_quoted):
                    column = self._items(plan, chunk, field)
                    if (filled := column.without("")) is not column:
                        first_empty.setdefault(
                            field,
                            chunk.lines[column.rows[np.diff(ids_as_texts(column.cells).offsets).argmin()]],
                        )
                    surveys[field].observe(ids_as_texts(filled.cells), table.name, chunk.lines[filled.rows])
        for field, survey in surveys.items():
            if field in first_empty and not self._empty_is_missing():
                survey.seen.setdefault("no value", (table.name, "", first_empty[field]))
            self._shared[self._keys[field]] = survey
        self._keys = {field: self._keys[field] for field in surveys}
        if table.all_quoted and first_empty:
            self._reading.note(table.name, 'every cell is quoted, so "" is a missing value')
        self._settle_directions(self._plans[0], directions)
        return ids

    def _survey_ids(self, plan: Plan, chunk: Chunk, ids: IdSurvey) -> None:
        for role in filter(None, plan.ends or [plan.id]):
            column = _ids(chunk, role)
            origin = origin_of(self._table.name, chunk.lines[column.rows])
            ids.observe_vertex_ids(
                column.cells, origin, as_ends=bool(plan.ends) and not plan.implies_vertices
            )
        if plan.ends is None:
            ids.has_vertices = True
        elif plan.id is not None:
            ids.observe_edge_ids(_ids(chunk, plan.id).cells)

    def _settle_directions(self, plan: Plan, directions: set[str]) -> None:
        at, matches = plan.direction_column or 0, list(map(DIRECTION.fullmatch, directions))
        if not all(matches):  # the first rows of a graph of films may all be "directed"
            plan.label_columns = plan.label_columns or [at]
        elif any(match and match["un"] for match in matches):
            self._reading.note(self._table.name, UNDIRECTED)
        if len(directions) > 1 and at not in plan.label_columns:
            plan.fields.append(Field(at, self._table.header[at], "string"))

    def settle(self) -> None:
        """Comes before any batch, so that an ambiguous column stops the build early."""
        surveys = {field: self._shared[key] for field, key in self._keys.items()}
        styles = {survey.only_style() for survey in surveys.values()}
        for plan in self._plans:
            label = None if plan.label_columns else plan.label
            for field in filter(surveys.__contains__, plan.fields):
                stored = self._reading.stored_type(field.key, plan.ends is not None, label)
                self._spellings[field] = surveys[field].following(stored) or surveys[field].settle(
                    self._table, self._format, styles, self._reading
                )

    def batches(self) -> Iterator[SourceBatch]:
        for plan, chunk in self._planned_chunks(surveying=False):
            for part in _alike_in_ids(plan, chunk):
                problems: dict[int, str] = {}
                batch = self._batch(plan, part, problems)
                for row in sorted(problems):
                    self._bad_row(part, row, problems[row])
                if len(problems) < len(part.lines):
                    yield (
                        self._batch(plan, some_rows(part, ~_marked(list(problems), part)), {})
                        if problems
                        else batch
                    )

    def _bad_row(self, chunk: Chunk, row: int, problem: str) -> None:
        unit = "row" if self._table.delimiter is None else "line"
        self._reading.bad_row(self._table.name, int(chunk.lines[row]), problem, chunk.as_written(row), unit)

    def _rows_at(self, lines: list[int]) -> Iterator[tuple[int, str]]:
        wanted = np.sort(lines)
        for chunk in self._table.chunks(surveying=True):
            start, stop = np.searchsorted(wanted, [chunk.lines[0], chunk.lines[-1] + 1])
            for row in np.flatnonzero(np.isin(chunk.lines, wanted[start:stop])).tolist():
                yield int(chunk.lines[row]), chunk.as_written(row)

    def _planned_chunks(self, surveying: bool) -> Iterator[tuple[Plan, Chunk]]:
        for chunk in self._table.chunks(surveying):
            unused = np.full(len(chunk.lines) * (self._format == "APOC" and not surveying), True)
            for plan in self._plans:
                if plan.only_rows_with is None:
                    yield plan, self._as_queried(plan, chunk) if self._format == "query results" else chunk
                    continue
                rows, cells, _ = chunk.column(plan.only_rows_with).without("")
                if plan.ids_repeat:
                    rows = rows[np.unique(distinct(cells)[1], return_index=True)[1]]
                if len(rows):
                    yield plan, some_rows(chunk, _marked(rows, chunk))
                    unused[rows[: len(unused)]] = False
            for row in np.flatnonzero(unused).tolist():
                self._bad_row(chunk, row, "the row has neither '_id' nor '_start'")

    def _as_queried(self, plan: Plan, chunk: Chunk) -> Chunk:
        """Undoes what printing did to the values."""

        def column(index: int) -> Column:
            found, is_end = chunk.column(index), IdColumn(index) in (plan.ends or ())
            if (
                not isinstance(found.cells, Texts)
                or not np.isin(_first_bytes(found.cells), list(b"'{[")).any()
            ):
                return found
            texts = strings_of(found.cells)
            if is_end:
                texts = [match[1] if (match := _SHOWN_END.fullmatch(text)) else text for text in texts]
            if self._table.delimiter is None:
                return found._replace(cells=Texts.of(texts))
            texts = [text[1:] if _MADE_INERT.match(text) else text for text in texts]
            is_spread = plan.ends is None and index != 0
            lists = [
                text[1:-1].split(", ") if is_spread and re.fullmatch(r"(?s)\[.*, .*\]", text) else text
                for text in texts
            ]
            return _spread(Column(found.rows, Vector.of_objects(lists)))

        return chunk._replace(column=column)

    def _batch(self, plan: Plan, chunk: Chunk, problems: dict[int, str]) -> SourceBatch:
        """It is of use only if no row has a problem."""
        ids = [self._required_ids(chunk, role, problems) for role in plan.ends or [plan.id] if role]
        properties = [
            cells for field in plan.fields for cells in self._properties(plan, chunk, field, problems)
        ]
        labels, origin = _labels(plan, chunk), origin_of(self._table.name, chunk.lines)
        if plan.ends is None:
            if self._format == "Neptune":
                origin = replace(
                    origin, set_keys=frozenset(field.key for field in plan.fields if field.is_set)
                )
            return VertexBatch(ids[0], labels, properties, origin)
        if plan.id is not None and self._format == "plain":
            origin = replace(
                origin, spare_id_key="_id" if any(field.key == "id" for field in plan.fields) else "id"
            )
        edge_ids = None if plan.id is None else _ids(chunk, plan.id).cells
        return EdgeBatch(ids[0], ids[1], labels, properties, origin, edge_ids or None, plan.implies_vertices)

    def _required_ids(self, chunk: Chunk, role: IdColumn, problems: dict[int, str]) -> Cells:
        column = _ids(chunk, role)
        if len(column.rows) != len(chunk.lines):
            for row in np.flatnonzero(~_marked(column.rows, chunk)).tolist():
                problems.setdefault(
                    row, f"column {shown(self._table.header[role.at])} is empty, but must hold an id"
                )
        return column.cells

    def _items(self, plan: Plan, chunk: Chunk, field: Field) -> Column:
        column = chunk.column(field.index)
        column = column if plan.ends else _spread(column)
        if field.type is not None:
            column = column._replace(cells=ids_as_texts(column.cells))
        if field.separator is None or not isinstance(column.cells, Texts):
            return column
        column = column.without("")
        places, items = split_texts(ids_as_texts(column.cells), field.separator)
        return Column(column.rows[places], items, is_list=True)

    def _properties(
        self, plan: Plan, chunk: Chunk, field: Field, problems: dict[int, str]
    ) -> Iterator[PropertyCells]:
        column, spelling = self._items(plan, chunk, field), self._spellings.get(field, TEXT)
        if spelling != TEXT or self._empty_is_missing():
            column = column.without("")
        if not len(column.rows):
            return
        if isinstance(texts := column.cells, Texts):
            cells, misfits = spelling.convert(texts)
            if field.zone is not None and spelling.type == "date":
                assert isinstance(cells, Vector)
                cells = in_zone(cells, texts, field.zone, misfits)
            for place in misfits:
                hint = " (--null names a cell that means no value)" * bool(NO_VALUE.fullmatch(texts[place]))
                problem = f"{shown(texts[place])} is not a valid {spelling.type}{hint}"
                problems.setdefault(
                    int(column.rows[place]), f"column {shown(self._table.header[field.index])}: {problem}"
                )
            is_json = self._format == "APOC" and spelling == TEXT
            column = _json_lists(column) if is_json else column._replace(cells=cells)
        if column.is_list and field.is_set:
            pairs = np.stack([column.rows, digests_of(column.cells).view(np.int64)])
            column = column.where(
                np.isin(np.arange(len(column.rows)), np.unique(pairs, axis=1, return_index=True)[1])
            )
        if column.is_list and plan.ends is not None:
            column = _as_lists(column)  # an edge has one value for a key
        yield PropertyCells(field.key, column.rows, column.cells)


def _marked(rows: Indexes | list[int], chunk: Chunk) -> Mask:
    marks = np.zeros(len(chunk.lines), np.bool_)
    marks[rows] = True
    return marks


def _first_bytes(texts: Texts) -> Any:
    return texts.utf8[texts.offsets[:-1][np.diff(texts.offsets) > 0]]


def _ids(chunk: Chunk, role: IdColumn) -> Column:
    column = chunk.column(role.at).without("")
    rows, cells, _ = _as_lists(column) if column.is_list else column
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


def _alike_in_ids(plan: Plan, chunk: Chunk) -> list[Chunk]:
    """The edges of a batch all have ids, or none has."""
    if plan.ends is None or plan.id is None:
        return [chunk]
    with_id = _marked(chunk.column(plan.id.at).without("").rows, chunk)
    return (
        [chunk]
        if with_id.all() or not with_id.any()
        else [some_rows(chunk, with_id), some_rows(chunk, ~with_id)]
    )


def _labels(plan: Plan, chunk: Chunk) -> Labels:
    if not plan.label_columns:
        return Labels([plan.label])
    columns, separator = [_spread(chunk.column(at)) for at in plan.label_columns], plan.label_separator
    rows, cells, is_list = columns[0]
    if is_list or len(columns) > 1:  # all of a row's labels become one cell
        separator, rows = separator or "\0", np.concatenate([column.rows for column in columns])
        order = np.argsort(rows, kind="stable")
        items = prefixed(take(joined([ids_as_texts(column.cells) for column in columns]), order), separator)
        rows, starts = np.unique(rows[order], return_index=True)
        cells = Texts(items.offsets[np.append(starts, len(order))], items.utf8)
    written, found = distinct(cells)
    if separator is not None:
        lists = (re.split(r"(?<!\\)" + re.escape(separator), name) for name in written)
        written = [label_of(name.replace("\\" + separator, separator) for name in names) for names in lists]
    code_of: dict[str, int] = {}
    codes = np.array([code_of.setdefault(name or plan.label, len(code_of)) for name in written], np.int64)[
        found
    ]
    if len(rows) < len(chunk.lines):
        given, codes = (
            codes,
            np.full(len(chunk.lines), code_of.setdefault(plan.label, len(code_of)), np.int64),
        )
        codes[rows] = given
    return Labels(list(code_of), codes if len(code_of) > 1 else None)


def _spread(column: Column) -> Column:
    """Python's lists, as a vertex holds them."""
    if column.is_list or isinstance(column.cells, Texts) or column.cells.type is not ValueType.OBJECT:
        return column
    lists = [spread("", value) for value in column.cells.to_list()]
    items = cells_of([item.value for items in lists for item in items])
    return Column(np.repeat(column.rows, list(map(len, lists))), items, len(items) > len(lists))


def _as_lists(column: Column) -> Column:
    rows, starts = np.unique(column.rows, return_index=True)
    items = values_of(column.cells)
    return Column(
        rows, Vector.of_objects([items[start:stop] for start, stop in pairwise([*starts, len(items)])])
    )


def _json_lists(column: Column) -> Column:
    texts = ids_as_texts(column.cells)
    if not (_first_bytes(texts) == ord("[")).all():
        return column
    try:
        lists = [graph_value(json.loads(text)) for text in strings_of(texts)]
        items = cells_of([item for items in lists for item in items])
    except (ValueError, RecursionError):
        return column
    return Column(np.repeat(column.rows, list(map(len, lists))), items, is_list=True)

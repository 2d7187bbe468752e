"""Parquet files, and pandas, Polars and Arrow tables, streamed through DuckDB.

No name of a user's enters SQL: columns are referred to by position, and files and tables by parameter.
"""

import json
import re
from collections.abc import Callable, Iterator
from datetime import timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple
from uuid import UUID

import duckdb
import numpy as np

from tinkergraph_cgdb.core.source import Cells, Texts
from tinkergraph_cgdb.core.values import BigInteger
from tinkergraph_cgdb.core.vectors import Indexes, Mask, ValueType, Vector
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.documents.plain_records import graph_value
from tinkergraph_cgdb.formats.elements import values_of
from tinkergraph_cgdb.formats.files import InputFile
from tinkergraph_cgdb.formats.kernels.arrow import StreamError, next_batch
from tinkergraph_cgdb.formats.kernels.texts import strings_of, take_texts
from tinkergraph_cgdb.formats.reading import Reading, shown
from tinkergraph_cgdb.formats.tables.table import Chunk, Column

_RENAMED = re.compile(r"(.*)_\d+", re.DOTALL)
_SAMPLE_ROWS = 20
_DATE_RANGE = (-62135596800 * 10**6, 253402300800 * 10**6)  # years 1 to 9999, in microseconds


class _Import(NamedTuple):
    """How values of one type come over: `sql` makes them int64, double or text, and `convert` finishes."""

    sql: str
    convert: Callable[[Any], Cells]


def _numbers(value_type: ValueType, sql: str = "({})::BIGINT") -> _Import:
    return _Import(
        sql, lambda data: Vector(value_type, data != 0 if value_type is ValueType.BOOLEAN else data)
    )


def _objects(parse: Callable[[str], Any], sql: str = "({})::VARCHAR") -> _Import:
    return _Import(sql, lambda texts: Vector.of_objects(list(map(parse, strings_of(texts)))))


_TEXT = _Import("({})::VARCHAR", lambda texts: texts)
_DATE = _numbers(ValueType.DATETIME, "epoch_us({})")
_LONG = _numbers(ValueType.LONG)
_BIG_INTEGER = _objects(BigInteger)
_NESTED = _objects(lambda text: graph_value(json.loads(text)), "to_json({})::VARCHAR")
_IMPORTS = {
    "boolean": _numbers(ValueType.BOOLEAN),
    "tinyint": _numbers(ValueType.BYTE),
    **dict.fromkeys(("smallint", "utinyint"), _numbers(ValueType.SHORT)),
    **dict.fromkeys(("integer", "usmallint"), _numbers(ValueType.INTEGER)),
    **dict.fromkeys(("bigint", "uinteger", "ubigint"), _LONG),
    **dict.fromkeys(("hugeint", "uhugeint", "bignum"), _BIG_INTEGER),
    "float": _numbers(ValueType.FLOAT, "({})::DOUBLE"),
    "double": _numbers(ValueType.DOUBLE, "({})::DOUBLE"),
    "decimal": _objects(Decimal),
    "uuid": _objects(UUID),
    "blob": _objects(bytes.fromhex, "hex({})"),
    "interval": _objects(lambda text: timedelta(microseconds=int(text)), "epoch_us({})::VARCHAR"),
    **dict.fromkeys(("struct", "map", "list", "array"), _NESTED),
}


def connect() -> duckdb.DuckDBPyConnection:
    """A database that fetches no extension, and reads no variable of the caller's as a table."""
    connection = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "python_enable_replacements": False,
            "memory_limit": "1GB",
            "threads": 2,
            "temp_directory": "",
        }
    )
    connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
    return connection


def literal_path(path: Path) -> str:
    """DuckDB takes every path as a glob."""
    return re.sub(r"[*?\[]", r"[\g<0>]", path.resolve().as_posix())


def parquet_table(file: InputFile, reading: Reading) -> "ColumnarTable":
    path = literal_path(file.as_path())
    table = ColumnarTable(file.name, lambda db: db.read_parquet(path, hive_partitioning=False), reading)
    if any(map(_RENAMED.fullmatch, table.header)):
        with connect() as connection:
            schema = connection.execute("SELECT name FROM parquet_schema(?)", [path]).fetchall()
        table.restore_names([name for (name,) in schema])
    return table


def frame_table(name: str, frame: Any, reading: Reading) -> "ColumnarTable":
    if type(frame).__module__.startswith("pandas"):
        if any(level not in (None, *frame.columns) for level in frame.index.names):
            frame = frame.reset_index()
        table = ColumnarTable(name, lambda connection: connection.from_df(frame), reading)
    else:
        if hasattr(frame, "read_all"):  # a reader can be read only once
            frame = frame.read_all()
        table = ColumnarTable(name, lambda connection: connection.from_arrow(_Stream(frame)), reading)
    names = frame.column_names if hasattr(frame, "column_names") else getattr(frame, "columns", table.header)
    table.restore_names(list(map(str, names)))
    return table


class _Stream:
    """Shows DuckDB the Arrow stream alone, or it would ask for pyarrow to read a Polars frame."""

    def __init__(self, frame: Any) -> None:
        self._frame = frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._frame.__arrow_c_stream__()


class ColumnarTable:
    delimiter: str | None = None
    all_quoted = False

    def __init__(self, name: str, relation: Callable[[Any], Any], reading: Reading) -> None:
        self.name = name
        self._reading = reading
        self._relation = relation
        try:
            with connect() as connection:
                table = relation(connection)
                self.header: list[str] = list(table.columns)
                self._imports = [self._import(table, index, type_) for index, type_ in enumerate(table.types)]
                as_text = ", ".join(
                    f"coalesce(#{index + 1}::VARCHAR, '')" for index in range(len(self.header))
                )
                self.sample = [list(row) for row in table.limit(_SAMPLE_ROWS).project(as_text).fetchall()]
        except duckdb.Error as error:
            raise self._unreadable(error) from None

    def restore_names(self, true_names: list[str]) -> None:
        """DuckDB ignores case, so it makes `Name` and `name` into `Name` and `name_1`."""
        for index, name in enumerate(self.header):
            if name not in true_names and (renamed := _RENAMED.fullmatch(name)):
                self.header[index] = renamed[1]

    def _import(self, table: Any, index: int, type_: Any) -> _Import:
        column = f"#{index + 1}"
        if type_.id not in ("list", "array") or _IMPORTS.get(type_.children[0][1].id) is _NESTED:
            item = self._scalar_import(table, column, index, type_.id)
            return _Import(item.sql.format(column), item.convert)
        item = self._scalar_import(table, f"unnest({column})", index, type_.children[0][1].id)
        return _Import(f"list_transform({column}, lambda item: {item.sql.format('item')})", item.convert)

    def _scalar_import(self, table: Any, items: str, index: int, type_name: str) -> _Import:
        def any_item(condition: str) -> bool:
            return bool(table.project(f"{items} AS item").filter(condition).project("1").limit(1).fetchall())

        if type_name == "ubigint" and any_item(f"item > {2**63 - 1}"):
            return _BIG_INTEGER
        if type_name != "date" and not type_name.startswith("timestamp"):
            return _IMPORTS.get(type_name, _TEXT)
        name = shown(self.header[index])
        held = f"coalesce(try(epoch_us(item)) BETWEEN {_DATE_RANGE[0]} AND {_DATE_RANGE[1] - 1}, false)"
        if any_item(f"item IS NOT NULL AND NOT {held}"):
            self._reading.warn(self.name, f"{name} is text: it has dates outside the years 1 to 9999")
            return _TEXT
        if type_name == "timestamp_ns" and any_item("epoch_ns(item) % 1000 != 0"):
            self._reading.warn(self.name, f"the dates in {name} are cut to whole microseconds")
        return _DATE

    def chunks(self, surveying: bool) -> Iterator[Chunk]:
        columns = ", ".join(f"{sql} AS c{index}" for index, (sql, _) in enumerate(self._imports))
        first = 1
        try:
            with connect() as connection:
                stream = self._relation(connection).project(columns).__arrow_c_stream__()
                while (batch := next_batch(stream)) is not None:
                    count = len(batch[0][0])
                    if count:
                        yield _ArrowChunk(
                            np.arange(first, first + count, dtype=np.int64), batch, self._imports
                        )
                    first += count
        except (duckdb.Error, StreamError) as error:
            raise self._unreadable(error) from None

    def _unreadable(self, error: Exception) -> InputError:
        cause = str(error).splitlines()[0]
        return InputError(f"{self.name} cannot be read as a table ({cause}). Write or copy it again.")


class _ArrowChunk:
    def __init__(self, lines: Indexes, batch: list[tuple[Mask, Any]], imports: list[_Import]) -> None:
        self.lines = lines
        self._batch = batch
        self._imports = imports
        self._columns: dict[int, Column] = {}

    def column(self, index: int) -> Column:
        if index not in self._columns:
            self._columns[index] = self._converted(index)
        return self._columns[index]

    def _converted(self, index: int) -> Column:
        valid, values = self._batch[index]
        rows = places = np.flatnonzero(valid)
        is_list = type(values) is tuple
        if is_list:
            offsets, (valid_items, values) = values
            owners = np.repeat(np.arange(len(valid), dtype=np.int64), np.diff(offsets))
            kept = np.flatnonzero(valid[owners] & valid_items[offsets[0] : offsets[-1]])
            rows, places = owners[kept], kept + offsets[0]
        present = take_texts(values, places) if isinstance(values, Texts) else values[places]
        return Column(rows, self._imports[index].convert(present), is_list)

    def as_written(self, row: int) -> str:
        cells = []
        for column in map(self.column, range(len(self._batch))):
            start, stop = np.searchsorted(column.rows, [row, row + 1]).tolist()
            part = column.cells
            part = (
                Texts(part.offsets[start : stop + 1], part.utf8)
                if isinstance(part, Texts)
                else part.take(slice(start, stop))
            )
            cells.append(";".join(map(str, values_of(part))))
        return ",".join(cells)

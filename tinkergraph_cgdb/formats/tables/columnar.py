"""Parquet files, and pandas, Polars and Arrow tables, streamed through DuckDB.

No name of a user's enters SQL: columns are referred to by position, and files and tables by parameter.
"""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import timedelta
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from uuid import UUID

import duckdb
import numpy as np

from tinkergraph_cgdb.core.build.cells import take
from tinkergraph_cgdb.core.source import Cells, Texts
from tinkergraph_cgdb.core.values import BigInteger
from tinkergraph_cgdb.core.vectors import Indexes, Mask, ValueType, Vector, object_array
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.documents.plain_records import graph_value
from tinkergraph_cgdb.formats.elements import cells_of, values_of
from tinkergraph_cgdb.formats.files import InputFile
from tinkergraph_cgdb.formats.kernels.arrow import StreamError, next_batch
from tinkergraph_cgdb.formats.kernels.texts import strings_of
from tinkergraph_cgdb.formats.reading import BadValue, Reading, shown
from tinkergraph_cgdb.formats.tables.table import SAMPLE_ROWS, Chunk, Column, Table

_RENAMED = re.compile(r"(.*)_\d+", re.DOTALL)
_MOST_DIGITS = 38  # of DuckDB's decimals
_GROUP_BYTES = 16 << 20
_LARGEST_GROUP = 128 << 20  # DuckDB hands a row group over whole, so a file with a larger one is regrouped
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
_LONG = _numbers(ValueType.LONG)
_BIG_INTEGER = _objects(BigInteger)
_NESTED = _objects(lambda text: graph_value(json.loads(text, parse_float=Decimal)), "to_json({})::VARCHAR")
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
            "read_ahead_depth": 0,  # with the next, so that it holds little more than the batch in hand
            "allocator_bulk_deallocation_flush_threshold": "16MB",
            "threads": 2,
            "temp_directory": "",
        }
    )
    connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
    connection.execute("SET disable_parquet_prefetching = true")  # it would fetch a whole row group
    return connection


@contextmanager
def _connected(name: str) -> Iterator[duckdb.DuckDBPyConnection]:
    try:
        with connect() as connection:
            yield connection
    except (duckdb.Error, StreamError) as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"{name} cannot be read as a table ({cause}). Write or copy it again.") from None


def literal_path(path: Path) -> str:
    """DuckDB takes every path as a glob."""
    return re.sub(r"[*?\[]", r"[\g<0>]", path.resolve().as_posix())


def write_in_groups(connection: Any, rows: Any, path: Path, compression: str) -> None:
    """One thread keeps the order all the same, and only so can a row group be bounded in bytes."""
    connection.execute("SET threads = 1; SET preserve_insertion_order = false")
    rows.write_parquet(str(path), compression=compression, row_group_size_bytes=_GROUP_BYTES)


def parquet_table(file: InputFile, reading: Reading) -> Table:
    path = whole = file.as_path()

    def relation(connection: Any) -> Any:
        return connection.read_parquet(literal_path(path), hive_partitioning=False)

    with _connected(file.name) as connection:
        query = "SELECT name, precision FROM parquet_schema(?)"
        schema = connection.execute(query, [literal_path(path)]).fetchall()
        query = "SELECT 1 FROM parquet_metadata(?) WHERE row_group_bytes > ? LIMIT 1"
        if connection.execute(query, [literal_path(path), _LARGEST_GROUP]).fetchall():
            write_in_groups(connection, relation(connection), path := reading.scratch_path(), "snappy")
        if all((digits or 0) <= _MOST_DIGITS for _, digits in schema):
            return ColumnarTable(file.name, relation, connection, reading).named(name for name, _ in schema)
    try:
        from pyarrow import parquet
    except ModuleNotFoundError:
        raise InputError(
            f"{file.name} has decimals of over {_MOST_DIGITS} digits. Run `pip install pyarrow`."
        ) from None
    return frame_table(file.name, parquet.ParquetFile(whole).read(), reading)


def frame_table(name: str, frame: Any, reading: Reading) -> Table:
    """Columns that DuckDB would round or turn into text stay with Python."""
    is_pandas = type(frame).__module__.startswith("pandas")
    frame, objects = _pandas_objects(frame) if is_pandas else _arrow_objects(frame)

    def relation(connection: Any) -> Any:
        return connection.from_df(frame) if is_pandas else connection.from_arrow(_Stream(frame))

    with _connected(name) as connection:
        table = ColumnarTable(name, relation, connection, reading, objects)
    names = None if is_pandas else getattr(frame, "column_names", None)
    return table.named(names or getattr(frame, "columns", table.header))


def _arrow_objects(frame: Any) -> tuple[Any, dict[int, list[Any]]]:
    frame, objects = frame.read_all() if hasattr(frame, "read_all") else frame, {}  # a reader reads once
    for at, type_ in enumerate(getattr(getattr(frame, "schema", None), "types", ())):
        if "decimal256" in str(type_):
            objects[at] = frame.column(at).to_pylist()
            frame = frame.set_column(at, frame.column_names[at], frame.column(at).is_null())
    return frame, objects


def _pandas_objects(frame: Any) -> tuple[Any, dict[int, list[Any]]]:
    import pandas

    has_named_index = any(level not in (None, *frame.columns) for level in frame.index.names)
    frame, objects = frame.reset_index() if has_named_index else frame.copy(deep=False), {}
    for at, (key, column) in enumerate(frame.items()):
        can_mix = str(column.dtype).startswith(("object", "decimal256"))
        if can_mix and pandas.api.types.infer_dtype(column).startswith(("mixed", "integer", "decimal")):
            objects[at] = column.astype(object).where(column.notna(), None).tolist()
            if key in ("OUT", "IN"):  # elementMap() gives an end as a map that starts with its id
                objects[at] = [next(iter(end.values())) if type(end) is dict else end for end in objects[at]]
            frame.isetitem(at, 0)
        elif getattr(column.dtype, "tz", None):  # DuckDB keeps nanoseconds only where there is no zone
            frame.isetitem(at, column.dt.tz_convert(None))
    return frame, objects


class _Stream:
    """Shows DuckDB the Arrow stream alone, or it would ask for pyarrow to read a Polars frame."""

    def __init__(self, frame: Any) -> None:
        self._frame = frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._frame.__arrow_c_stream__()


class ColumnarTable(Table):
    def __init__(
        self,
        name: str,
        relation: Callable[[Any], Any],
        connection: Any,
        reading: Reading,
        objects: Mapping[int, list[Any]] = {},
    ) -> None:
        self.name, self._relation, self._reading = name, relation, reading
        self._objects = {at: object_array(list(map(_held, values))) for at, values in objects.items()}
        table = relation(connection)
        self.header = list(table.columns)
        self._imports = [self._import(table, index, type_) for index, type_ in enumerate(table.types)]
        as_text = ", ".join(f"coalesce(#{index + 1}::VARCHAR, '')" for index in range(len(self.header)))
        self.sample = [list(row) for row in table.limit(SAMPLE_ROWS).project(as_text).fetchall()]
        for at, values in self._objects.items():
            for row, value in zip(self.sample, values, strict=False):
                row[at] = "" if value is None else str(value)

    def named(self, true_names: Iterable[Any]) -> Table:
        """DuckDB ignores case, so it makes `Name` and `name` into `Name` and `name_1`."""
        names = set(map(str, true_names))
        for index, name in enumerate(self.header):
            if name not in names and (renamed := _RENAMED.fullmatch(name)):
                self.header[index] = renamed[1]
        return self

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
        instant = "{}::TIMESTAMP_NS" if type_name.endswith("_ns") else "{}"
        held = f"try(epoch_us({instant.format('item')})) BETWEEN {_DATE_RANGE[0]} AND {_DATE_RANGE[1] - 1}"
        held += " AND epoch_ns(item::TIMESTAMP_NS) % 1000 = 0" * type_name.endswith("_ns")
        if not any_item(f"item IS NOT NULL AND NOT coalesce({held}, false)"):
            return _numbers(ValueType.DATETIME, f"epoch_us({instant})")
        cause = "digits below a microsecond, or years outside 1 to 9999"
        self._reading.note(
            self.name, f"{shown(self.header[index])} is text, because it has {cause} (--type changes that)"
        )
        return _TEXT

    def own_chunks(self, surveying: bool) -> Iterator[Chunk]:
        columns = ", ".join(f"{sql} AS c{index}" for index, (sql, _) in enumerate(self._imports))
        first = 1
        with _connected(self.name) as connection:
            stream = self._relation(connection).project(columns).__arrow_c_stream__()
            while (batch := next_batch(stream)) is not None:
                if count := len(batch[0][0]):
                    yield self._chunk(np.arange(first, first + count, dtype=np.int64), batch)
                first += count

    def _chunk(self, lines: Indexes, batch: list[tuple[Mask, Any]]) -> Chunk:
        @cache
        def column(index: int) -> Column:
            if index not in self._objects:
                return _converted(*batch[index], self._imports[index].convert)
            values = self._objects[index][lines - 1].tolist()
            rows = np.flatnonzero([value is not None for value in values])
            return Column(rows, cells_of([value for value in values if value is not None]))

        def as_written(row: int) -> str:
            spans = (
                (cells, np.searchsorted(rows, [row, row + 1]))
                for rows, cells, _ in map(column, range(len(batch)))
            )
            return ",".join(";".join(map(str, values_of(take(cells, slice(*span))))) for cells, span in spans)

        return Chunk(lines, column, as_written)


def _held(value: Any) -> Any:
    try:
        return graph_value(value, Decimal)
    except BadValue:
        return str(value)


def _converted(valid: Mask, values: Any, convert: Callable[[Any], Cells]) -> Column:
    rows = np.flatnonzero(valid)
    if type(values) is not tuple:
        return Column(rows, convert(take(values, rows) if isinstance(values, Texts) else values[rows]))
    offsets, (valid_items, values) = values
    owners = np.full(len(valid_items), -1)
    owners[offsets[0] : offsets[-1]] = np.repeat(np.where(valid, np.arange(len(valid)), -1), np.diff(offsets))
    places, cells, _ = _converted(valid_items & (owners >= 0), values, convert)
    if len(places) == np.count_nonzero(owners >= 0):
        return Column(owners[places], cells, is_list=True)
    items = np.full(len(valid_items), None)  # a null keeps its place
    items[places] = object_array(values_of(cells))
    return Column(rows, Vector.of_objects([items[offsets[row] : offsets[row + 1]].tolist() for row in rows]))

"""A query's results as text, JSON or CSV, in UTF-8. None of the three holds all the results in memory."""

import json
import re
from collections.abc import Hashable, Iterable, Iterator
from itertools import islice
from tempfile import SpooledTemporaryFile
from typing import Any, BinaryIO

from tinkergraph_cgdb.core.values import equivalence_key
from tinkergraph_cgdb.gremlin.budget import take_turn
from tinkergraph_cgdb.gremlin.engine import Results
from tinkergraph_cgdb.gremlin.runtime.footprint import object_bytes
from tinkergraph_cgdb.gremlin.script.value_maps import gives_value_maps
from tinkergraph_cgdb.gremlin.semantics import is_number
from tinkergraph_cgdb.gremlin.string_forms import to_string
from tinkergraph_cgdb.gremlin.tables import each_result, fields_of, wraps_values
from tinkergraph_cgdb.gremlin.tokens import T
from tinkergraph_cgdb.server.wire import find_codec

FORMS = ("text", "json", "csv")
_BATCH_SIZE, _BATCH_BYTES = 1024, 2**20
_SPOOL_BYTES = 2**20
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_NEEDS_QUOTES = re.compile('[",\r\n]')
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _batches(results: Iterable[Results]) -> Iterator[list[Any]]:
    for values, bulks in results:
        repeated = each_result(((values, bulks),))
        size = min(_BATCH_SIZE, 1 + int(_BATCH_BYTES * len(values) / object_bytes(values)))
        while batch := list(islice(repeated, size)):
            take_turn()
            yield batch


def _write(text: str, out: BinaryIO) -> None:
    if out.isatty():  # a graph's text must not steer the terminal
        text = _CONTROL.sub(lambda match: f"\\x{ord(match[0]):02x}", text)
    out.write(text.encode(errors="replace"))


def print_text(results: Iterable[Results], out: BinaryIO) -> None:
    for batch in _batches(results):
        _write("\n".join(map(to_string, batch)) + "\n", out)
        out.flush()


def print_json(results: Iterable[Results], out: BinaryIO) -> None:
    codec = find_codec("application/vnd.gremlin-v3.0+json;types=false")
    assert codec is not None
    separator = b"["
    for batch in _batches(results):
        while batch:
            items = codec.encode_items(batch)
            out.write(separator + items.data)
            separator, batch = b",", batch[items.size :]
    out.write(b"[]\n" if separator == b"[" else b"]\n")


def print_csv(results: Iterable[Results], out: BinaryIO, of_value_maps: bool) -> None:
    """The last result may bring a new column, so the rows wait in a temporary file for the header."""
    columns: dict[Hashable, tuple[int, Any]] = {}
    with SpooledTemporaryFile(_SPOOL_BYTES, "w+", encoding="ascii") as spool:
        for batch in _batches(results):
            rows = [
                [
                    (columns.setdefault(equivalence_key(key), (len(columns), key))[0], _cell(value))
                    for key, value in _unwrapped(result, of_value_maps)
                ]
                for result in batch
            ]
            spool.write(json.dumps(rows) + "\n")
        if columns:
            _write_rows([_header([key for _, key in columns.values()])], out)
            spool.seek(0)
            for line in spool:
                take_turn()
                sparse = map(dict, json.loads(line))
                _write_rows(([row.get(at, "") for at in range(len(columns))] for row in sparse), out)


def _write_rows(rows: Iterable[list[str]], out: BinaryIO) -> None:
    end = "\n" if out.isatty() else "\r\n"
    _write("".join((",".join(row) or '""') + end for row in rows), out)  # readers skip a blank line


def _header(keys: list[Any]) -> list[str]:
    """Where a property is called `id` or `label`, the element's own column is `~id` or `~label`."""
    return [f"~{key.value}" if type(key) is T and key.value in keys else _cell(key) for key in keys]


def _unwrapped(result: Any, of_value_maps: bool) -> Iterable[tuple[Any, Any]]:
    fields = fields_of(result)
    if not wraps_values(result, of_value_maps):
        return fields
    return ((key, value[0] if type(value) is list and len(value) == 1 else value) for key, value in fields)


def _cell(value: Any) -> str:
    """Empty text is quoted and a missing value is not, which the csv module cannot do before Python 3.12."""
    if value is None:
        return ""
    text = to_string(value)
    runs_as_formula = text.lstrip(" \n").startswith(_FORMULA_STARTS)
    if runs_as_formula and not (is_number(value) and text[-1].isdigit()):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if not text or _NEEDS_QUOTES.search(text) else text


def print_results(form: str, script: str, results: Iterable[Results], out: BinaryIO) -> None:
    """`form` is one of `FORMS`, and `script` is what gives the results."""
    if form == "csv":
        print_csv(results, out, gives_value_maps(script))
    else:
        (print_json if form == "json" else print_text)(results, out)

"""`tinkergraph_cgdb.build`: the powers of `cgdb build`, and tables and graphs from memory too."""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from tinkergraph_cgdb.core.build import BuildOptions
from tinkergraph_cgdb.core.build.options import Progress
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.load import load_sources
from tinkergraph_cgdb.formats.reading import ReadOptions
from tinkergraph_cgdb.formats.summary import BuildSummary, summarise


def build(
    sources: Any,
    output: str | PathLike[str],
    *,
    optimize: str = "balanced",
    layout: str | None = None,
    order: str | None = None,
    strings: str | None = None,
    memory: int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    quote: str | None = None,
    comments: str | None = None,
    list_separator: str | None = None,
    null: str | Sequence[str] | None = None,
    ends: str | Sequence[str] | Sequence[Sequence[str]] = (),
    types: Mapping[str, str] | None = None,
    label_column: str | None = None,
    no_header: bool = False,
    keep_spaces: bool = False,
    skip_bad_rows: bool = False,
    create_missing_vertices: bool = False,
    progress: Progress | None = None,
) -> BuildSummary:
    """Build the graph file `output` from one source or a list of them.

    A source is a path, a folder or a glob; a pandas, Polars or Arrow table; a dictionary from labels to such
    tables; or a NetworkX graph. The options are those of `cgdb build`, with `memory` in bytes, and
    `progress(stage, done, total)` is called as the work goes on.
    Bad input raises `InputError` and leaves `output` as it was.
    """
    if decimal not in (None, ".", ",") or date_order not in (None, "dmy", "mdy"):
        raise InputError("`decimal` must be '.' or ',', and `date_order` 'dmy' or 'mdy'.")
    if any(mark is not None and (len(mark) != 1 or not mark.isascii()) for mark in (quote, list_separator)):
        raise InputError("--quote and --list-separator each take one ASCII character.")
    null, ends, types = [null] if isinstance(null, str) else null or (), _pairs(ends), types or {}
    given = locals()
    read_options = ReadOptions(**{option.name: given[option.name] for option in fields(ReadOptions)})
    options = BuildOptions(optimize, layout, order, strings, memory)
    listed = sources if isinstance(sources, list | tuple) else [sources]
    return summarise(Path(output), load_sources(listed, Path(output), options, read_options, progress))


def _pairs(ends: Any) -> list[list[str]]:
    """From "a,b", from ("a", "b"), or from a list of either."""
    is_one = isinstance(ends, str) or (ends and isinstance(ends[0], str) and "," not in ends[0])
    listed = [ends] if is_one else ends or ()
    pairs = [
        next(csv.reader([pair]), []) if isinstance(pair, str) else list(map(str, pair)) for pair in listed
    ]
    if any(len(set(pair)) != 2 or len(pair) != 2 for pair in pairs):
        raise InputError("--ends takes the names of two columns, such as subject,object.")
    return pairs

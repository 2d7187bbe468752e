"""`tinkergraph_cgdb.build`: the powers of `cgdb build`, and tables and graphs from memory too."""

from collections.abc import Mapping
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
    null: str | None = None,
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
    read_options = ReadOptions(
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        date_order=date_order,
        null=null,
        types=types or {},
        label_column=label_column,
        no_header=no_header,
        keep_spaces=keep_spaces,
        skip_bad_rows=skip_bad_rows,
        create_missing_vertices=create_missing_vertices,
    )
    options = BuildOptions(optimize, layout, order, strings, memory)
    listed = sources if isinstance(sources, list | tuple) else [sources]
    return summarise(Path(output), load_sources(listed, Path(output), options, read_options, progress))

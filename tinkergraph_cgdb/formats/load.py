"""Builds a graph file from sources, and opens whatever a command was given as a graph."""

import logging
import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tinkergraph_cgdb.core.file.atomic import draft_folder
from tinkergraph_cgdb.core.file.header import MAGIC
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.overlay.files import open_graph, rebuilding, recover
from tinkergraph_cgdb.core.overlay.snapshot import Snapshot
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.core.source import SourceBatch
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.reading import Reading, ReadOptions, counted, printable

if TYPE_CHECKING:  # the builder is imported late, since opening a graph file has no use for it
    from tinkergraph_cgdb.core.build.options import BuildOptions, Progress
    from tinkergraph_cgdb.formats.ids import Source

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class LoadReport:
    notes: list[str]  # how each file was understood
    warnings: list[str]  # what was left out
    skipped_rows: int


def load_sources(
    sources: Sequence[Any],
    output: Path,
    options: "BuildOptions | None" = None,
    read_options: ReadOptions = ReadOptions(),  # noqa: B008
    progress: "Progress | None" = None,
    export: Path | None = None,
) -> LoadReport:
    """Sources are paths or globs, data frames or NetworkX graphs. A failure leaves `output` as it was.

    `export` is a file or folder that the caller will replace, so no source may be there.
    """
    from tinkergraph_cgdb.core.build import BuildOptions, build_graph
    from tinkergraph_cgdb.formats.ids import IdRule
    from tinkergraph_cgdb.formats.recognise import recognise

    output = Path(output)
    _check_output(output)
    with rebuilding(output) as guard, Reading(read_options, output.parent) as reading:
        readers = recognise(sources, reading)
        if export is not None and export.exists():
            _refuse_to_replace(export, reading.paths)
        surveys = [reader.survey() for reader in _measured(readers, "Surveying", reading, progress)]
        rule = IdRule(surveys, reading)
        for reader, _ in readers:
            reader.settle()

        def batches() -> Iterator[SourceBatch]:
            for reader in _measured(readers, "Reading", reading, progress):
                yield from map(rule.apply, reader.batches())

        on_bad_row = reading.bad_row if read_options.skip_bad_rows else None
        build_graph(
            batches(),
            output,
            options or BuildOptions(),
            progress,
            on_bad_row,
            least_next_ids=reading.next_ids,
            guard=guard,
        )
        if read_options.skip_bad_rows:
            listing = output.with_suffix(".bad-rows.csv")
            reading.on_bytes_read = lambda count: None
            reading.save_bad_rows(listing)
            if reading.skipped:
                reading.warn("", f"{counted(reading.skipped, 'bad row')} skipped, and listed in {listing}")
        return LoadReport(reading.notes(), reading.warnings(), reading.skipped)


def open_source(sources: Sequence[str | Path], export: Path | None = None) -> Graph | Snapshot:
    """A graph file, `:memory:`, the sample if there is no source, or else a graph built for this process."""
    if list(sources) == [":memory:"]:
        return Graph.empty()
    if len(sources) == 1 and is_graph_file(Path(sources[0])):
        return open_graph(Path(sources[0]))
    return _built(sources, export)


def open_as_asked(sources: Sequence[str | Path], writable: bool, scratch: bool) -> Graph | Snapshot | Store:
    """A store if it is to take writes. Those to a scratch copy or `:memory:` end with the process."""
    if writable and scratch:
        raise InputError("A writable graph keeps its writes, and a scratch copy does not. Ask for only one")
    if list(sources) == [":memory:"]:
        return Store.in_memory(Graph.empty())
    if not (writable or scratch):
        return open_source(sources)
    if len(sources) == 1 and is_graph_file(path := Path(sources[0])):
        return Store.open(path) if writable else Store(recover(path)[0])
    if scratch:
        return Store.in_memory(_built(sources))
    name = printable(", ".join(map(str, sources))) or "the sample"
    raise InputError(
        f"Writes to {name} would be lost, since only an existing graph file keeps them. Make one with "
        "`cgdb build`, or ask for a copy that is never saved, with --scratch (in Python, scratch=True)"
    )


def _built(sources: Sequence[str | Path], export: Path | None = None) -> Graph:
    with draft_folder(Path(tempfile.gettempdir(), "graph.cgdb")) as folder:
        path = folder / "graph.cgdb"
        if sources:
            for warning in load_sources(sources, path, export=export).warnings:
                _log.warning("Warning: %s", printable(warning))
        else:
            from tinkergraph_cgdb.core.build import build_graph
            from tinkergraph_cgdb.formats.sample import modern

            build_graph(modern(), path)
        return Graph(path)  # the mapping outlives the file's name


def is_graph_file(path: Path) -> bool:
    """By its name too, so that a damaged one is reported as damaged."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return path.suffix == ".cgdb" or file.read(len(MAGIC)) == MAGIC


def refuse_companion(output: Path) -> None:
    """Anything else under the name of a graph's log would lose its writes, or keep it from opening."""
    graph, ending = os.path.splitext(os.path.realpath(output))
    if ending in (".log", ".lock") and (graph.endswith(".cgdb") or is_graph_file(Path(graph))):
        raise InputError(f"The name {output} belongs to the {ending[1:]} of {graph}. Name another output.")


def _refuse_to_replace(export: Path, sources: list[Path]) -> None:
    for source in sources:
        if export.samefile(source) or export.samefile(source.resolve().parent):
            raise InputError(f"The export would replace its own source, {source}. Name another output.")


def _check_output(output: Path) -> None:
    if not output.parent.is_dir():
        raise InputError(f"Cannot write {output}: there is no folder {output.parent}. Create it first.")
    refuse_companion(output)
    if output.is_file() and output.stat().st_size and not is_graph_file(output):
        raise InputError(
            f"{output} exists and is not a graph file, so it is not replaced. Remove it, or name another."
        )


def _measured(
    readers: Sequence[tuple["Source", int]], stage: str, reading: Reading, progress: "Progress | None"
) -> Iterator["Source"]:
    report: Callable[[str, int, int], None] = progress or (lambda stage, done, total: None)
    total = sum(size for _, size in readers)
    done = limit = 0

    def advance(count: int) -> None:
        nonlocal done
        done = min(done + count, limit)
        report(stage, done, total)

    reading.on_bytes_read = advance
    for reader, size in readers:
        limit += size
        yield reader
        advance(size)

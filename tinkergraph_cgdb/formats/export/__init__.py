"""Writes a graph in another format, a batch at a time, and says what that format could not hold."""

import gzip
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from tinkergraph_cgdb.core.build.options import Progress
from tinkergraph_cgdb.core.file.atomic import copy_permissions, draft_folder, replacing
from tinkergraph_cgdb.core.file.reading import GraphFile
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.overlay.snapshot import Snapshot
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.export.flat import Export
from tinkergraph_cgdb.formats.export.graphml import graphml_text
from tinkergraph_cgdb.formats.export.graphson import graphson_text
from tinkergraph_cgdb.formats.export.neptune_csv import write_csv

FORMATS = ("csv", "parquet", "graphml", "graphson")
_BY_SUFFIX = {"": "csv", ".csv": "csv", ".parquet": "parquet", ".graphml": "graphml", ".xml": "graphml"}
_BY_SUFFIX |= dict.fromkeys((".json", ".jsonl", ".graphson"), "graphson")
_TABLE_NAME = re.compile(r"(nodes|edges)-\d+-[\w-]*\.(csv|parquet)")


def export_graph(
    graph: Graph | Snapshot, output: Path, format: str | None = None, progress: Progress | None = None
) -> list[str]:
    """Returns the losses. GraphML and GraphSON make a file; CSV and Parquet a folder, with a file a label."""
    format = format or _BY_SUFFIX.get(Path(output.name.lower().removesuffix(".gz")).suffix)
    if format not in FORMATS:
        raise InputError(f"Cannot tell the format from the name {output}. Give --format {'|'.join(FORMATS)}.")
    graph.file.check_unchanged()
    export = Export(graph, progress)
    if format != "graphml" and not graph.catalogue.vertex_count:
        export.lose("the graph is empty, and so is the export: nothing can be built from it")
    if format in ("graphml", "graphson"):
        _write_text(
            output, graphml_text(export) if format == "graphml" else graphson_text(export), graph.file
        )
        return list(export.losses)
    if output.suffix.lower() == ".gz":
        raise InputError(f"A {format} export is a folder, so it cannot be {output}. Leave out the .gz.")
    with _replacing_folder(output) as folder, graph.file.unchanged():
        if format == "csv":
            write_csv(export, folder)
        else:
            from tinkergraph_cgdb.formats.export.parquet import write_parquet

            write_parquet(export, folder)
    return list(export.losses)


def _write_text(output: Path, pieces: Iterable[str], source: GraphFile) -> None:
    compressed = output.suffix.lower() == ".gz"
    with (
        replacing(output) as file,
        gzip.GzipFile("", "wb", 6, file, 0) if compressed else nullcontext(file) as out,
        source.unchanged(),
    ):
        for piece in pieces:
            out.write(piece.encode())


@contextmanager
def _replacing_folder(output: Path) -> Iterator[Path]:
    """Tables of an earlier export are replaced, as a build from the folder would read them too."""
    if output.exists() and not (output.is_dir() and all(map(_TABLE_NAME.fullmatch, os.listdir(output)))):
        raise InputError(f"{output} exists, and is not an earlier export. Name a new or empty folder.")
    if not output.parent.is_dir():
        raise InputError(f"Cannot write {output}: there is no folder {output.parent}. Create it first.")
    with draft_folder(output.resolve()) as draft:
        yield draft
        output.mkdir(exist_ok=True)
        earlier = sorted(output.iterdir())
        for table in draft.iterdir() if earlier else ():
            with table.open("rb") as file:
                namesake = output / table.name
                copy_permissions(namesake if namesake.exists() else earlier[0], file.fileno())
        for table in earlier:
            table.unlink()
        for table in list(draft.iterdir()):
            shutil.move(table, output / table.name)

"""The one folder from which io().read() may take GraphML and GraphSON."""

import tempfile
from pathlib import Path

from tinkergraph_cgdb.core.build.pipeline import build_in_memory
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.formats.documents.graphml import graphml_source
from tinkergraph_cgdb.formats.documents.json_file import json_source
from tinkergraph_cgdb.formats.files import find_files
from tinkergraph_cgdb.formats.ids import IdRule
from tinkergraph_cgdb.formats.reading import Reading, ReadOptions

_READERS = {"graphml": graphml_source, "graphson": json_source}
_BY_ENDING = {".xml": "graphml", ".graphml": "graphml", ".json": "graphson", ".graphson": "graphson"}


def read_from(folder: Path, name: str, reader: str | None) -> Graph:
    """The reader is never guessed from the content, since a mapping file could name any other file."""
    reader = reader or _BY_ENDING.get(Path(name).suffix.lower())
    if reader not in _READERS:
        raise QueryError(
            "io() reads GraphML (.xml, .graphml) and GraphSON (.json). Convert the file to one of them"
        )
    try:
        path = (folder / name).resolve()
        is_inside = path.is_relative_to(folder.resolve()) and path.is_file()
    except (OSError, ValueError, RuntimeError):
        is_inside = False
    if not is_inside:
        raise QueryError(f"There is no file {name!r} in the folder that --io-dir names. Put it there")
    with Reading(ReadOptions(), Path(tempfile.gettempdir())) as reading:
        sources = [_READERS[reader](file, reading) for file in find_files(path, reading)]
        rule = IdRule([source.survey() for source in sources], reading)
        for source in sources:
            source.settle()
        return Graph.from_bytes(build_in_memory(rule.apply(batch) for s in sources for batch in s.batches()))

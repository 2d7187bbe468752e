"""Pajek's networks.

NetworkX takes one section of edges, tells vertices apart by their captions, and passes over what it does not
expect. So it is given each vertex alone, and all the edges as arcs, once each line is seen to fit.
"""

import re
import shlex
from collections.abc import Iterator
from typing import Any

from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.documents.source import DocumentSource
from tinkergraph_cgdb.formats.files import InputFile
from tinkergraph_cgdb.formats.networkx_files.source import lines_of, networkx_for, source_of
from tinkergraph_cgdb.formats.reading import UNDIRECTED, BadValue, Reading, shown

# Anything may stand above the first section.
PAJEK = re.compile(r"(?:[^\r\n]*+[\r\n]++){0,1000}?[ \t]*+\*vertices\s+\d", re.IGNORECASE)
_NUMBER = r"\s+[-+]?(?:\d++\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_PAIRS = r"""(?:\s+(?:\w+|"[^"\\]*")\s+(?:"[^"\\]*"|[^\s"'\\]+))*"""
_VERTEX = re.compile(
    r'(?P<id>[1-9]\d{0,17})(?:\s+(?:"(?P<quoted>.*?)"|(?P<word>\S+)))?'
    rf"(?P<xy>(?:{_NUMBER}){{2}})?(?P<z>{_NUMBER})?(?P<shape>\s+[^\W\d]+)??(?P<pairs>{_PAIRS})"
)
_EDGE = re.compile(rf"\d+\s+\d+(?P<weight>{_NUMBER}{_PAIRS})?")
_SECTION = re.compile(
    r"\*(?P<name>network|vertices|(?:arcs|edges)(?:list)?|matrix)\b"
    r'(?:\s+(?P<count>\d+)(?:\s+(?P<first_mode>\d+))?|\s*:\s*(?P<relation>\d+)\s*"?(?P<label>[^"]*))?',
    re.IGNORECASE,
)
_MOST_VERTICES = 10_000_000  # a count alone makes them, and each is a Python object


def pajek_source(file: InputFile, reading: Reading) -> DocumentSource:
    network = _Network(file.name, networkx_for(file, "Pajek", reading), reading)
    for number, line in enumerate(map(str.strip, lines_of(file)), 1):
        if line.startswith("*"):
            network.start_section(number, line)
        elif line and network.section and not line.startswith(("%", "/*")):
            try:
                network.add(line)
            except BadValue as error:
                reading.bad_row(file.name, number, f"{error}: {shown(line)}", line)
    return source_of(file, network.vertices.items(), list(network.edges()), reading)


class _Network:
    def __init__(self, file: str, networkx: Any, reading: Reading) -> None:
        self.vertices: dict[int, dict[str, Any]] = {}
        self.section = ""
        self._file = file
        self._parse = networkx.parse_pajek
        self._reading = reading
        self._arcs: dict[str | None, list[str]] = {}  # by relation
        self._relation: str | None = None
        self._first_mode = 0  # how many vertices it has, in a two-mode network
        self._rows = 0  # of the matrix, so far

    def start_section(self, number: int, line: str) -> None:
        match = _SECTION.match(line[:1000])
        self.section = match["name"].lower() if match else ""
        if match is None or (self.section in ("network", "vertices") and self.vertices):
            raise InputError(
                f"{self._file}, line {number}: {shown(line)} is no part of the one network that a build "
                "reads. Keep only that network's *Vertices and its *Arcs, *Edges or *Matrix."
            )
        self._relation, self._rows = match["label"] or match["relation"], 0
        if self.section == "vertices":
            count, self._first_mode = int(match["count"] or 0), int(match["first_mode"] or 0)
            if count > _MOST_VERTICES:
                raise InputError(
                    f"{self._file}, line {number}: at most {_MOST_VERTICES:,} vertices are read from Pajek's "
                    "format. Save the graph as an edge list."
                )
            for id_ in range(1, count + 1):
                self.vertices[id_] = {"mode": 1 + (id_ > self._first_mode)} if self._first_mode else {}

    def add(self, line: str) -> None:
        if self.section == "vertices":
            self._add_vertex(line)
            return
        arcs = list(self._single_arcs(line))
        if not all(map(_EDGE.fullmatch, arcs)):
            raise BadValue("expected the numbers of two vertices, then perhaps a weight and pairs of words")
        ends = {end.lstrip("0") for arc in arcs for end in arc.split()[:2]}
        if not all(0 < len(end) < 9 and int(end) in self.vertices for end in ends):
            raise BadValue(f"the vertices are numbered from 1 to {len(self.vertices)}")
        if arcs and self.section.startswith("edges"):
            self._reading.note(self._file, UNDIRECTED)
        self._arcs.setdefault(self._relation, []).extend(arcs)

    def edges(self) -> Iterator[tuple[Any, ...]]:
        for relation, arcs in self._arcs.items():
            for *ends, attributes in self._parse(["*vertices 0", "*arcs", *arcs]).edges(data=True):
                yield *(int(end.lstrip("0")) for end in ends), attributes | {"~label": relation}

    def _add_vertex(self, line: str) -> None:
        match = _VERTEX.fullmatch(line)
        if match is None or int(match["id"]) not in self.vertices:
            raise BadValue(
                f"expected a number up to {len(self.vertices)}, then perhaps a caption, a position, a shape "
                "and pairs of words"
            )
        caption = shlex.quote(match["word"] or match["quoted"] or "")
        whole = f"- {caption} {match['xy'] or '0 0'} {match['shape'] or '-'} {match['pairs']}"
        ((label, attributes),) = self._parse(["*vertices 1", whole]).nodes(data=True)
        if not match["xy"]:
            del attributes["x"], attributes["y"]
        own = {key: value for key, value in attributes.items() if value != "-" or key not in ("id", "shape")}
        z = match["z"] and float(match["z"])
        self.vertices[int(match["id"])] |= {"label": label or None, "z": z, **own}

    def _single_arcs(self, line: str) -> Iterator[str]:
        cells = line.split()
        if self.section.endswith("list"):
            yield from (f"{cells[0]} {other}" for other in cells[1:])
        elif self.section == "matrix":
            self._rows += 1
            if len(cells) != (width := len(self.vertices) - self._first_mode):
                raise BadValue(f"expected a row of {width} numbers")
            for column, cell in enumerate(cells, self._first_mode + 1):
                if cell.strip("0."):
                    yield f"{self._rows} {column} {cell}"
        else:
            yield line

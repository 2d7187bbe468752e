"""GraphML from TinkerPop, Gephi, yEd, NetworkX, igraph and APOC, parsed as a stream."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any
from xml.parsers import expat

import numpy as np

from tinkergraph_cgdb.core.labels import label_of
from tinkergraph_cgdb.core.source import EdgeBatch, SourceBatch
from tinkergraph_cgdb.core.values import Byte, Float, Short, narrowest_integer
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.documents.graphson_values import integer_reader, iso_date
from tinkergraph_cgdb.formats.documents.plain_records import graph_value
from tinkergraph_cgdb.formats.documents.source import ONE_GRAPH, DocumentSource
from tinkergraph_cgdb.formats.documents.xml_stream import parse_xml
from tinkergraph_cgdb.formats.elements import (
    EDGE_LABEL,
    VERTEX_LABEL,
    Edge,
    Element,
    Property,
    Vertex,
    cells_of,
    float_or_double,
    label_from,
    spread,
    values_of,
)
from tinkergraph_cgdb.formats.files import InputFile
from tinkergraph_cgdb.formats.reading import UNDIRECTED, BadValue, Reading, shown

_any_integer = integer_reader(int, None)
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_READERS: dict[str, Callable[[str], Any]] = {
    "boolean": lambda text: _BOOLEANS[text.strip().lower()],
    "byte": integer_reader(Byte, 8),
    "short": integer_reader(Short, 16),
    # Writers in Python declare any integer an int or a long.
    **dict.fromkeys(("int", "integer"), lambda text: narrowest_integer(_any_integer(text))),
    "long": lambda text: graph_value(_any_integer(text)),
    # graph-tool writes fractions in hexadecimal.
    **dict.fromkeys(("float", "double"), lambda text: float.fromhex(text) if "x" in text else float(text)),
    "date": iso_date,
}
_TYPE_ATTRIBUTES = ("cgdb.type", "attr.list", "attr.type")
_HOLDERS = ("node", "edge", "graph", "port", "hyperedge", "locator")  # of data
_CAPTIONS = ("NodeLabel", "EdgeLabel", "Label.Text")  # inside yEd's drawing markup
_STRUCTURE = {"id", "source", "target", "directed", "xmlns"}


def graphml_source(file: InputFile, reading: Reading) -> DocumentSource:
    reading.note(file.name, "GraphML")
    parser = _Parser(file, reading)
    return DocumentSource(
        file.name,
        parser.elements(),
        reading,
        typed_ids=False,
        edge_ids_may_repeat=True,
        is_whole_graph=True,
        revise=parser.widened,
    )


@dataclass
class _Key:
    name: str
    type: str = "string"
    domain: str = "all"
    is_list: bool = False  # APOC writes a list as JSON text
    is_drawing: bool = False
    default: str | None = None
    needs_doubles: bool = False  # it is declared float, but a value has more digits

    def value(self, text: str) -> Any:
        if self.type in _READERS and not text.strip():
            return None
        try:
            if self.is_list and text.startswith("["):
                items = json.loads(text, parse_int=str, parse_float=str)
                return [self._item(item if type(item) is str else json.dumps(item)) for item in items]
            return text if self.type == "string" else self._item(text)
        except (ValueError, KeyError, ArithmeticError, RecursionError):
            raise BadValue(f"key {shown(self.name)}: {shown(text)} is not a valid {self.type}") from None

    def _item(self, text: str) -> Any:
        value = _READERS.get(self.type, str)(text)
        if self.type == "float" and not self.needs_doubles:
            value = float_or_double(value)
            self.needs_doubles = type(value) is not Float
        return value


@dataclass(slots=True)
class _Open:
    """A node or an edge whose end tag is still to come."""

    tag: str
    line: int
    attributes: dict[str, str]
    data: list[tuple[_Key, str]] = field(default_factory=list)
    captions: list[str] = field(default_factory=list)


class _Parser:
    def __init__(self, file: InputFile, reading: Reading) -> None:
        self._file = file
        self._reading = reading
        self._keys: dict[tuple[str, str], _Key] = {}
        self._with_defaults: list[_Key] = []
        self._key = _Key("")  # of the <key> or <data> that is open
        self._open: list[_Open] = []  # a node may hold a graph
        self._done: list[Element] = []
        self._text: list[str] = []
        self._markup_depth = 0  # of tags inside <data> or <default>, that one included
        self._has_markup = False
        self._has_graph = False
        self._expat = expat.ParserCreate()
        self._expat.StartElementHandler = self._start
        self._expat.EndElementHandler = self._end
        self._expat.CharacterDataHandler = self._text.append

    def elements(self) -> Iterator[Element]:
        for _ in parse_xml(self._file, self._expat):
            yield from self._done
            self._done.clear()

    def widened(self, batch: SourceBatch) -> SourceBatch:
        """Where one of a key's Floats had to be a Double, so do those before it."""
        domains = ("all", "edge" if isinstance(batch, EdgeBatch) else "node")
        names = {key.name for key in self._keys.values() if key.needs_doubles and key.domain in domains}
        properties = list(batch.properties)
        for at, cells in enumerate(properties):
            if cells.key in names:
                properties[at] = replace(cells, values=cells_of(_doubles(values_of(cells.values))))
        return replace(batch, properties=properties)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if not self._markup_depth or tag in _CAPTIONS:
            self._text.clear()
        if self._markup_depth:
            self._markup_depth += 1
            self._has_markup = True
            return
        if tag == "data" or (tag == "desc" and self._open):
            id_, domain = attributes.get("key", tag), self._open[-1].tag if self._open else "all"
            self._key = self._keys.get((domain, id_)) or self._keys.get(("all", id_)) or _Key(id_)
            self._markup_depth, self._has_markup = 1, False
        elif tag in _HOLDERS:
            self._open.append(_Open(tag, self._expat.CurrentLineNumber, attributes))
            if tag not in ("node", "edge", "port"):
                self._check(self._open[-1])
        elif tag == "default":
            self._markup_depth, self._has_markup = 1, False
        elif tag == "key":
            self._declare(attributes)

    def _check(self, opened: _Open) -> None:
        if opened.tag != "graph":
            self._reading.bad_row(self._file.name, opened.line, f"a <{opened.tag}> is no vertex or edge")
        elif len(self._open) > 1:
            self._reading.note(self._file.name, "nested graphs are flattened")
        elif self._has_graph:
            raise InputError(f"{self._file.name}, line {opened.line}: a second <graph> starts, {ONE_GRAPH}.")
        self._has_graph = True

    def _declare(self, attributes: dict[str, str]) -> None:
        id_ = attributes.get("id", "")
        key = self._key = _Key(
            attributes.get("attr.name", id_),
            next((attributes[name].lower() for name in _TYPE_ATTRIBUTES if name in attributes), "string"),
            attributes.get("for", "all"),
            is_list="attr.list" in attributes,
            is_drawing="yfiles.type" in attributes,
        )
        # TinkerPop and APOC declare one id twice where vertices and edges share a key.
        self._keys[key.domain, id_] = key
        self._keys.setdefault(("all", id_), key)

    def _end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if self._markup_depth:
            self._markup_depth -= 1
            text = "".join(self._text) if tag in _CAPTIONS or not self._markup_depth else ""
            if self._markup_depth:
                if tag in _CAPTIONS and text.strip() and self._open:
                    self._open[-1].captions.append(text.strip())
                    self._text.clear()
            elif self._has_markup or self._key.is_drawing:
                self._reading.note(
                    self._file.name,
                    f"the markup under {shown(self._key.name)} is left out, except for captions",
                )
            elif tag == "default":
                self._key.default = text
                self._with_defaults.append(self._key)
            elif self._open:
                self._open[-1].data.append((self._key, text))
            else:
                self._reading.note_graph_attributes(self._file.name, [self._key.name])
        elif tag in _HOLDERS:
            self._close(self._open.pop())

    def _close(self, opened: _Open) -> None:
        if opened.tag not in ("node", "edge"):
            self._reading.note_graph_attributes(self._file.name, [key.name for key, _ in opened.data])
            return
        try:
            self._done.append(self._vertex(opened) if opened.tag == "node" else self._edge(opened))
        except BadValue as error:
            written = " ".join(f"{name}={value!r}" for name, value in opened.attributes.items())
            self._reading.bad_row(self._file.name, opened.line, str(error), f"<{opened.tag} {written}>")

    def _vertex(self, node: _Open) -> Vertex:
        values = self._values(node)
        label = self._pop_label(values, "labelV")
        if "cgdb.labels" in node.attributes:
            label = label_of(_Key("cgdb.labels", is_list=True).value(node.attributes["cgdb.labels"]))
        if "labels" in node.attributes:  # APOC
            del values["labels"]
            label = label or label_of(node.attributes["labels"].split(":"))
        properties = [item for key, found in values.items() for value in found for item in spread(key, value)]
        return Vertex(node.line, _attribute(node, "id"), label or VERTEX_LABEL, properties)

    def _edge(self, edge: _Open) -> Edge:
        values = self._values(edge)
        label = self._pop_label(values, "labelE")
        if "label" in edge.attributes:  # APOC, and TinkerPop 2
            label = label or edge.attributes["label"]
            if values["label"] == [label]:
                del values["label"]
        undirected = self._open and self._open[-1].attributes.get("edgedefault") == "undirected"
        if edge.attributes.get("directed", "0" if undirected else "1").lower() in ("false", "0"):
            self._reading.note(self._file.name, UNDIRECTED)
        properties = [Property(key, found[0] if len(found) == 1 else found) for key, found in values.items()]
        ends = _attribute(edge, "source"), _attribute(edge, "target")
        return Edge(edge.line, edge.attributes.get("id"), label or EDGE_LABEL, *ends, properties)

    def _values(self, element: _Open) -> dict[str, list[Any]]:
        values: dict[str, list[Any]] = {}
        for key, text in element.data:
            values.setdefault(key.name, []).append(key.value(text))
        for name, text in element.attributes.items():
            if name not in _STRUCTURE and "." not in name and ":" not in name:  # those are hints to tools
                values.setdefault(name, [text])
        for key in self._with_defaults:
            if key.name not in values and key.domain in (element.tag, "all") and key.default is not None:
                values[key.name] = [key.value(key.default)]
        if element.captions:
            values.setdefault("label" if "label" not in values else "caption", []).extend(element.captions)
        return values

    def _pop_label(self, values: dict[str, list[Any]], usual_key: str) -> str:
        chosen = self._reading.options.label_column
        return label_from(values.pop(chosen if chosen and chosen in values else usual_key, [""]))


def _doubles(value: Any) -> Any:
    if type(value) is list:
        return list(map(_doubles, value))
    return float(str(np.float32(value))) if type(value) is Float else value


def _attribute(element: _Open, name: str) -> str:
    if name not in element.attributes:
        raise BadValue(f"<{element.tag}> has no {name!r}")
    return element.attributes[name]

"""Node-link JSON, as NetworkX, D3, Cytoscape and vis.js write it, and plain JSON records."""

import heapq
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache, partial
from typing import Any, NoReturn

from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.documents.json_stream import (
    EDGE_LISTS,
    NODE_LINK,
    VERTEX_LISTS,
    JsonStream,
    Record,
)
from tinkergraph_cgdb.formats.documents.plain_records import LabelSurvey, id_of, properties_of
from tinkergraph_cgdb.formats.documents.witness import Witness
from tinkergraph_cgdb.formats.elements import EDGE_LABEL, VERTEX_LABEL, Edge, Element, Vertex
from tinkergraph_cgdb.formats.files import folder_columns
from tinkergraph_cgdb.formats.reading import UNDIRECTED, BadValue, Reading, shown
from tinkergraph_cgdb.formats.tables import conventions, roles
from tinkergraph_cgdb.formats.tables.table import SAMPLE_ROWS

_OTHER_IDS = ("key", "name")  # of graphology and of D3


class NodeLinkRecords:
    """What the ends of the edges refer to is known only from the whole file, so it is read twice."""

    def __init__(self, file: str, reading: Reading) -> None:
        self.has_edges = False
        self._file = file
        self._reading = reading
        self._folder_fields = {
            key: int(text) if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text) else text or None
            for key, text in folder_columns(file).items()
        }
        self._roles = lru_cache(1024)(self._roles_of)
        self._masked = lru_cache(1 << 16)(partial(roles.masked, reading.options))
        self._id_and_ends = lru_cache(1024)(lambda keys: conventions.id_and_ends(list(keys), reading.options))
        self._vertex_labels, self._edge_labels = LabelSurvey(reading), LabelSurvey(reading)
        self._candidates: dict[str, list[Any]] = {}  # the values of each key that may hold the ids
        self._first: list[dict[str, Any]] = []  # of the vertices
        self._first_edges: list[dict[str, Any]] = []  # that are in no list of edges
        self._ends: set[Any] = set()
        self._nested: dict[str, list[Any]] = {}  # a vertex's first list of objects or texts, for each key
        self._id_key: str | None = None
        self._id_at: list[Any] = []  # if ends are positions
        self._vertex_count = self._vertices_read = 0

    def observe(self, record: Record) -> None:
        fields, id_key, ends = self._parts(record)
        if ends:
            self.has_edges = True
            self._edge_labels.observe(fields)
            for end in map(fields.get, ends):
                if end is not None and type(end) is not dict:
                    self._ends.add(end if type(end) is int else str(end))
            if record.list_name is None and len(self._first_edges) < SAMPLE_ROWS:
                self._first_edges.append(fields)
            return
        self._vertex_count += 1
        if self._vertex_count <= SAMPLE_ROWS:
            self._first.append(fields)
        self._vertex_labels.observe(fields)
        for key, value in fields.items():
            if key == id_key or key in _OTHER_IDS:
                self._candidates.setdefault(key, []).append(value)
            if type(value) is list and value and type(value[0]) in (dict, str):
                self._nested.setdefault(key, value)

    def settle(self, stream: JsonStream) -> list[Witness]:
        ids = self._settle_ids(is_wrapped=any(key in VERTEX_LISTS for key in stream.lists))
        lists_edges = self.has_edges or any(key in EDGE_LISTS for key in stream.lists)
        for key, value in stream.attributes.items():
            join = [sum(str(cell) in ids for cell in cells) > 1 for cells in _rows(value)]
            if join and (2 * sum(join) >= len(join) or not (lists_edges and self._vertex_count)):
                self._stop(f"{shown(key)} holds vertices or edges in a form that is not read", "remove it")
        for key, items in () if lists_edges else self._nested.items():
            cells = items[0].values() if type(items[0]) is dict else items[:1]
            if ids & _texts(cells) or (type(items[0]) is dict and items[0].keys() & self._candidates.keys()):
                self._stop(
                    f"vertices or edges are nested under {shown(key)}, as in a tree", "give an empty 'edges'"
                )
        if stream.attributes.get("directed") is False:
            self._reading.note(self._file, UNDIRECTED)
        self._vertex_labels.settle("vertex", self._file)
        self._edge_labels.settle("edge", self._file)
        if self.has_edges or any(key in VERTEX_LISTS for key in stream.lists) or self._id_key in _OTHER_IDS:
            self._first = [{"id": id_} for id_ in heapq.nsmallest(SAMPLE_ROWS, ids)]  # no key is in doubt
        self._candidates, self._ends = {}, set()
        return [Witness(self._file, records, ids) for records in (self._first, self._first_edges) if records]

    def _settle_ids(self, is_wrapped: bool) -> set[str]:
        """D3 up to version 3 and NetworkX 1 give an end as a position, whatever ids the vertices have."""
        by_position = is_wrapped and all(
            type(end) is int and 0 <= end < self._vertex_count for end in self._ends
        )
        ends, options = _texts(self._ends), self._reading.options
        found = {key: _texts(self._candidates[key]) for key in sorted(self._candidates, key=_OTHER_IDS.count)}
        if by_position or (ends and ends.isdisjoint(found.get("name", ()))):
            found.pop("name", None)
        self._id_key = max(found, key=lambda key: ends <= found[key], default=None)
        ids = found.get(self._id_key or "", set())
        if self._id_key is None and self._vertex_count and not by_position:
            self._stop(f"cannot tell which key holds the ids, among {shown(list(self._first[0]), 200)}")
        if by_position and ends and ends.isdisjoint(ids):
            self._reading.note(self._file, "the ends of edges are positions in the list of vertices")
            self._id_at = self._candidates.get(self._id_key or "", [])
            if 0 < len(self._id_at) < self._vertex_count:
                self._stop(f"some vertices have no {shown(self._id_key)}")
        elif by_position and ends - ids and not (options.create_missing_vertices or options.skip_bad_rows):
            raise InputError(
                f"{self._file}: some ends of edges are no vertex's {shown(self._id_key)}, but all could be "
                "positions in the list of vertices. If they are, rename that key, say to 'code'. If they are "
                "ids, add the missing vertices, or give --create-missing-vertices."
            )
        return ids

    def _stop(self, cause: str, otherwise: str = "") -> NoReturn:
        raise InputError(
            f"{self._file}: {cause}. {NODE_LINK}{otherwise and '. If that is not so, '}{otherwise}."
        )

    def elements(self, record: Record) -> list[Element]:
        fields, id_key, ends = self._parts(record)
        if ends:
            source, target = self._end(_popped(fields, ends[0])), self._end(_popped(fields, ends[1]))
            label = self._edge_labels.popped(fields) or EDGE_LABEL
            id_ = id_of(fields.pop(id_key, None))
            return [Edge(record.line, id_, label, source, target, properties_of(fields, on_vertex=False))]
        self._vertices_read += 1
        id_ = Long(self._vertices_read - 1) if self._id_key is None else _popped(fields, self._id_key)
        if self._id_key == "name":
            fields["name"] = id_
        label = self._vertex_labels.popped(fields) or VERTEX_LABEL
        return [Vertex(record.line, id_of(id_), label, properties_of(fields, on_vertex=True))]

    def _end(self, end: Any) -> Any:
        if type(end) is dict:  # D3 replaces each end by its vertex
            if (key := self._id_key or "index") not in end:
                self._stop(f"an edge's end is an object with no {key!r} (in pandas, write orient='records')")
            return id_of(end[key])
        return id_of(self._id_at[end] if self._id_at and type(end) is int else end)

    def _parts(self, record: Record) -> tuple[dict[Any, Any], str | None, tuple[str, ...]]:
        """Its fields, the key of its id, and those of its ends. Many tools nest some of the fields."""
        fields = dict(record.value) if record.list_name else self._folder_fields | record.value
        for nest in ("data", "attributes", "properties", "~properties"):
            if nest in fields and type(fields[nest]) is dict and fields[nest].keys().isdisjoint(fields):
                fields.update(fields.pop(nest))
        return fields, *self._roles(tuple(fields), record.list_name)

    def _roles_of(self, keys: tuple[str, ...], list_name: str | None) -> tuple[str | None, tuple[str, ...]]:
        id_, ends = self._id_and_ends(tuple(map(self._masked, keys)))
        id_key = None if id_ is None else keys[id_]
        if list_name not in VERTEX_LISTS and ends:
            return id_key, (keys[ends[0]], keys[ends[1]])
        if list_name in EDGE_LISTS and not self.has_edges:
            self._stop(f"the keys of its first edge, {shown(keys, 200)}, name no 'source' and 'target'")
        if list_name in EDGE_LISTS:
            return id_key, ("source", "target")
        return id_key, ()


def _texts(ids: Iterable[Any]) -> set[str]:
    return {str(id_).removesuffix(".0") for id_ in ids}


def _rows(value: Any) -> Iterator[Any]:
    """The cells of the records inside a list or an object, at any depth."""
    pending = [value] if type(value) in (dict, list) else []
    for holder in pending:
        cells = holder.values() if type(holder) is dict else holder
        pending += [cell for cell in cells if cell and type(cell) in (dict, list)]
        if holder is not value:
            yield cells


def _popped(fields: dict[str, Any], key: str) -> Any:
    if fields.get(key) is None:
        raise BadValue(f"a record has no {key!r}")
    return fields.pop(key)

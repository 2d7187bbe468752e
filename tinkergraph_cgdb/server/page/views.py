"""Results as the page shows them. Every value goes as text, so that JavaScript rounds no number."""

import json
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from itertools import islice
from typing import Any
from uuid import UUID

from tinkergraph_cgdb.core.values import BigInteger, Byte, Float, Long, Short
from tinkergraph_cgdb.gremlin.budget import in_turns
from tinkergraph_cgdb.gremlin.elements_in import elements_in
from tinkergraph_cgdb.gremlin.semantics import is_number
from tinkergraph_cgdb.gremlin.string_forms import to_string
from tinkergraph_cgdb.gremlin.structure import Edge, Metrics, TraversalMetrics, Vertex
from tinkergraph_cgdb.gremlin.tables import for_reading, tabulate

_MOST_VERTICES, _MOST_EDGES, _MOST_COLUMNS, _MOST_PROPERTIES = 300, 1000, 100, 200
_LONGEST_TEXT = 4000
_SUFFIXES = {int: "", Byte: "b", Short: "s", Long: "L", BigInteger: "n", Float: "f", float: "d", Decimal: "m"}


def view_of(results: Sequence[Any], most_rows: int, of_value_maps: bool) -> dict[str, Any]:
    rows = for_reading(results)
    names, columns = (part[:_MOST_COLUMNS] for part in tabulate(rows[:most_rows], of_value_maps))
    is_profile = len(results) == 1 and isinstance(results[0], TraversalMetrics)
    return {
        "count": len(results),
        "more": len(rows) > most_rows,
        "columns": [_column(name, values) for name, values in zip(names, columns, strict=True)],
        "profile": list(map(_step, results[0].metrics)) if is_profile else None,
        **_drawing(results),
    }


def _column(name: Any, values: Any) -> dict[str, Any]:
    return {
        "name": _text(name),
        "numeric": all(value is None or is_number(value) for value in values),
        "cells": [None if value is None else _text(value) for value in in_turns(values)],
    }


def _drawing(results: Sequence[Any]) -> dict[str, Any]:
    vertices: dict[Vertex, Vertex] = {}
    edges: dict[Edge, None] = {}
    is_partial = False
    for element in elements_in(results):
        is_edge = isinstance(element, Edge)
        touched = (element.out_vertex, element.in_vertex) if isinstance(element, Edge) else (element,)
        added = len(set(touched) - vertices.keys())
        if len(vertices) + added > _MOST_VERTICES or len(edges) + is_edge > _MOST_EDGES:
            is_partial = True
            break
        for vertex in touched:
            if vertex not in vertices or vertices[vertex].properties is None:
                vertices[vertex] = vertex
        if isinstance(element, Edge):
            edges[element] = None
    return {
        "vertices": list(map(_element, vertices.values())),
        "edges": [
            _element(edge) | {"from": _literal(edge.out_vertex.id), "to": _literal(edge.in_vertex.id)}
            for edge in edges
        ],
        "partial": is_partial,
    }


def _element(element: Vertex | Edge) -> dict[str, Any]:
    properties: Any = element.properties
    return {
        "key": _literal(element.id),
        "id": _text(element.id),
        "label": element.label,
        "properties": properties
        and [(found.key, _text(found.value)) for found in islice(properties, _MOST_PROPERTIES)],
    }


def _literal(id_: Any) -> str:
    """An id as a script writes it, which is how the page names an element."""
    if type(id_) in _SUFFIXES:
        return to_string(id_) + _SUFFIXES[type(id_)]
    if type(id_) is bool:
        return to_string(id_)
    quoted = json.dumps(to_string(id_), ensure_ascii=False).replace("$", "\\$")
    return {UUID: f"UUID({quoted})", datetime: f"datetime({quoted})"}.get(type(id_), quoted)


def _step(metrics: Metrics) -> dict[str, Any]:
    return {
        "name": _text(metrics.name),
        "milliseconds": metrics.nanoseconds / 1e6,
        "results": f"{metrics.counts.get('elementCount', 0):,}",
        "traversers": f"{metrics.counts.get('traverserCount', 0):,}",
        "nested": list(map(_step, metrics.nested)),
    }


def _text(value: Any) -> str:
    text = to_string(value)
    shown = text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT] + "…"
    return shown.encode(errors="replace").decode()

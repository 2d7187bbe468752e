"""Finds the vertices and edges in results of any shape, for those who draw them."""

from collections.abc import Iterable, Iterator
from typing import Any

from tinkergraph_cgdb.core.values import Set
from tinkergraph_cgdb.gremlin.budget import in_turns
from tinkergraph_cgdb.gremlin.structure import (
    MAPS,
    BulkSet,
    Edge,
    Entry,
    Path,
    Property,
    Subgraph,
    Vertex,
    VertexProperty,
)
from tinkergraph_cgdb.gremlin.tokens import Direction, T


def elements_in(values: Iterable[Any]) -> Iterator[Vertex | Edge]:
    """With repeats. What elementMap() gives stands for its element."""
    for value in in_turns(values):
        if isinstance(value, Vertex | Edge):
            yield value
        elif isinstance(value, MAPS):
            element = _described_by(value)
            yield from elements_in((*value, *value.values())) if element is None else (element,)
        elif isinstance(value, list | Set):
            yield from elements_in(value)
        elif isinstance(value, BulkSet):
            yield from elements_in(member for member, _ in value.bulks())
        elif isinstance(value, Path):
            yield from elements_in(value.objects)
        elif isinstance(value, Entry):
            yield from elements_in((value.key, value.value))
        elif isinstance(value, Subgraph):
            yield from elements_in((*value.vertices, *value.edges))


def _described_by(fields: Any) -> Vertex | Edge | None:
    if T.ID not in fields or T.LABEL not in fields:
        return None
    id_, label = fields[T.ID], str(fields[T.LABEL])
    named = [(key, value) for key, value in fields.items() if type(key) is str]
    ends = [
        _described_by(end)
        for side in (Direction.OUT, Direction.IN)
        if isinstance(end := fields.get(side), MAPS)
    ]
    match ends:
        case [Vertex() as source, Vertex() as target]:
            return Edge(id_, label, source, target, properties=[Property(*field) for field in named])
    return Vertex(id_, label, properties=[VertexProperty(None, *field) for field in named] or None)

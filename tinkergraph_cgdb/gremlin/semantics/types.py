"""The names that Java and Gremlin give to the types of values."""

from collections.abc import Hashable
from datetime import datetime, timedelta
from decimal import Decimal
from types import NoneType
from typing import Any
from uuid import UUID

from tinkergraph_cgdb.core.values import BigInteger, Byte, Char, Float, Long, Map, Set, Short, equivalence_key
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.structure import (
    BulkSet,
    Edge,
    Path,
    Property,
    Subgraph,
    Tree,
    Vertex,
    VertexProperty,
)
from tinkergraph_cgdb.gremlin.tokens import GType


class DecimalLiteral(float):
    """A fraction that Groovy would hold as a BigDecimal. It stays in its script: see `script.fractions`."""

    __slots__ = ()

    def equivalence_key(self) -> Hashable:
        return equivalence_key(float(self))


NUMBER_TYPES = frozenset((Byte, Short, int, Long, BigInteger, Float, float, Decimal, DecimalLiteral))

# Each GType's name in Java, which typeOf() also takes, and the classes that belong to it.
_GTYPES: dict[GType, tuple[str, tuple[type, ...]]] = {
    GType.BIGDECIMAL: ("BigDecimal", (Decimal,)),
    GType.BIGINT: ("BigInteger", (BigInteger,)),
    GType.BINARY: ("ByteBuffer", (bytes,)),
    GType.BOOLEAN: ("Boolean", (bool,)),
    GType.BYTE: ("Byte", (Byte,)),
    GType.CHAR: ("Character", (Char,)),
    GType.DATETIME: ("OffsetDateTime", (datetime,)),
    GType.DOUBLE: ("Double", (float,)),
    GType.DURATION: ("Duration", (timedelta,)),
    GType.EDGE: ("Edge", (Edge,)),
    GType.FLOAT: ("Float", (Float,)),
    GType.GRAPH: ("Graph", (Subgraph,)),
    GType.INT: ("Integer", (int,)),
    GType.LIST: ("List", (list,)),
    GType.LONG: ("Long", (Long,)),
    GType.MAP: ("Map", (dict, Map, Tree)),
    GType.NULL: ("null", (NoneType,)),
    GType.NUMBER: ("Number", tuple(NUMBER_TYPES)),
    GType.PATH: ("Path", (Path,)),
    GType.PROPERTY: ("Property", (Property, VertexProperty)),
    GType.SET: ("Set", (Set, BulkSet)),
    GType.SHORT: ("Short", (Short,)),
    GType.STRING: ("String", (str,)),
    GType.TREE: ("Tree", (Tree,)),
    GType.UUID: ("UUID", (UUID,)),
    GType.VERTEX: ("Vertex", (Vertex,)),
    GType.VPROPERTY: ("VertexProperty", (VertexProperty,)),
}
_CLASSES: dict[GType | str, frozenset[type]] = {
    key: frozenset(classes) for gtype, (name, classes) in _GTYPES.items() for key in (gtype, name)
}
_JAVA_NAMES = {classes[0]: name for name, classes in _GTYPES.values() if len(classes) == 1} | {
    DecimalLiteral: "Double",
    list: "ArrayList",
    dict: "LinkedHashMap",
    Map: "LinkedHashMap",
    Set: "LinkedHashSet",
}


def java_type_name(value: Any) -> str:
    """The class that TinkerPop would name in a message about this value."""
    return java_class_name(type(value))


def java_class_name(kind: type) -> str:
    return _JAVA_NAMES.get(kind) or kind.__name__


def classes_of(gtype_or_name: Any) -> frozenset[type]:
    if isinstance(gtype_or_name, GType | str) and gtype_or_name in _CLASSES:
        return _CLASSES[gtype_or_name]
    raise QueryError(f"{gtype_or_name} is not a registered type. Use one such as GType.INT or 'Integer'")


def has_type(value: Any, gtype_or_name: GType | str) -> bool:
    return type(value) in classes_of(gtype_or_name)

"""Gremlin's enumerations. A member's value is its name in the language: `Scope("global")`."""

from enum import Enum

from tinkergraph_cgdb.core.reader import Direction

__all__ = [
    "DT", "TOKEN_TYPES", "Barrier", "Cardinality", "Column", "Direction", "GType", "Merge", "Operator",
    "Order", "Pick", "Pop", "Scope", "T",
]  # fmt: skip


class T(Enum):
    ID = "id"
    LABEL = "label"
    KEY = "key"
    VALUE = "value"

    __hash__ = object.__hash__  # they are the keys of many maps, and Enum's is Python


class Scope(Enum):
    GLOBAL = "global"
    LOCAL = "local"


class Order(Enum):
    ASC = "asc"
    DESC = "desc"
    SHUFFLE = "shuffle"

    @classmethod
    def _missing_(cls, value: object) -> "Order | None":
        """Their names until TinkerPop 3.4."""
        return {"incr": cls.ASC, "decr": cls.DESC}.get(str(value))


class Column(Enum):
    KEYS = "keys"
    VALUES = "values"


class Pop(Enum):
    FIRST = "first"
    LAST = "last"
    ALL = "all"
    MIXED = "mixed"


class Pick(Enum):
    ANY = "any"
    NONE = "none"
    UNPRODUCTIVE = "unproductive"


class Barrier(Enum):
    NORM_SACK = "normSack"


class Cardinality(Enum):
    SINGLE = "single"
    LIST = "list"
    SET = "set"


class Merge(Enum):
    ON_CREATE = "onCreate"
    ON_MATCH = "onMatch"
    OUT_V = "outV"
    IN_V = "inV"


class DT(Enum):
    SECOND = "second"
    MINUTE = "minute"
    HOUR = "hour"
    DAY = "day"


class Operator(Enum):
    SUM = "sum"
    MINUS = "minus"
    MULT = "mult"
    DIV = "div"
    MIN = "min"
    MAX = "max"
    ASSIGN = "assign"
    AND = "and"
    OR = "or"
    ADD_ALL = "addAll"
    SUM_LONG = "sumLong"


class GType(Enum):
    BIGDECIMAL = "BIGDECIMAL"
    BIGINT = "BIGINT"
    BINARY = "BINARY"
    BOOLEAN = "BOOLEAN"
    BYTE = "BYTE"
    CHAR = "CHAR"
    DATETIME = "DATETIME"
    DOUBLE = "DOUBLE"
    DURATION = "DURATION"
    EDGE = "EDGE"
    FLOAT = "FLOAT"
    GRAPH = "GRAPH"
    INT = "INT"
    LIST = "LIST"
    LONG = "LONG"
    MAP = "MAP"
    NULL = "NULL"
    NUMBER = "NUMBER"
    PATH = "PATH"
    PROPERTY = "PROPERTY"
    SET = "SET"
    SHORT = "SHORT"
    STRING = "STRING"
    TREE = "TREE"
    UUID = "UUID"
    VERTEX = "VERTEX"
    VPROPERTY = "VPROPERTY"


TOKEN_TYPES: tuple[type[Enum], ...] = (
    Barrier, Cardinality, Column, Direction, DT, GType, Merge, Operator, Order, Pick, Pop, Scope, T,
)  # fmt: skip

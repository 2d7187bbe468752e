"""Reads GraphSON from untrusted text. One reader takes every version: no tag means two things."""

cimport cython

import re
from base64 import b64decode
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from struct import pack, unpack

import msgspec

from tinkergraph_cgdb.core.turns import if_many_in_turns, take_turn
from tinkergraph_cgdb.core.values import BigInteger, Byte, Char, Float, Long, Set, Short, narrowest_integer
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Instruction, JavaClass, Lambda
from tinkergraph_cgdb.gremlin.java_values import JavaValue
from tinkergraph_cgdb.gremlin.structure import (
    Edge,
    Metrics,
    Property,
    Subgraph,
    TraversalMetrics,
    Traverser,
    Tree,
    Vertex,
    VertexProperty,
)
from tinkergraph_cgdb.gremlin.tokens import TOKEN_TYPES
from tinkergraph_cgdb.server.wire import conversions
from tinkergraph_cgdb.server.wire.graphbinary_scalars import JAVA_VALUE_CODES
from tinkergraph_cgdb.server.wire.graphson_types import Digits
from tinkergraph_cgdb.server.wire.messages import MAX_DEPTH, MalformedRequest
from tinkergraph_cgdb.server.wire.request_ids import read_uuid

cdef object new_tuple = tuple.__new__
cdef object LEAST_LONG = -0x8000_0000_0000_0000, GREATEST_LONG = 0x7fff_ffff_ffff_ffff
_decode = msgspec.json.Decoder(float_hook=Digits).decode
cdef dict _JSON_NAMES = {dict: "an object", list: "an array", str: "a string"}
_AMOUNT = r"(?:([-+]?\d{1,20}(?:\.\d{0,9})?)%s)?"
_DURATION = re.compile(
    f"([-+]?)P{_AMOUNT % 'D'}(?:T{_AMOUNT % 'H'}{_AMOUNT % 'M'}{_AMOUNT % 'S'})?", re.ASCII
)


def read_value(text, max_depth=MAX_DEPTH):
    try:
        return _Reader(max_depth).value(_decode(text))
    except RecursionError:
        reason = conversions.too_deep(max_depth)
    except (MalformedRequest, msgspec.DecodeError, ValueError, ArithmeticError) as error:
        reason = str(error)[:300]
    raise MalformedRequest(f"The JSON request cannot be read: {reason}")


def with_longs(dict document not None, int max_depth):
    """Gremlin Server reads each integer of an HTTP body in plain JSON as a Long."""
    return {name: _with_longs(value, 1, max_depth) for name, value in document.items()}


cdef object _with_longs(value, int depth, int max_depth):
    kind = type(value)
    if kind is int:
        return Long(value) if LEAST_LONG <= value <= GREATEST_LONG else narrowest_integer(value)
    if kind is not list and kind is not dict:
        return value
    if depth >= max_depth:
        raise MalformedRequest(f"In the body, {conversions.too_deep(max_depth)}")
    if kind is list:
        return [_with_longs(member, depth + 1, max_depth) for member in if_many_in_turns(value)]
    return {key: _with_longs(member, depth + 1, max_depth) for key, member in (<dict>value).items()}


@cython.final
cdef class _Reader:
    cdef int _levels_left, _max_depth
    cdef Py_ssize_t _count

    def __cinit__(self, int max_depth):
        self._max_depth = self._levels_left = max_depth

    cpdef value(self, node):
        self._count += 1
        if self._count % 1024 == 0:
            take_turn()  # on a thread too, since only a call of Python lets go of the GIL
        kind = type(node)
        if kind is str:
            return node
        if kind is not dict and kind is not list:
            if kind is int:
                return narrowest_integer(_whole(node))
            return float(node) if kind is Digits else node
        self._levels_left -= 1
        if self._levels_left < 0:
            raise MalformedRequest(conversions.too_deep(self._max_depth))
        if kind is list:
            value = self._list(node)
        elif len(<dict>node) == 2 and "@type" in <dict>node and "@value" in <dict>node:
            value = self._typed(_expect(str, node["@type"]), node["@value"])
        else:
            value = {key: self.value(member) for key, member in (<dict>node).items()}
        self._levels_left += 1
        return value

    cdef object _typed(self, str tag, content):
        cdef str name = tag.partition(":")[2]
        if content is None:
            return None
        if name in _SCALARS:
            return _SCALARS[name](content)
        if name in _COMPOUNDS:
            return _COMPOUNDS[name](self, content)
        if name in JAVA_VALUE_CODES:
            return JavaValue(name, _expect(str, content))
        if name.endswith("Strategy"):
            return self._strategy(name, content)
        raise MalformedRequest(f"{tag[:100]!r} is not a GraphSON type")

    cpdef list _list(self, content):
        return [self.value(member) for member in <list>_expect(list, content)]

    cpdef list _pairs(self, content):
        cdef list flat = self._list(content)
        if len(flat) % 2:
            raise MalformedRequest("a g:Map or g:BulkSet must have an even number of members")
        return [(flat[at], flat[at + 1]) for at in range(0, len(flat), 2)]

    def _field(self, content, name):
        return self.value(_part(content, name))

    def _bytecode(self, content):
        steps, sources = _expect(dict, content).get("step"), content.get("source")
        return Bytecode(self._instructions(steps or []), self._instructions(sources or []))

    cdef tuple _instructions(self, content):
        cdef list instructions = []
        for parts in _expect(list, content):
            if not _expect(list, parts):
                raise MalformedRequest("an instruction must start with its name")
            name = _expect(str, parts[0])
            instructions.append(new_tuple(Instruction, (name, tuple(self._list(parts[1:])))))
        return tuple(instructions)

    def _predicate(self, content):
        name = _expect(str, _part(content, "predicate"))
        operand = self.value(content.get("value"))  # JavaScript leaves out an undefined one
        spread = name in ("within", "without", "and", "or", "not", "between", "inside", "outside")
        return conversions.make_predicate(name, conversions.members_of(operand) if spread else (operand,))

    def _strategy(self, name, content):
        options = self.value(content)
        if type(options) is dict and "fqcn" in options and options.keys() <= {"fqcn", "conf"}:  # from 3.8 on
            options = options.get("conf") or {}
        return conversions.make_strategy(name, options)

    def _lambda(self, content):
        return Lambda(_expect(str, _part(content, "script")), _sized(int, 32)(content.get("arguments", -1)))

    def _traverser(self, content):
        return Traverser(self._field(content, "value"), int(_sized(Long, 64)(self._field(content, "bulk"))))

    def _tree(self, content):
        branches = [(self._field(one, "key"), self._field(one, "value")) for one in _expect(list, content)]
        conversions.list_of(Tree, [below for _, below in branches])
        return Tree(branches)

    def _graph(self, content):
        vertices, edges = self._field(content, "vertices"), self._field(content, "edges")
        return Subgraph(conversions.list_of(Vertex, vertices), conversions.list_of(Edge, edges))

    def _properties(self, kind, content):
        by_key = content.get("properties")
        if by_key is None:
            return None
        groups = map(self.value, _expect(dict, by_key).values())
        return conversions.list_of(kind, [held for group in groups for held in conversions.members_of(group)])

    def _vertex(self, content):
        identifier = self._field(content, "id")
        return Vertex(identifier, _label(content, "vertex"), -1, self._properties(VertexProperty, content))

    def _edge(self, content):
        ends = self._end(content, "outV"), self._end(content, "inV")
        properties = self._properties(Property, content)
        return Edge(self._field(content, "id"), _label(content, "edge"), *ends, -1, properties)

    def _end(self, edge, name):
        end = _part(edge, name)
        if type(end) is dict and "id" in end:  # version 4
            return Vertex(self._field(end, "id"), _label(end, "vertex"))
        return Vertex(self.value(end), _expect(str, edge.get(name + "Label", "vertex")))

    def _vertex_property(self, content):
        held = VertexProperty(self._field(content, "id"), _label(content, ""), self._field(content, "value"))
        if content.get("properties") is not None:
            by_key = _expect(dict, content["properties"])
            held.properties = [Property(key, self.value(value)) for key, value in by_key.items()]
        return held

    def _metrics(self, content):
        fields = self.value(content)
        identity = _part(fields, "id"), _part(fields, "name")
        details = _part(fields, "counts"), fields.get("annotations", {}), fields.get("metrics", [])
        return conversions.make_metrics(*identity, _nanoseconds(fields), *details)

    def _profile(self, content):
        fields = self.value(content)
        return TraversalMetrics(_nanoseconds(fields), conversions.list_of(Metrics, _part(fields, "metrics")))


cdef object _expect(kind, node):
    if type(node) is not kind:
        raise MalformedRequest(f"{_JSON_NAMES[kind]} must come in place of {_shown(node)}")
    return node


def _shown(node):
    return repr(node)[:60] if node is None or isinstance(node, (str, int)) else f"a {type(node).__name__}"


cdef object _part(content, name):
    if name not in _expect(dict, content):
        raise MalformedRequest(f"a typed value lacks its field {name!r}")
    return content[name]


def _label(content, default):
    label = content.get("label")
    if label is None:
        return default
    return "::".join(conversions.list_of(str, label if type(label) is list else [label]))


def _nanoseconds(fields):
    return int(_sized(Long, 64)(round(_double(_part(fields, "dur")) * 1e6)))


def _number(content):
    """Drivers quote a number that their language's JSON would round."""
    if type(content) is bool or not isinstance(content, (str, int, float)):
        raise MalformedRequest(f"a number must come in place of {_shown(content)}")
    return content


def _decimal(content):
    try:
        return conversions.checked_decimal(Decimal(_number(content)))
    except ArithmeticError:
        raise MalformedRequest(f"a number must come in place of {_shown(content)}") from None


cpdef _whole(content):
    if type(content) is int and content.bit_length() <= 64:
        return content
    number = _decimal(content)
    if number != number.to_integral_value() or number.adjusted() >= conversions.MAX_DIGITS:
        raise MalformedRequest(
            f"{_shown(content)} is not an integer of at most {conversions.MAX_DIGITS} digits"
        )
    return int(number)


def _sized(kind, object bits):
    limit = 1 << bits - 1

    def read(content):
        number = _whole(content)
        if not -limit <= number < limit:
            raise MalformedRequest(f"{_shown(content)} does not fit in {bits} bits")
        return kind(number)

    return read


def _byte(content):
    """Python's bytes go up to 255; Java takes the upper half as negative."""
    number = _whole(content)
    return Byte(_sized(int, 8)(number - 256 if 128 <= number < 256 else number))


def _double(content):
    return float(_number(content))


def _float(content):
    return Float(unpack("<f", pack("<f", _double(content)))[0])


def _character(content):
    if len(_expect(str, content)) != 1:
        raise MalformedRequest(f"{_shown(content)} is not one character")
    return Char(content)


def _datetime(content):
    moment = datetime.fromisoformat(_expect(str, content))
    offset = moment.utcoffset()
    if offset is not None and (offset.microseconds or abs(offset) > timedelta(hours=18)):
        raise MalformedRequest("a time zone's offset is whole seconds, and at most 18 hours")
    return moment.replace(tzinfo=UTC) if offset is None else moment


def _date(content):
    return conversions.from_epoch_milliseconds(int(_decimal(content)))


def _duration(content):
    found = _DURATION.fullmatch(_expect(str, content))
    if found is None:
        raise MalformedRequest(f"{_shown(content)} is not an ISO 8601 duration")
    sign, *amounts = found.groups("0")
    seconds = sum(Decimal(amount) * unit for amount, unit in zip(amounts, (86400, 3600, 60, 1), strict=True))
    return timedelta(microseconds=int(seconds * 10**6)) * (-1 if sign == "-" else 1)


def _binary(content):
    return b64decode(_expect(str, content), validate=True)


def _token(token_type):
    return lambda content: token_type(_expect(str, content))


cdef dict _SCALARS = {
    "Int32": lambda content: narrowest_integer(_whole(content)),  # old Python drivers tag every int so
    "Int64": _sized(Long, 64),
    "Int16": _sized(Short, 16),
    "Byte": _byte,
    "BigInteger": lambda content: BigInteger(_whole(content)),
    "BigDecimal": _decimal,
    "Double": _double,
    "Float": _float,
    "Char": _character,
    "UUID": lambda content: read_uuid(_expect(str, content)),
    "Date": _date,
    "Timestamp": _date,
    "OffsetDateTime": _datetime,
    "DateTime": _datetime,
    "Duration": _duration,
    "ByteBuffer": _binary,
    "Binary": _binary,
    "Class": lambda content: JavaClass(_expect(str, content)),
    **{token_type.__name__: _token(token_type) for token_type in TOKEN_TYPES},
}
cdef dict _COMPOUNDS = {
    "List": _Reader._list,
    "Set": lambda reader, content: Set(reader._list(content)),
    "Map": lambda reader, content: conversions.make_map(reader._pairs(content)),
    "BulkSet": lambda reader, content: conversions.make_bulk_set(reader._pairs(content)),
    "Bytecode": _Reader._bytecode,
    "P": _Reader._predicate,
    "TextP": _Reader._predicate,
    "Binding": lambda reader, content: reader._field(content, "value"),
    "Lambda": _Reader._lambda,
    "Traverser": _Reader._traverser,
    "Vertex": _Reader._vertex,
    "Edge": _Reader._edge,
    "VertexProperty": _Reader._vertex_property,
    "Property": lambda reader, content: Property(
        _expect(str, _part(content, "key")), reader._field(content, "value")
    ),
    "Path": lambda reader, content: conversions.make_path(
        reader._field(content, "labels"), reader._field(content, "objects")
    ),
    "Tree": _Reader._tree,
    "graph": _Reader._graph,
    "Metrics": _Reader._metrics,
    "TraversalMetrics": _Reader._profile,
    "TraversalExplanation": _Reader.value,
}

"""Writes GraphBinary 1 and 4. The common types are tested first, and cost no Python call."""

cimport cython
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.stdint cimport INT32_MAX, INT32_MIN, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memchr, memcpy

from tinkergraph_cgdb.server.wire cimport type_codes as codes
from tinkergraph_cgdb.server.wire.buffer cimport (
    MAX_RESULT_DEPTH,
    copy_in_turns,
    refuse_depth,
    store_big_endian,
)
from tinkergraph_cgdb.server.wire.civil_time cimport CivilTime, civil_time, floor_divide
from tinkergraph_cgdb.server.wire.writer cimport DATETIME, DOUBLE, FLOAT, INTEGER, LONG, Hole, Rows, as_bulk
from tinkergraph_cgdb.server.wire.writer cimport Writer as AnyWriter

from datetime import datetime, timedelta
from decimal import Decimal
from uuid import UUID

from tinkergraph_cgdb.core import values
from tinkergraph_cgdb.gremlin import bytecode, structure
from tinkergraph_cgdb.gremlin.java_values import JavaValue
from tinkergraph_cgdb.server.wire import conversions
from tinkergraph_cgdb.server.wire import graphbinary_scalars as scalars

cdef extern from "Python.h":
    long long PyLong_AsLongLongAndOverflow(object number, int* overflow) except? -1

cdef object Long = values.Long, Map = values.Map, Set = values.Set, Float = values.Float
cdef object Vertex = structure.Vertex, Edge = structure.Edge, Path = structure.Path, Entry = structure.Entry
cdef object VertexProperty = structure.VertexProperty, Property = structure.Property
cdef dict TOKEN_CODES = scalars.TOKEN_CODES
cdef dict FORM_CODES = {list: codes.LIST, Set: codes.SET, Map: codes.MAP, structure.Tree: codes.TREE}


@cython.final
cdef class Writer(AnyWriter):
    """Values of the `unreadable` types go as something that the client can read."""

    cdef int version
    cdef frozenset unreadable
    cdef bint dates_as_epoch

    def __cinit__(self, int version=1, frozenset unreadable not None=frozenset(), bint with_properties=True):
        self.version, self.unreadable, self.with_properties = version, unreadable, with_properties
        self.dates_as_epoch = datetime in unreadable

    def response(self, request_id, int code, items, str message not None, dict attributes):
        """A version 1 response."""
        self.out.write_byte(0x81)
        self.out.write_byte(request_id is None)
        if request_id is not None:
            self.uuid(request_id)
        self.out.write_int32(code)
        self.out.write_byte(codes.PRESENT)
        self.string(message)
        self.dictionary(attributes or {})
        self.out.write_int32(0)  # no meta
        if items is None:
            self.null()
        else:
            data, count = items
            self.head(codes.LIST)
            self.out.write_int32(count)
            copy_in_turns(self.out.claim(len(data)), data, len(data))
        return self.out.to_bytes()

    cdef int bulked(self, Rows rows, Py_ssize_t row, int64_t bulk) except -1:
        if self.version == 1:
            self.head(codes.TRAVERSER)
            self.out.write_int64(bulk)
            return rows.write(self, row)
        rows.write(self, row)
        self.head(codes.LONG)
        return self.out.write_int64(bulk)

    cdef bint writes_numbers(self, int kind) noexcept:
        return INTEGER <= kind <= DOUBLE

    cdef int number(self, int kind, int64_t bits) except -1:
        cdef double as_double
        if kind == INTEGER and INT32_MIN <= bits <= INT32_MAX:
            self.head(codes.INT)
            return self.out.write_int32(<int32_t>bits)
        if kind == DATETIME:
            return self.date(bits)
        if kind == FLOAT:
            memcpy(&as_double, &bits, 8)
            return self.single(<float>as_double)
        self.head(codes.DOUBLE if kind == DOUBLE else codes.LONG)
        return self.out.write_int64(bits)

    cdef int single(self, float number) except -1:
        cdef int32_t bits = 0
        memcpy(&bits, &number, 4)
        self.head(codes.FLOAT)
        return self.out.write_int32(bits)

    cdef int date(self, int64_t microseconds) except -1:
        if self.dates_as_epoch:
            self.head(codes.DATE)
            return self.out.write_int64(floor_divide(microseconds, 1000))
        cdef CivilTime time = civil_time(microseconds)
        self.head(codes.OFFSET_DATE_TIME if self.version == 1 else codes.DATE)
        self.out.write_int32(time.year)
        self.out.write_byte(time.month)
        self.out.write_byte(time.day)
        self.out.write_int64(time.microsecond * 1000)
        return self.out.write_int32(0)

    cdef int text(self, const char* utf8, Py_ssize_t length) except -1:
        if memchr(utf8, 0xED, length) != NULL:  # as a surrogate starts
            return AnyWriter.text(self, utf8, length)
        cdef char* target = self.out.claim(6 + length)
        target[0], target[1] = codes.STRING, codes.PRESENT
        store_big_endian(target + 2, <uint32_t>length)
        memcpy(target + 6, utf8, length)
        return 0

    cdef bint writes_members(self, form) noexcept:
        return True

    cdef int open_members(self, form, Py_ssize_t count, bint is_branch) except -1:
        if not is_branch:
            self.head(FORM_CODES[form])
        return self.out.write_int32(<int32_t>count)

    cdef inline int head(self, uint8_t code) except -1:
        cdef char* target = self.out.claim(2)
        target[0], target[1] = <char>code, codes.PRESENT
        return 0

    cdef inline int null(self) except -1:
        return self.out.write(b"\xfe\x01", 2)

    cdef int raw(self, bytes data) except -1:
        return self.out.write(data, len(data))

    cdef int string(self, text) except -1:
        cdef Py_ssize_t length = 0
        cdef const char* data
        try:
            data = PyUnicode_AsUTF8AndSize(text, &length)
        except UnicodeEncodeError:  # half a surrogate pair, for which Java too writes "?"
            return self.string(text.encode("utf-8", "replace").decode())
        self.out.write_int32(<int32_t>length)
        return self.out.write(data, length)

    cdef int uuid(self, identifier) except -1:
        number = identifier.int
        self.out.write_int64(<int64_t><uint64_t>(number >> 64))
        return self.out.write_int64(<int64_t><uint64_t>(number & 0xffff_ffff_ffff_ffff))

    cdef int integer(self, number, bint is_long) except -1:
        """A number that has outgrown its type goes as a wider one, not cut short."""
        cdef int overflow = 0
        cdef int64_t fitted = PyLong_AsLongLongAndOverflow(number, &overflow)
        if overflow:
            return self.scalar(values.BigInteger, number)
        return self.number(LONG if is_long else INTEGER, fitted)

    cdef int value(self, value) except -1:
        cdef double as_double
        cdef int64_t bits = 0
        kind = type(value)
        if kind is str:
            self.head(codes.STRING)
            return self.string(value)
        if kind is int or kind is Long:
            return self.integer(value, kind is Long)
        if kind is float:
            as_double = value
            memcpy(&bits, &as_double, 8)
            self.head(codes.DOUBLE)
            return self.out.write_int64(bits)
        if kind is bool:
            self.head(codes.BOOLEAN)
            return self.out.write_byte(value is True)
        if value is None:
            return self.null()
        self.depth += 1
        if self.depth > MAX_RESULT_DEPTH:
            refuse_depth()
        self.compound(kind, value)
        self.depth -= 1
        return 0

    cdef int compound(self, kind, value) except -1:
        if kind is list:
            self.head(codes.LIST)
            return self.members(value)
        if kind is dict:
            self.head(codes.MAP)
            return self.dictionary(value)
        if (kind is Vertex or kind is Edge) and self.from_columns(value):
            return 0
        if kind is Vertex:
            self.head(codes.VERTEX)
            self.identity(value)
            return self.properties(value)
        if kind is VertexProperty:
            self.head(codes.VERTEX_PROPERTY)
            self.identity(value)
            self.value(value.value)
            self.null()
            return self.properties(value)
        if kind is Edge:
            self.head(codes.EDGE)
            self.identity(value)
            self.identity(value.in_vertex)
            self.identity(value.out_vertex)
            self.null()
            return self.properties(value)
        if kind is Property:
            self.head(codes.PROPERTY)
            self.string(value.key)
            self.value(value.value)
            return self.null()
        if kind is Path:
            return self.path(value)
        if kind is Hole:
            return self.hole(<Hole>value)
        if kind is Map or kind is Entry:
            self.head(codes.MAP)
            return self.entries(value.items() if kind is Map else ((value.key, value.value),))
        if kind is Set:
            self.head(codes.SET)
            return self.members(list(value))
        if kind in self.unreadable:
            return self.substitute(kind, value)
        if kind in TOKEN_CODES:
            self.head(TOKEN_CODES[kind])
            return self.value(value._value_)
        return self.scalar(kind, value) or self.rare(kind, value)

    cdef int members(self, list members) except -1:
        self.out.write_int32(<int32_t>len(members))
        for member in members:
            self.value(member)
        return 0

    cdef int dictionary(self, dict entries) except -1:
        self.out.write_int32(<int32_t>len(entries))
        for key, value in entries.items():
            self.value(key)
            self.value(value)
        return 0

    cdef int entries(self, entries) except -1:
        self.out.write_int32(<int32_t>len(entries))
        for key, value in entries:
            self.value(key)
            self.value(value)
        return 0

    cdef int identity(self, element) except -1:
        self.value(element.id)
        if self.version == 4:  # a list of labels
            self.out.write_int32(1)
            self.head(codes.STRING)
        return self.string(element.label)

    cdef int properties(self, element) except -1:
        properties = element.properties if self.with_properties else None
        if properties is None and self.version == 1:
            return self.null()
        self.head(codes.LIST)
        return self.out.write_int32(0) if properties is None else self.members(properties)

    cdef int path(self, path) except -1:
        cdef list labels = path.labels
        self.head(codes.PATH)
        self.head(codes.LIST)
        self.out.write_int32(<int32_t>len(labels))
        for names in labels:
            self.head(codes.SET)
            self.out.write_int32(<int32_t>len(names))
            for name in names:
                self.value(name)
        self.head(codes.LIST)
        return self.members(path.objects)

    cdef int scalar(self, kind, value) except -1:
        """Gives 0 if the value is no scalar."""
        if kind is Float:
            self.single(value)
        elif kind is datetime:
            self.head(codes.OFFSET_DATE_TIME if self.version == 1 else codes.DATE)
            self.raw(scalars.datetime_bytes(value))
        elif kind is UUID:
            self.head(codes.UUID_CODE)
            self.uuid(value)
        elif kind is values.Short or kind is values.Byte:
            self.head(codes.SHORT if kind is values.Short else codes.BYTE)
            self.raw(value.to_bytes(2 if kind is values.Short else 1, signed=True))
        elif kind is values.BigInteger:
            self.head(codes.BIG_INTEGER)
            self.raw(scalars.big_integer_bytes(value))
        elif kind is Decimal:
            self.head(codes.BIG_DECIMAL)
            self.raw(scalars.big_decimal_bytes(value))
        elif kind is values.Char:
            self.head(codes.CHAR)
            self.raw(value.encode("utf-8", "replace"))
        elif kind is bytes:
            self.head(codes.BINARY)
            self.out.write_int32(<int32_t>len(value))
            self.raw(value)
        elif kind is timedelta:
            self.head(codes.DURATION)
            self.raw(scalars.duration_bytes(value))
        elif kind is JavaValue:
            self.raw(scalars.java_value_bytes(value))
        else:
            return 0
        return 1

    cdef int substitute(self, kind, value) except -1:
        if kind is datetime:
            self.head(codes.DATE)
            return self.out.write_int64(conversions.epoch_milliseconds(value))
        return self.value(conversions.substitute(value))

    cdef int rare(self, kind, value) except -1:
        if kind is structure.BulkSet:
            return self.bulk_set(value.bulks())
        if kind is structure.Tree:
            self.head(codes.TREE)
            return self.tree(value)
        if kind is structure.Subgraph:
            return self.graph(value)
        if kind is structure.Traverser:
            self.head(codes.TRAVERSER)
            self.out.write_int64(as_bulk(value.bulk))
            return self.value(value.value)
        if kind is structure.TraversalMetrics:
            self.head(codes.TRAVERSAL_METRICS)
            self.out.write_int64(value.nanoseconds)
            return self.members(value.metrics)
        if kind is structure.Metrics:
            self.head(codes.METRICS)
            self.string(value.id)
            self.string(value.name)
            self.out.write_int64(value.nanoseconds)
            self.dictionary(conversions.long_counts(value))
            self.dictionary(value.annotations)
            return self.members(value.nested)
        if kind is structure.Explanation:
            return self.value(conversions.explanation_map(value))
        return self.language(kind, value)

    cdef int language(self, kind, value) except -1:
        """Parts of a traversal, which come back only if a client asks for them."""
        if kind is bytecode.Bytecode:
            self.head(codes.BYTECODE)
            for instructions in (value.steps, value.sources):
                self.out.write_int32(<int32_t>len(instructions))
                for name, arguments in instructions:
                    self.string(name)
                    self.members(list(arguments))
            return 0
        if kind is bytecode.P:
            self.head(codes.TEXT_PREDICATE if value.name in conversions.TEXT_PREDICATES else codes.PREDICATE)
            self.string(value.name)
            return self.members(list(value.operands))
        if kind is bytecode.Strategy:
            self.head(codes.STRATEGY)
            self.string(conversions.strategy_class(value))
            return self.dictionary(value.options)
        if kind is bytecode.JavaClass:
            self.head(codes.CLASS)
            return self.string(value.name)
        if kind is bytecode.Lambda:
            self.head(codes.LAMBDA)
            self.string("gremlin-groovy")
            self.string(value.script)
            return self.out.write_int32(value.arity)
        raise conversions.unwritable(value, "GraphBinary")

    cdef int bulk_set(self, list members) except -1:
        self.out.write_byte(codes.BULK_SET if self.version == 1 else codes.LIST)
        self.out.write_byte(codes.PRESENT if self.version == 1 else codes.BULKED_OR_ORDERED)
        self.out.write_int32(<int32_t>len(members))
        for member, bulk in members:
            self.value(member)
            self.out.write_int64(as_bulk(bulk))
        return 0

    cdef int tree(self, tree) except -1:
        self.depth += 1
        if self.depth > MAX_RESULT_DEPTH:
            refuse_depth()
        self.out.write_int32(<int32_t>len(tree))
        for key, below in tree.items():
            self.value(key)
            self.tree(below)
        self.depth -= 1
        return 0

    cdef int graph(self, graph) except -1:
        self.head(codes.GRAPH)
        self.out.write_int32(<int32_t>len(graph.vertices))
        for vertex in graph.vertices:
            self.identity(vertex)
            self.out.write_int32(<int32_t>len(vertex.properties or ()))
            for held in vertex.properties or ():
                self.identity(held)
                self.value(held.value)
                self.null()
                self.members(held.properties or [])
        self.out.write_int32(<int32_t>len(graph.edges))
        for edge in graph.edges:
            self.identity(edge)
            for end in (edge.in_vertex, edge.out_vertex):
                self.value(end.id)
                self.null()
            self.null()
            self.members(edge.properties or [])
        return 0

"""Reads GraphBinary 1 and 4 from untrusted bytes.

Every byte comes through `Reader.take`, which checks before it advances. Collections grow as their
members arrive, so a claimed length allocates nothing.
"""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.unicode cimport PyUnicode_DATA, PyUnicode_DecodeUTF8
from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy

from tinkergraph_cgdb.gremlin.making cimport new_pair, new_with_two_slots
from tinkergraph_cgdb.server.wire cimport type_codes as codes

from uuid import UUID, SafeUUID

from tinkergraph_cgdb.core import values
from tinkergraph_cgdb.core.turns import take_turn
from tinkergraph_cgdb.gremlin import bytecode, structure
from tinkergraph_cgdb.server.wire import conversions
from tinkergraph_cgdb.server.wire import graphbinary_scalars as scalars
from tinkergraph_cgdb.server.wire.messages import MAX_DEPTH, MalformedRequest, Request

cdef object Long = values.Long, Bytecode = bytecode.Bytecode, Instruction = bytecode.Instruction
cdef object from_bytes = int.from_bytes
cdef object UNKNOWN_SAFETY = SafeUUID.unknown
cdef dict TOKEN_TYPES = scalars.TOKEN_TYPES
cdef dict TOKENS = {(code, token.value): token for code, kind in TOKEN_TYPES.items() for token in kind}

cdef enum:
    LONGEST_WORD = 24
    WORD_BITS = 10

cdef list WORDS = [""] * (1 << WORD_BITS)


cdef str known_word(const uint8_t* utf8, Py_ssize_t length):
    """Names of steps, keys and labels come again and again. The same object has its hash already."""
    cdef uint32_t place = 0
    cdef Py_ssize_t at
    for at in range(length):
        place = (place + utf8[at]) * <uint32_t>0x9E3779B1U
    place >>= 32 - WORD_BITS
    cdef str word = <str>WORDS[place]
    if len(word) != length or memcmp(PyUnicode_DATA(word), utf8, length):
        word = PyUnicode_DecodeUTF8(<const char*>utf8, length, NULL)
        if len(word) == length:  # so it is ASCII
            WORDS[place] = word
    return word


def read_request(bytes body not None, int max_depth):
    """A version 1 request."""
    cdef Reader reader = Reader(body, 1, max_depth)
    request_id = None
    try:
        if reader.byte() != 0x81:
            raise MalformedRequest("it does not start with the version byte 0x81")
        request_id = reader.uuid()
        request = Request(request_id, reader.string(), reader.string(), reader.fields())
        reader.finish()
        return request
    except (MalformedRequest, ValueError, ArithmeticError, RecursionError) as error:
        raise reader.failure(error, request_id) from None


def read_version_4_request(bytes body not None, int max_depth):
    cdef Reader reader = Reader(body, 4, max_depth)
    try:
        if reader.byte() not in (0x81, 0x84):
            raise MalformedRequest("it does not start with the version byte 0x84")
        fields = reader.fields()
        fields["gremlin"] = reader.string()
        reader.finish()
        return Request(None, "eval", "", conversions.version_4_arguments(fields))
    except (MalformedRequest, ValueError, ArithmeticError, RecursionError) as error:
        raise reader.failure(error, None) from None


def read_value(bytes data not None, int version=1, int max_depth=MAX_DEPTH):
    """One value with its type code."""
    cdef Reader reader = Reader(data, version, max_depth)
    try:
        value = reader.value()
        reader.finish()
        return value
    except (MalformedRequest, ValueError, ArithmeticError, RecursionError) as error:
        raise reader.failure(error, None) from None


@cython.final
cdef class Reader:
    cdef bytes source  # keeps `at` alive
    cdef const uint8_t* at
    cdef Py_ssize_t left, values_read
    cdef int version, depth, max_depth

    def __cinit__(self, bytes source not None, int version, int max_depth):
        self.source, self.version, self.max_depth = source, version, max_depth
        self.at = <const uint8_t*><const char*>source
        self.left = len(source)

    cdef object failure(self, error, request_id):
        position = len(self.source) - self.left
        message = f"The GraphBinary request cannot be read at byte {position}: {error}"
        return MalformedRequest(message, request_id)

    cdef int finish(self) except -1:
        if self.left:
            raise MalformedRequest(f"{self.left} bytes follow its end")
        return 0

    cdef inline const uint8_t* take(self, Py_ssize_t length) except NULL:
        if length < 0 or length > self.left:
            raise MalformedRequest(f"a value claims {length} bytes where {self.left} are left")
        self.at += length
        self.left -= length
        return self.at - length

    cdef inline int byte(self) except -1:
        return self.take(1)[0]

    cdef inline int32_t int32(self) except? -1:
        cdef const uint8_t* at = self.take(4)
        return <int32_t>(<uint32_t>at[0] << 24 | <uint32_t>at[1] << 16 | <uint32_t>at[2] << 8 | at[3])

    cdef inline int64_t int64(self) except? -1:
        cdef uint64_t high = <uint32_t>self.int32()
        return <int64_t>(high << 32 | <uint32_t>self.int32())

    cdef int32_t count(self) except -1:
        cdef int32_t count = self.int32()
        if count < 0 or count > self.left:
            raise MalformedRequest(f"a collection claims {count} members where {self.left} bytes are left")
        return count

    cdef int64_t bulk(self) except -1:
        cdef int64_t bulk = self.int64()
        if bulk < 1:
            raise MalformedRequest(f"a bulk must be positive, not {bulk}")
        return bulk

    cdef bytes raw(self, Py_ssize_t length):
        return PyBytes_FromStringAndSize(<const char*>self.take(length), length)

    cdef str text(self, Py_ssize_t length):
        return PyUnicode_DecodeUTF8(<const char*>self.take(length), length, NULL)

    cdef str string(self):
        cdef Py_ssize_t length = self.int32()
        return known_word(self.take(length), length) if 0 < length <= LONGEST_WORD else self.text(length)

    cdef object uuid(self):
        return new_with_two_slots(UUID, "int", from_bytes(self.raw(16)), "is_safe", UNKNOWN_SAFETY)

    cdef int descend(self) except -1:
        self.depth += 1
        if self.depth > self.max_depth:
            raise MalformedRequest(conversions.too_deep(self.max_depth))
        return 0

    cdef object value(self):
        cdef int code = self.byte(), flag = self.byte()
        self.values_read += 1
        if self.values_read % 1024 == 0:
            take_turn()  # on a thread too, since only a call of Python lets go of the GIL
        if flag == codes.IS_NULL:
            return None
        if flag != codes.PRESENT and not (
            flag == codes.BULKED_OR_ORDERED and self.version == 4 and code in (codes.LIST, codes.MAP)
        ):
            raise MalformedRequest(f"0x{flag:02x} is not a value flag")
        if code == codes.STRING:
            return self.string()
        if code == codes.INT:
            return self.int32()
        if code == codes.LONG:
            return Long(self.int64())
        self.descend()
        value = self.bulk_set() if flag != codes.PRESENT and code == codes.LIST else self.compound(code)
        self.depth -= 1
        return value

    cdef object value_of(self, kind):
        value = self.value()
        if type(value) is not kind:
            raise MalformedRequest(f"a {kind.__name__} must come here")
        return value

    cdef object compound(self, int code):
        if code == codes.BYTECODE:
            steps = self.instructions()
            return new_with_two_slots(Bytecode, "steps", steps, "sources", self.instructions())
        if code == codes.LIST:
            return self.members()
        if code == codes.MAP:
            return self.map()
        if code == codes.SET:
            return values.Set(self.members())
        if code == codes.PREDICATE or code == codes.TEXT_PREDICATE:
            return self.predicate()
        if code == codes.BINDING:
            self.string()
            return self.value()
        if code == codes.STRATEGY:
            return conversions.make_strategy(self.string(), self.map())
        if code == codes.LAMBDA:
            self.string()  # its language
            return bytecode.Lambda(self.string(), self.int32())
        if code == codes.TRAVERSER:
            bulk = self.bulk()
            return structure.Traverser(self.value(), bulk)
        if code == codes.BULK_SET:
            return self.bulk_set()
        if code == codes.TREE:
            return self.tree()
        if code == codes.PATH:
            return conversions.make_path(self.value(), self.value())
        if code == codes.VERTEX:
            return structure.Vertex(self.value(), self.label(), -1, self.properties(structure.VertexProperty))
        if code == codes.EDGE:
            return self.edge()
        if code == codes.VERTEX_PROPERTY:
            held = structure.VertexProperty(self.value(), self.label(), self.value(), self.no_parent())
            held.properties = self.properties(structure.Property)
            return held
        if code == codes.PROPERTY:
            return structure.Property(self.string(), self.value(), self.no_parent())
        if code == codes.GRAPH:
            return self.graph()
        if code == codes.METRICS:
            return conversions.make_metrics(
                self.string(), self.string(), self.int64(), self.map(), self.map(), self.members()
            )
        if code == codes.TRAVERSAL_METRICS:
            duration = self.int64()
            return structure.TraversalMetrics(duration, self.members_of(structure.Metrics))
        if code in TOKEN_TYPES:
            name = self.value_of(str)
            token = TOKENS.get((code, name))
            return TOKEN_TYPES[code](name) if token is None else token
        return self.scalar(code)

    cdef object scalar(self, int code):
        cdef int64_t double_bits
        cdef int32_t float_bits
        cdef double as_double = 0
        cdef float as_float = 0
        cdef const uint8_t* at
        if code == codes.DOUBLE:
            double_bits = self.int64()
            memcpy(&as_double, &double_bits, 8)
            return as_double
        if code == codes.FLOAT:
            float_bits = self.int32()
            memcpy(&as_float, &float_bits, 4)
            return values.Float(as_float)
        if code == codes.BOOLEAN:
            return self.byte() != 0
        if code == codes.BYTE:
            return values.Byte(<int8_t>self.byte())
        if code == codes.SHORT:
            at = self.take(2)
            return values.Short(<int16_t>(at[0] << 8 | at[1]))
        if code == codes.UUID_CODE:
            return self.uuid()
        if code == codes.OFFSET_DATE_TIME or (code == codes.DATE and self.version == 4):
            return scalars.read_datetime(self.raw(18))
        if code == codes.DATE or code == codes.TIMESTAMP:
            return conversions.from_epoch_milliseconds(self.int64())
        if code == codes.DURATION:
            return scalars.read_duration(self.raw(12))
        if code == codes.BIG_INTEGER:
            return values.BigInteger(scalars.read_big_integer(self.raw(self.int32())))
        if code == codes.BIG_DECIMAL:
            return scalars.read_big_decimal(self.int32(), scalars.read_big_integer(self.raw(self.int32())))
        if code == codes.BINARY:
            return self.raw(self.int32())
        if code == codes.CHAR:
            return values.Char(self.character())
        if code == codes.CLASS:
            return bytecode.JavaClass(self.string())
        if code == codes.INET_ADDRESS:
            return scalars.read_address(self.raw(self.int32()))
        if code in scalars.JAVA_TIME:
            return scalars.read_java_time(code, self.raw(scalars.JAVA_TIME[code].struct.size))
        if code == codes.CUSTOM:
            raise MalformedRequest(f"the custom type {self.string()[:100]!r} is another database's own")
        raise MalformedRequest(f"0x{code:02x} is not a type code")

    cdef str character(self):
        cdef int lead = self.byte()
        cdef int more = 0 if lead < 0xc0 else 1 if lead < 0xe0 else 2 if lead < 0xf0 else 3
        return (bytes((lead,)) + self.raw(more)).decode()

    cdef list members(self):
        return [self.value() for _ in range(self.count())]

    cdef list members_of(self, kind):
        return conversions.list_of(kind, self.members())

    cdef object map(self):
        cdef list entries = [(self.value(), self.value()) for _ in range(self.count())]
        for entry in entries:
            if type((<tuple>entry)[0]) is not str:
                return conversions.make_map(entries)
        return dict(entries)

    cdef dict fields(self):
        cdef dict fields = {}
        for _ in range(self.count()):
            name = self.value_of(str)
            fields[name] = self.value()
        return fields

    cdef tuple instructions(self):
        cdef int32_t count = self.count()
        if not count:
            return ()
        return tuple([new_pair(Instruction, self.string(), self.arguments()) for _ in range(count)])

    cdef tuple arguments(self):
        cdef int32_t count = self.count()
        if count < 2:
            return (self.value(),) if count else ()
        return tuple([self.value() for _ in range(count)])

    cdef object predicate(self):
        cdef str name = self.string()
        cdef int32_t count = self.count()
        cdef bint bound = count == 1 and self.at[0] == codes.BINDING  # count() saw that a byte is left
        cdef tuple operands = tuple([self.value() for _ in range(count)])
        if bound and name in ("within", "without"):  # drivers spread a list, unless a Binding hides it
            operands = conversions.members_of(operands[0])
        return conversions.make_predicate(name, operands)

    cdef object bulk_set(self):
        return conversions.make_bulk_set([(self.value(), self.bulk()) for _ in range(self.count())])

    cdef object tree(self):
        self.descend()
        tree = structure.Tree([(self.value(), self.tree()) for _ in range(self.count())])
        self.depth -= 1
        return tree

    cdef str label(self):
        if self.version == 1:
            return self.string()
        return "::".join(self.members_of(str))

    cdef object no_parent(self):
        self.value()
        return None

    cdef object properties(self, kind):
        found = self.value()
        return None if found is None else conversions.list_of(kind, found)

    cdef object edge(self):
        edge_id, label = self.value(), self.label()
        in_vertex = structure.Vertex(self.value(), self.label())
        out_vertex = structure.Vertex(self.value(), self.label())
        self.no_parent()
        return structure.Edge(edge_id, label, out_vertex, in_vertex, -1, self.properties(structure.Property))

    cdef object graph(self):
        cdef list vertices = [], edges = []
        for _ in range(self.count()):
            vertex = structure.Vertex(self.value(), self.label(), -1, [])
            for _ in range(self.count()):
                held = structure.VertexProperty(self.value(), self.label(), self.value(), self.no_parent())
                held.properties = self.members_of(structure.Property)
                vertex.properties.append(held)
            vertices.append(vertex)
        for _ in range(self.count()):
            edge_id, label = self.value(), self.label()
            in_vertex = structure.Vertex(self.value())
            self.value()  # where its label would be
            out_vertex = structure.Vertex(self.value())
            self.value()
            self.no_parent()
            properties = self.members_of(structure.Property)
            edges.append(structure.Edge(edge_id, label, out_vertex, in_vertex, -1, properties))
        return structure.Subgraph(vertices, edges)

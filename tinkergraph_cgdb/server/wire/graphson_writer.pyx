"""Writes GraphSON 1 to 4, typed or not. The common types are here; graphson_types describes the rest."""

cimport cython
from libc.stdint cimport INT32_MAX, INT32_MIN, int64_t
from libc.string cimport memcpy

from tinkergraph_cgdb.server.wire.buffer cimport MAX_RESULT_DEPTH, refuse_depth
from tinkergraph_cgdb.server.wire.civil_time cimport floor_divide
from tinkergraph_cgdb.server.wire.json_text cimport (
    write_date,
    write_double,
    write_float,
    write_integer,
    write_literal,
    write_string,
    write_utf8,
)
from tinkergraph_cgdb.server.wire.writer cimport DATETIME, DOUBLE, FLOAT, INTEGER, LONG, Hole, Rows
from tinkergraph_cgdb.server.wire.writer cimport Writer as AnyWriter

from tinkergraph_cgdb.core import values
from tinkergraph_cgdb.gremlin import structure, tokens
from tinkergraph_cgdb.server.wire import graphson_types, messages

cdef extern from "Python.h":
    long long PyLong_AsLongLongAndOverflow(object number, int* overflow) except? -1

cdef object Long = values.Long, Map = values.Map, Set = values.Set, Float = values.Float
cdef object Vertex = structure.Vertex, Edge = structure.Edge, Path = structure.Path, Entry = structure.Entry
cdef object VertexProperty = structure.VertexProperty, Property = structure.Property
cdef object EPOCH = graphson_types.Dates.EPOCH, EPOCH_IF_EXACT = graphson_types.Dates.EPOCH_IF_EXACT
cdef dict FORM_TAGS = {list: b"g:List", Set: b"g:Set", Map: b"g:Map"}
cdef dict TOKEN_TAGS = {kind: f"g:{kind.__name__}".encode() for kind in tokens.TOKEN_TYPES}


@cython.final
cdef class Writer(AnyWriter):
    cdef object dialect, dates
    cdef int version
    cdef bint typed
    cdef bint typed_collections  # g:List, g:Set and g:Map, which came with version 3
    cdef bint terse_elements  # untyped 1 and 4 say what kind an element is, and repeat no key

    def __cinit__(self, dialect, bint with_properties=True):
        self.separator = b","
        self.dialect, self.with_properties = dialect, with_properties
        self.version, self.typed, self.dates = dialect
        self.typed_collections = self.typed and self.version >= 3
        self.terse_elements = not self.typed and self.version in (1, 4)

    cdef int bulked(self, Rows rows, Py_ssize_t row, int64_t bulk) except -1:
        if self.version == 4:  # it has no traversers
            return AnyWriter.bulked(self, rows, row, bulk)
        self.open(b"g:Traverser")
        self.put(b'{"bulk":')
        self.number(LONG, bulk)
        self.put(b',"value":')
        rows.write(self, row)
        self.out.write_byte(b"}")
        return self.close()

    cdef bint writes_numbers(self, int kind) noexcept:
        return INTEGER <= kind <= DOUBLE

    cdef int number(self, int kind, int64_t bits) except -1:
        cdef double as_double
        memcpy(&as_double, &bits, 8)
        if kind == DATETIME:
            return self.date(bits)
        if kind == DOUBLE:
            self.open(b"g:Double")
            write_double(self.out, as_double)
        elif kind == FLOAT:
            self.open(b"g:Float")
            write_float(self.out, <float>as_double)
        else:
            if kind == INTEGER and INT32_MIN <= bits <= INT32_MAX:
                self.open(b"g:Int32")
            else:
                self.open(b"g:Int64")
            write_integer(self.out, bits)
        return self.close()

    cdef int date(self, int64_t microseconds) except -1:
        if self.dates is EPOCH or (self.dates is EPOCH_IF_EXACT and microseconds % 1000 == 0):
            self.open(b"g:Date")
            write_integer(self.out, floor_divide(microseconds, 1000))
        else:
            self.open(b"g:DateTime") if self.version == 4 else self.open(b"gx:OffsetDateTime")
            write_date(self.out, microseconds)
        return self.close()

    cdef int text(self, const char* utf8, Py_ssize_t length) except -1:
        return write_utf8(self.out, utf8, length) or AnyWriter.text(self, utf8, length)

    cdef bint writes_members(self, form) noexcept:
        return form is list or form is Set or (form is Map and self.typed_collections)

    cdef int open_members(self, form, Py_ssize_t count, bint is_branch) except -1:
        if self.typed_collections:
            self.open(<bytes>FORM_TAGS[form])
        return self.out.write_byte(b"[")

    cdef int close_members(self, form) except -1:
        self.end(b"]")
        return self.close() if self.typed_collections else 0

    cdef inline int put(self, const char* text) except -1:
        return write_literal(self.out, text)

    cdef inline int open(self, const char* tag) except -1:
        if self.typed:
            self.put(b'{"@type":"')
            self.put(tag)
            self.put(b'","@value":')
        return 0

    cdef inline int close(self) except -1:
        return self.out.write_byte(b"}") if self.typed else 0

    cdef inline int end(self, char bracket) except -1:
        """Members are each followed by a comma; the bracket takes the place of the last."""
        if self.out.data[self.out.size - 1] == b",":
            self.out.size -= 1
        return self.out.write_byte(bracket)

    cdef inline int member(self, value) except -1:
        self.value(value)
        return self.out.write_byte(b",")

    cdef inline int name(self, text) except -1:
        write_string(self.out, text)
        return self.out.write_byte(b":")

    cdef int value(self, value) except -1:
        kind = type(value)
        if kind is str:
            return write_string(self.out, value)
        if kind is int or kind is Long:
            return self.integer(value, kind is Long)
        if kind is float:
            self.open(b"g:Double")
            write_double(self.out, value)
            return self.close()
        if kind is bool:
            return self.put(b"true") if value is True else self.put(b"false")
        if value is None:
            return self.put(b"null")
        self.depth += 1
        if self.depth > MAX_RESULT_DEPTH:
            refuse_depth()
        self.compound(kind, value)
        self.depth -= 1
        return 0

    cdef int integer(self, number, bint is_long) except -1:
        """A number that has outgrown its type goes as a wider one, not cut short."""
        cdef int overflow = 0
        cdef int64_t fitted = PyLong_AsLongLongAndOverflow(number, &overflow)
        if overflow:
            return self.value(values.BigInteger(number))
        return self.number(LONG if is_long else INTEGER, fitted)

    cdef int compound(self, kind, value) except -1:
        if kind is list:
            return self.collection(b"g:List", value)
        if kind is dict or kind is Map:
            return self.map(value.items())
        if (kind is Vertex or kind is Edge) and self.from_columns(value):
            return 0
        if kind is Vertex:
            return self.vertex(value)
        if kind is Edge:
            return self.edge(value)
        if kind is VertexProperty:
            return self.vertex_property(value, True)
        if kind is Property:
            return self.edge_property(value)
        if kind is Path:
            return self.path(value)
        if kind is Hole:
            return self.hole(<Hole>value)
        if kind is Set:
            return self.collection(b"g:Set", value)
        if kind is Entry:
            return self.map(((value.key, value.value),))
        if kind is Float:
            self.open(b"g:Float")
            write_float(self.out, value)
            return self.close()
        if kind in TOKEN_TAGS:
            self.open(<bytes>TOKEN_TAGS[kind])
            write_string(self.out, value._value_)
            return self.close()
        if kind is structure.BulkSet:
            return self.bulk_set(value.bulks())
        if kind is structure.Traverser:
            return self.traverser(value.value, value.bulk)
        return self.described(value)

    cdef int described(self, value) except -1:
        kind = type(value)
        if kind is graphson_types.Tagged:
            self.open(<bytes>value.tag.encode())
            self.value(value.content)
            return self.close()
        if kind is graphson_types.Digits:
            return self.put(<bytes>value.encode())
        if kind is graphson_types.Array:
            return self.array(value)
        if kind is graphson_types.Object:
            return self.object(value.items())
        self.depth -= 1  # its description is no deeper than it is
        self.value(graphson_types.describe(value, self.dialect))
        self.depth += 1
        return 0

    cdef int array(self, members) except -1:
        self.out.write_byte(b"[")
        for member in members:
            self.member(member)
        return self.end(b"]")

    cdef int collection(self, const char* tag, members) except -1:
        if not self.typed_collections:
            return self.array(members)
        self.open(tag)
        self.array(members)
        return self.close()

    cdef int object(self, entries) except -1:
        self.out.write_byte(b"{")
        for key, value in entries:
            self.name(key if type(key) is str else graphson_types.key_text(key))
            self.member(value)
        return self.end(b"}")

    cdef int map(self, entries) except -1:
        if not self.typed_collections:
            return self.object(entries)
        self.open(b"g:Map")
        self.out.write_byte(b"[")
        for key, value in entries:
            self.member(key)
            self.member(value)
        self.end(b"]")
        return self.close()

    cdef int traverser(self, value, bulk) except -1:
        self.open(b"g:Traverser")
        self.put(b'{"bulk":')
        self.integer(bulk, True)
        self.put(b',"value":')
        self.value(value)
        self.out.write_byte(b"}")
        return self.close()

    cdef int repeated(self, value, bulk) except -1:
        cdef Py_ssize_t start = self.out.size
        self.value(value)
        return self.out.repeat(start, min(bulk, messages.MAX_ITEM_BYTES + 1), b",")

    cdef int bulk_set(self, list members) except -1:
        if self.typed and self.version == 3:
            flat = [part for member, bulk in members for part in (member, Long(bulk))]
            return self.collection(b"g:BulkSet", flat)
        if self.typed_collections:
            self.open(b"g:List")
        self.out.write_byte(b"[")
        for member, bulk in members:
            self.repeated(member, bulk)
            self.out.write_byte(b",")
        self.end(b"]")
        return self.close() if self.typed_collections else 0

    cdef int path(self, path) except -1:
        self.open(b"g:Path")
        self.put(b'{"labels":')
        if self.typed_collections:
            self.open(b"g:List")
        self.out.write_byte(b"[")
        for names in path.labels:
            self.collection(b"g:Set", names)
            self.out.write_byte(b",")
        self.end(b"]")
        if self.typed_collections:
            self.close()
        self.put(b',"objects":')
        self.value(path.objects)
        self.out.write_byte(b"}")
        return self.close()

    cdef int label(self, element) except -1:
        self.put(b',"label":')
        if self.version < 4:
            return write_string(self.out, element.label)
        return self.array((element.label,))

    cdef int identity(self, element) except -1:
        self.put(b'{"id":')
        self.value(element.id)
        return self.label(element)

    cdef int vertex(self, vertex) except -1:
        cdef dict by_key = {}
        self.open(b"g:Vertex")
        self.identity(vertex)
        if self.terse_elements:
            self.put(b',"type":"vertex"')
        if self.with_properties:
            for held in vertex.properties or ():
                (<list>by_key.setdefault(held.label, [])).append(held)
        if by_key or self.version == 1:
            self.put(b',"properties":{')
            for key, group in by_key.items():
                self.name(key)
                self.out.write_byte(b"[")
                for held in <list>group:
                    self.vertex_property(held, not self.terse_elements)
                    self.out.write_byte(b",")
                self.end(b"]")
                self.out.write_byte(b",")
            self.end(b"}")
        self.out.write_byte(b"}")
        return self.close()

    cdef int vertex_property(self, held, bint with_label) except -1:
        self.open(b"g:VertexProperty")
        self.put(b'{"id":')
        self.value(held.id)
        self.put(b',"value":')
        self.value(held.value)
        if with_label:
            self.label(held)
        if self.with_properties and held.properties:
            self.put(b',"properties":')
            self.object([(meta.key, meta.value) for meta in held.properties])
        self.out.write_byte(b"}")
        return self.close()

    cdef int edge(self, edge) except -1:
        self.open(b"g:Edge")
        self.identity(edge)
        if self.terse_elements:
            self.put(b',"type":"edge"')
        self.ends(edge.in_vertex, edge.out_vertex)
        if self.with_properties and edge.properties:
            self.put(b',"properties":{')
            for held in edge.properties:
                self.name(held.key)
                shown = held.value if self.terse_elements else held
                self.array((shown,)) if self.version == 4 else self.value(shown)
                self.out.write_byte(b",")
            self.end(b"}")
        self.out.write_byte(b"}")
        return self.close()

    cdef int ends(self, in_vertex, out_vertex) except -1:
        if self.version == 4:
            self.put(b',"inV":')
            self.identity(in_vertex)
            self.put(b'},"outV":')
            self.identity(out_vertex)
            return self.out.write_byte(b"}")
        self.put(b',"inVLabel":')
        write_string(self.out, in_vertex.label)
        self.put(b',"outVLabel":')
        write_string(self.out, out_vertex.label)
        self.put(b',"inV":')
        self.value(in_vertex.id)
        self.put(b',"outV":')
        return self.value(out_vertex.id)

    cdef int edge_property(self, held) except -1:
        self.open(b"g:Property")
        self.put(b'{"key":')
        write_string(self.out, held.key)
        self.put(b',"value":')
        self.value(held.value)
        self.out.write_byte(b"}")
        return self.close()

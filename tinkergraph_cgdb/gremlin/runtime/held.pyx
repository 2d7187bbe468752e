"""The properties that elements hold, in columns until something needs them as objects."""

from tinkergraph_cgdb.core.arrays cimport at_rows, filled
from tinkergraph_cgdb.core.vectors cimport new_vector, object_array
from tinkergraph_cgdb.gremlin.runtime.columns cimport new_elements

from tinkergraph_cgdb.core.vectors import ValueType
from tinkergraph_cgdb.gremlin import structure
from tinkergraph_cgdb.gremlin.runtime.columns import Fields

cdef object VertexProperty = structure.VertexProperty, Property = structure.Property, new = object.__new__
cdef list NO_META = []  # shared, and never changed


class Held(Fields):
    """The fields are `key`, `value` and `owner`, and for a vertex `id`. None has properties of its own."""

    __slots__ = ()

    def to_list(self):
        cdef list ids, keys = self.fields["key"].to_list(), values = self.fields["value"].to_list()
        cdef list owners = self.fields["owner"].data.tolist()
        cdef Py_ssize_t at
        if "id" not in self.fields:
            return [new_property(keys[at], values[at], owners[at]) for at in range(len(keys))]
        ids = self.fields["id"].to_list()
        return [
            new_vertex_property(ids[at], keys[at], values[at], owners[at], None) for at in range(len(ids))
        ]


def held_by_key(elements, keys, graph):
    """For each key, the rows that its properties belong to, and those properties."""
    cdef dict fields
    cdef list found = []
    names = object_array(keys)
    for code, key in enumerate(keys):
        metas, fields = None, {}
        if elements.kind:
            rows, values = graph.values(elements.kind, elements.data, key)
        else:
            rows, values, fields["id"], metas = graph.vertex_properties(elements.data, key)
        fields["key"], fields["value"] = new_vector(ValueType.STRING, filled(len(rows), code), names), values
        fields["owner"] = new_elements(elements.graph, elements.kind, at_rows(elements.data, rows))
        found.append((rows, with_metas(Held(fields).to_list(), metas) if metas else Held(fields)))
    return found


cdef object with_metas(list properties, metas):
    for made, meta in zip(properties, metas):
        made.properties = metas_of(meta)
    return new_vector(ValueType.OBJECT, object_array(properties), None)


cdef object new_property(key, value, owner):
    """As Property(), without a call into the interpreter."""
    made = new(Property)
    made.key, made.value, made.owner = key, value, owner
    return made


cdef object new_vertex_property(id_, key, value, owner, meta):
    made = new(VertexProperty)
    made.id, made.label, made.value, made.owner = id_, key, value, owner
    made.properties = metas_of(meta)
    return made


cdef list metas_of(meta):
    return NO_META if meta is None else [new_property(key, value, None) for key, value in meta.items()]

"""Batches and errors as bytes. Elements travel as positions, since both ends map the same file."""

import pickle
from collections.abc import Callable
from contextvars import ContextVar
from io import BytesIO
from traceback import format_exception
from typing import Any, NamedTuple

import numpy as np

from tinkergraph_cgdb.cluster.link import Lost
from tinkergraph_cgdb.core.reader import GraphReader, Kind
from tinkergraph_cgdb.core.vectors import Indexes, Vector
from tinkergraph_cgdb.errors import CgdbError
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.columns import Elements, Entries, Records, Stops, as_vector
from tinkergraph_cgdb.gremlin.runtime.held import Held
from tinkergraph_cgdb.gremlin.runtime.history import History
from tinkergraph_cgdb.gremlin.runtime.nested import Collections

_READER: ContextVar[GraphReader] = ContextVar("reader")


def _elements(kind: Kind, positions: Indexes) -> Elements:
    return Elements(_READER.get(), kind, positions)


def _with_only_its_words(vector: Vector) -> tuple[Any, ...]:
    if vector.dictionary is None or len(vector.dictionary) <= len(vector):
        return Vector, (vector.type, vector.data, vector.dictionary)
    used, codes = np.unique(vector.data, return_inverse=True)
    return Vector, (vector.type, codes.astype(np.int64), vector.dictionary[used])


_PARTS: dict[type, Callable[[Any], tuple[Any, ...]]] = {
    Batch: lambda it: (Batch, (it.values, it.bulk, it.scope, it.history, it.sacks, it.came_from)),
    History: lambda it: (History, (it.whole, it.layers, it.shapes, it.shape_of)),
    Elements: lambda it: (_elements, (it.kind, it.data)),
    Records: lambda it: (Records, (it.fields,)),
    Entries: lambda it: (Entries, (it.fields,)),
    Stops: lambda it: (Stops, (it.fields, it.shape)),
    Held: lambda it: (Held, (it.fields,)),
    Collections: lambda it: _with_only_its_words(as_vector(it)),
    Vector: _with_only_its_words,
}


def pack(value: Any) -> bytes:
    out = BytesIO()
    pickler = pickle.Pickler(out, pickle.HIGHEST_PROTOCOL)
    pickler.dispatch_table = _PARTS
    pickler.dump(value)
    return out.getvalue()


def unpack(data: bytes, graph: GraphReader) -> Any:
    """Only for what a process of our own has packed."""
    entered = _READER.set(graph)
    try:
        return pickle.loads(data)
    finally:
        _READER.reset(entered)


class PackedError(NamedTuple):
    """The class decides the status that the client gets, so it is kept."""

    kind: type[Exception]
    message: str

    @staticmethod
    def of(error: Exception) -> "PackedError":
        if isinstance(error, MemoryError):
            return PackedError(MemoryError, "")
        if isinstance(error, CgdbError | Lost | RecursionError):
            return PackedError(type(error), str(error))
        return PackedError(RuntimeError, f"In a worker:\n{''.join(format_exception(error))}")

    def error(self) -> Exception:
        error = self.kind.__new__(self.kind)  # some constructors word the message themselves
        error.args = (self.message,)
        return error

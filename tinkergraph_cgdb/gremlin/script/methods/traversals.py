"""Terminal steps, and the methods of graphs, sources, transactions and predicates."""

from typing import TYPE_CHECKING, Any

from tinkergraph_cgdb.core.reader import GraphReader
from tinkergraph_cgdb.core.values import Set
from tinkergraph_cgdb.gremlin import engine
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Instruction, P, Strategy
from tinkergraph_cgdb.gremlin.script.lexer import Mistake
from tinkergraph_cgdb.gremlin.script.methods.table import methods
from tinkergraph_cgdb.gremlin.script.objects import (
    Closure,
    GraphHandle,
    Optional,
    Transaction,
    TraversalSource,
)
from tinkergraph_cgdb.gremlin.script.operators import Collection, binary
from tinkergraph_cgdb.gremlin.script.traversal import Traversal
from tinkergraph_cgdb.gremlin.structure import BulkSet, Element

if TYPE_CHECKING:
    from tinkergraph_cgdb.gremlin.script.interpreter import Interpreter


@methods("hasNext")
def _has_next(run: "Interpreter", traversal: Traversal) -> bool:
    return traversal.has_next()


@methods("next")
def _next(run: "Interpreter", traversal: Traversal) -> Any:
    if not traversal.has_next():
        raise Mistake("next() found no result (NoSuchElementException). Use tryNext() or toList()")
    return traversal.take(1)[0]


@methods("next")
def _next_few(run: "Interpreter", traversal: Traversal, count: int) -> list[Any]:
    return run.gather(value for _, value in zip(range(count), traversal, strict=False))


@methods("tryNext")
def _try_next(run: "Interpreter", traversal: Traversal) -> Optional:
    return Optional(traversal.take(1)[0] if traversal.has_next() else None)


@methods("toBulkSet")
def _to_bulk_set(run: "Interpreter", traversal: Traversal) -> BulkSet:
    members, size = BulkSet(), 0
    for value, bulk in traversal.bulked():
        size += 0 if value in members else run.weigh(value)
        run.afford(size)
        members.add(value, bulk)
    return members


@methods("toSet")
def _to_set(run: "Interpreter", traversal: Traversal) -> Set:
    return Set(value for value, _ in _to_bulk_set(run, traversal).bulks())


@methods("fill")
def _fill(run: "Interpreter", traversal: Traversal, collection: Collection) -> Any:
    for value in traversal:
        binary(run, "<<", collection, value)
    return collection


@methods("iterate")
def _iterate(run: "Interpreter", traversal: Traversal) -> Traversal:
    if not traversal.started:
        traversal.add(Instruction("discard"))
    for _ in run.each(traversal.bulked()):
        pass
    return traversal


@methods("explain")
def _explain(run: "Interpreter", traversal: Traversal) -> Any:
    return engine.explain(run.graph_of(traversal.source), traversal.bytecode())


@methods("clone")
def _clone(run: "Interpreter", traversal: Traversal) -> Traversal:
    twin = Traversal(traversal.source)
    twin.steps, twin.size, twin.depth = list(traversal.steps), traversal.size, traversal.depth
    twin.decimals, twin.handles = set(traversal.decimals), list(traversal.handles)
    return twin


@methods("traversal")
def _source(run: "Interpreter", handle: GraphHandle) -> TraversalSource:
    if handle.part is None:
        return TraversalSource(handle.graph)
    options = {"vertices": _only(handle.part.vertices), "edges": _only(handle.part.edges)}
    view = Instruction("withStrategies", (Strategy("SubgraphStrategy", options),))
    return TraversalSource(handle.graph, (view,))


def _only(elements: list[Any]) -> Bytecode:
    return Bytecode((Instruction("hasId", (P("within", tuple(element.id for element in elements)),)),))


@methods("withEmbedded", "withGraph", "with")
def _embed(run: "Interpreter", unbound: GraphHandle, handle: GraphHandle) -> TraversalSource:
    return _source(run, handle)


@methods("vertices")
def _vertices(run: "Interpreter", handle: GraphHandle, *ids: Any) -> Traversal:
    return _start(run, handle, "V", ids)


@methods("edges")
def _edges(run: "Interpreter", handle: GraphHandle, *ids: Any) -> Traversal:
    return _start(run, handle, "E", ids)


def _start(run: "Interpreter", handle: GraphHandle, step: str, ids: tuple[Element | Any, ...]) -> Traversal:
    traversal = Traversal(_source(run, handle))
    traversal.add(Instruction(step, tuple(map(run.argument, ids))))
    return traversal


@methods("getGraph")
def _graph(run: "Interpreter", source: TraversalSource) -> GraphHandle:
    return GraphHandle(source.graph)


_IDS = "UserSuppliedIds NumericIds StringIds UuidIds AnyIds"
_VALUES = (
    "Properties BooleanValues ByteValues DoubleValues FloatValues IntegerValues LongValues StringValues "
    "MapValues MixedListValues UniformListValues"
)
_WRITING = "Transactions AddVertices RemoveVertices AddEdges RemoveEdges AddProperty RemoveProperty"
_FEATURES = {  # what is supported, and what is not
    "Graph": ("Persistence ConcurrentAccess", "Computer Transactions ThreadedTransactions IoRead IoWrite"),
    "Variable": ("", "Variables"),
    "Vertex": (
        f"MetaProperties MultiProperties {_IDS}",
        "AddVertices RemoveVertices AddProperty RemoveProperty",
    ),
    "VertexProperty": (f"{_VALUES} {_IDS}", "RemoveProperty"),
    "Edge": (_IDS, "AddEdges RemoveEdges AddProperty RemoveProperty"),
    "EdgeProperty": (_VALUES, ""),
}


@methods("features")
def _features(run: "Interpreter", handle: GraphHandle) -> str:
    lines = ["FEATURES"]
    writable = _WRITING.split() if _session(handle.graph) else []
    for group, (supported, unsupported) in _FEATURES.items():
        lines.append(f"> {group}Features")
        lines += [f">-- {feature}: true" for feature in supported.split()]
        lines += [f">-- {feature}: {str(feature in writable).lower()}" for feature in unsupported.split()]
    return "\n".join(lines)


@methods("tx")
def _transaction(run: "Interpreter", owner: TraversalSource | GraphHandle) -> Transaction:
    return Transaction(owner if isinstance(owner, TraversalSource) else _source(run, owner))


def _session(graph: GraphReader | None) -> Any:
    """None for a graph that never changes, which has nothing to keep or to undo."""
    return graph if hasattr(graph, "opened") else None


@methods("begin")
def _begin(run: "Interpreter", transaction: Transaction) -> TraversalSource:
    _open(run, transaction)
    return transaction.source


@methods("open")
def _open(run: "Interpreter", transaction: Transaction) -> None:
    if session := _session(transaction.source.graph):
        session.begin()


@methods("commit")
def _commit(run: "Interpreter", transaction: Transaction) -> None:
    if session := _session(transaction.source.graph):
        session.commit()


@methods("rollback", "close")
def _roll_back(run: "Interpreter", transaction: Transaction) -> None:
    if session := _session(transaction.source.graph):
        session.roll_back()


@methods("isOpen")
def _is_open(run: "Interpreter", transaction: Transaction) -> bool:
    session = _session(transaction.source.graph)
    return session is not None and bool(session.is_open or session.request_has_written)


def _connect(name: str, left: P, right: P) -> P:
    return P(name, (*left.operands, right) if left.name == name else (left, right))


@methods("and")
def _and(run: "Interpreter", left: P, right: P) -> P:
    return _connect("and", left, right)


@methods("or")
def _or(run: "Interpreter", left: P, right: P) -> P:
    return _connect("or", left, right)


@methods("negate")
def _negate(run: "Interpreter", predicate: P) -> P:
    return P("not", (predicate,))


@methods("call")
def _call(run: "Interpreter", closure: Closure, *arguments: Any) -> Any:
    return run.call(closure, *arguments)

"""The methods of what traversals give: elements, properties, paths, trees, traversers and optionals."""

from typing import TYPE_CHECKING, Any

from tinkergraph_cgdb.core.values import Long, Set
from tinkergraph_cgdb.gremlin import engine
from tinkergraph_cgdb.gremlin.script.lexer import Mistake
from tinkergraph_cgdb.gremlin.script.methods.table import methods
from tinkergraph_cgdb.gremlin.script.objects import Closure, Optional
from tinkergraph_cgdb.gremlin.structure import (
    Edge,
    Entry,
    Path,
    Property,
    Traverser,
    Tree,
    Vertex,
    VertexProperty,
)

if TYPE_CHECKING:
    from tinkergraph_cgdb.gremlin.script.interpreter import Interpreter

AnyElement = Vertex | Edge | VertexProperty


@methods("id", "getId")
def _id(run: "Interpreter", element: AnyElement) -> Any:
    return element.id


@methods("label", "getLabel")
def _label(run: "Interpreter", element: AnyElement) -> str:
    return element.label


@methods("properties")
def _properties(run: "Interpreter", element: AnyElement, *keys: str) -> list[Any]:
    if element.properties is None:
        if run.default_graph is None:
            raise Mistake("This element's properties are not loaded. Use values() or by() in the traversal")
        engine.load_properties(run.default_graph, [element])
    if isinstance(element, VertexProperty):
        return element.meta_properties(keys)
    return [found for found in element.properties or () if not keys or found.key in keys]


@methods("property")
def _property(run: "Interpreter", element: AnyElement, key: str) -> Any:
    found = _properties(run, element, key)
    if len(found) > 1:
        raise Mistake(f"Multiple properties exist for the key '{key}'. Use values('{key}')")
    return found[0] if found else Optional(None)


@methods("value")
def _value_of(run: "Interpreter", element: AnyElement, key: str) -> Any:
    found = _property(run, element, key)
    if type(found) is Optional:
        raise Mistake(f"{run.text(element)} has no property '{key}'. Use property('{key}').orElse(null)")
    return found.value


@methods("values")
def _values(run: "Interpreter", element: AnyElement, *keys: str) -> list[Any]:
    return [found.value for found in _properties(run, element, *keys)]


@methods("keys")
def _keys(run: "Interpreter", element: AnyElement) -> Set:
    return Set(found.key for found in _properties(run, element))


@methods("outVertex")
def _out_vertex(run: "Interpreter", edge: Edge) -> Vertex:
    return edge.out_vertex


@methods("inVertex")
def _in_vertex(run: "Interpreter", edge: Edge) -> Vertex:
    return edge.in_vertex


@methods("key", "getKey")
def _key(run: "Interpreter", pair: Property | VertexProperty | Entry) -> Any:
    return pair.key


@methods("value", "getValue")
def _value(run: "Interpreter", pair: Property | VertexProperty | Entry) -> Any:
    return pair.value


@methods("get")
def _content(run: "Interpreter", holder: Traverser | Optional) -> Any:
    if type(holder) is Optional and holder.value is None:
        raise Mistake("No value is present (NoSuchElementException). Use orElse() or isPresent()")
    return holder.value


@methods("isPresent")
def _is_present(run: "Interpreter", holder: Optional | Property | VertexProperty) -> bool:
    return type(holder) is not Optional or holder.value is not None


@methods("isEmpty")
def _is_empty(run: "Interpreter", holder: Optional) -> bool:
    return holder.value is None


@methods("orElse")
def _or_else(run: "Interpreter", holder: Optional | Property | VertexProperty, otherwise: Any) -> Any:
    return holder.value if _is_present(run, holder) else otherwise


@methods("orElseGet")
def _or_else_get(run: "Interpreter", holder: Optional | Property | VertexProperty, supplier: Closure) -> Any:
    return holder.value if _is_present(run, holder) else run.call(supplier)


@methods("loops")
def _loops(run: "Interpreter", traverser: Traverser) -> int:
    return traverser.loops


@methods("bulk")
def _bulk(run: "Interpreter", traverser: Traverser) -> Long:
    return Long(traverser.bulk)


@methods("sack")
def _sack(run: "Interpreter", traverser: Traverser) -> Any:
    return traverser.sack


@methods("path")
def _path(run: "Interpreter", traverser: Traverser) -> Path:
    return traverser.path or Path([], [])


@methods("path")
def _labelled(run: "Interpreter", traverser: Traverser, label: str) -> Any:
    return _at_label(run, _path(run, traverser), label)


@methods("get", "getAt")
def _at_label(run: "Interpreter", path: Path, label: str) -> Any:
    found = [value for value, labels in zip(path.objects, path.labels, strict=True) if label in labels]
    if not found:
        raise Mistake(f"The path has no step with the label '{label}'. Add as('{label}')")
    return found[0] if len(found) == 1 else found


@methods("hasLabel")
def _has_label(run: "Interpreter", path: Path, label: str) -> bool:
    return any(label in labels for labels in path.labels)


@methods("objects")
def _objects(run: "Interpreter", path: Path) -> list[Any]:
    return list(path.objects)


@methods("labels")
def _labels(run: "Interpreter", path: Path) -> list[Set]:
    return [Set(labels) for labels in path.labels]


@methods("getLeafObjects")
def _leaves(run: "Interpreter", tree: Tree) -> list[Any]:
    leaves, level = [], list(tree.items())
    while level:
        leaves += [value for value, below in level if not below]
        level = [entry for _, below in run.each(level) for entry in below.items()]
    return leaves


@methods("getObjectsAtDepth")
def _at_depth(run: "Interpreter", tree: Tree, depth: int) -> list[Any]:
    trees = [tree] if depth > 0 else []
    while trees and depth > 1:
        trees, depth = [below for above in run.each(trees) for _, below in above.items()], depth - 1
    return [value for found in trees for value in found]

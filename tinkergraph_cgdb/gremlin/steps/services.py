"""call(), with the two services that TinkerGraph offers and the way to the algorithms."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import msgspec

from tinkergraph_cgdb.core.reader import Direction, Kind
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, P
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.steps.algorithms import ALGORITHMS
from tinkergraph_cgdb.gremlin.steps.base import MapValue, Step, Traversal
from tinkergraph_cgdb.gremlin.steps.branches import Union
from tinkergraph_cgdb.gremlin.steps.children import first_results
from tinkergraph_cgdb.gremlin.steps.filters import Exists
from tinkergraph_cgdb.gremlin.steps.has import Is, Test
from tinkergraph_cgdb.gremlin.steps.hops import Degree, Hop
from tinkergraph_cgdb.gremlin.steps.maps import Constant, FlatMap, Unfold
from tinkergraph_cgdb.gremlin.steps.networks import Options
from tinkergraph_cgdb.gremlin.steps.properties import Properties, Token
from tinkergraph_cgdb.gremlin.steps.registry import Call, step
from tinkergraph_cgdb.gremlin.steps.starts import Scan
from tinkergraph_cgdb.gremlin.string_forms import to_string
from tinkergraph_cgdb.gremlin.structure import MAPS
from tinkergraph_cgdb.gremlin.tokens import T


@dataclass(frozen=True)
class Service:
    parameters: dict[str, str]
    steps: Callable[[Mapping[Any, Any]], tuple[Step, ...]]


@dataclass(frozen=True)
class AsText(MapValue):
    def convert(self, value: Any, frame: Frame) -> Any:
        return to_string(value)


def _search(parameters: Mapping[Any, Any]) -> tuple[Step, ...]:
    if "regex" in parameters:
        wanted = P("regex", (f"^(?:{parameters['regex']})$",))
    elif "search" in parameters:
        wanted = P("regex", (to_string(parameters["search"]),))
    else:
        raise QueryError("tinker.search needs a 'search' or a 'regex' parameter")
    everything = Properties(())
    owners = {
        "Vertex": (Scan(Kind.VERTEX),),
        "Edge": (Scan(Kind.EDGE),),
        "VertexProperty": (Scan(Kind.VERTEX), everything),
    }
    kind = parameters.get("type")
    if kind is not None and kind not in list(owners):
        raise QueryError(f"The 'type' of tinker.search is one of {', '.join(owners)}")
    arms = tuple(Traversal((*steps, everything)) for name, steps in owners.items() if kind in (None, name))
    return Union(arms), Exists(Traversal((Token(T.VALUE), AsText(), Is(Test(wanted)))))


def _degree(parameters: Mapping[Any, Any]) -> tuple[Step, ...]:
    direction = parameters.get("direction", Direction.IN)
    if not isinstance(direction, Direction):
        raise QueryError("The 'direction' of tinker.degree.centrality is Direction.IN, OUT or BOTH")
    return (Degree(Hop(direction, (), Kind.EDGE)),)


def _listing(parameters: Mapping[Any, Any]) -> tuple[Step, ...]:
    """TinkerPop's suite fixes what the plain list holds, so an algorithm is listed only when it is named."""
    known = {name: entry.parameters for name, entry in SERVICES.items()}
    if "service" in parameters:
        known |= {name: entry.parameters for name, entry in ALGORITHMS.items()}
    names = [name for name in known if parameters.get("service", name) == name]
    if parameters.get("verbose"):
        names = [msgspec.json.encode({"name": n, "params": known[n]}).decode() for n in names]
    return Constant(names), Unfold()


SERVICES = {
    "tinker.search": Service(
        {
            "search": "Text or a pattern to find anywhere in a value",
            "regex": "A pattern that the whole value must match",
            "type": "Vertex, Edge or VertexProperty; all of them by default",
        },
        _search,
    ),
    "tinker.degree.centrality": Service({"direction": "IN (the default), OUT or BOTH"}, _degree),
}
LISTING = "--list"


@dataclass(frozen=True)
class CallService(Step):
    name: str
    fixed: Mapping[Any, Any]
    computed: tuple[tuple[str | None, Traversal], ...]  # one parameter each, or with no name a map of them

    def run(self, source: Stream, frame: Frame) -> Stream:
        service = _listing if self.name == LISTING else SERVICES[self.name].steps
        for batch in source:
            for piece in batch.pieces(1) if self.computed else (batch,):
                yield from FlatMap(Traversal(service(self._parameters(piece, frame)))).run(
                    iter((piece,)), frame
                )

    def _parameters(self, batch: Batch, frame: Frame) -> dict[Any, Any]:
        parameters = dict(self.fixed)
        for name, child in self.computed:
            for value in first_results(child, batch, frame).values.to_list():
                if name is None and not isinstance(value, MAPS):
                    raise QueryError("The traversal given to call() must give a map of parameters")
                parameters.update(value.items() if name is None else {name: value})
        return parameters


@step("call([service], [map], [traversal])", modulators=["with"])
def _call(call: Call) -> Step:
    name = call.optional(str) or LISTING
    if name != LISTING and name not in SERVICES and name not in ALGORITHMS:
        raise QueryError(
            f"Unrecognized service: {name}. The services are {', '.join((*SERVICES, *ALGORITHMS))}"
        )
    given = call.any() if call.arguments and isinstance(call.arguments[0], MAPS) else {}
    fixed = {key: value for key, value in given.items() if isinstance(key, str)}
    if name in ALGORITHMS:
        options = Options(call, name, given=fixed)
        built = ALGORITHMS[name].build(name, options)
        options.finish()
        return built
    computed: list[tuple[str | None, Traversal]] = [(None, call.traversal())] if call.arguments else []
    for option in call.modulated("with"):
        match option:
            case [str(key), Bytecode() as child]:
                computed.append((key, call.compiler.traversal(child)))
            case [str(key), *value] if len(value) < 2:
                fixed[key] = value[0] if value else True
            case _:
                call.refuse("takes with(name, [value])")
    return CallService(name, fixed, tuple(computed))

"""What stands before the first step: withSack(), withSideEffect(), withStrategies() and the like."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.bytecode import Instruction, JavaClass, Lambda, Strategy
from tinkergraph_cgdb.gremlin.planner.value_arguments import TAKING_VALUES, check_values
from tinkergraph_cgdb.gremlin.tokens import Operator


@dataclass
class Sources:
    strategies: dict[str, dict[str, Any]] = field(default_factory=dict)
    switched_off: set[str] = field(default_factory=set)
    side_effects: dict[str, tuple[Any, Operator | Lambda | None]] = field(default_factory=dict)
    sack: tuple[Any, Lambda | None, Operator | Lambda | None] | None = None  # first value, split and merge
    keeps_bulk: bool = True
    rewrites: bool = True
    # Only scripts set these.
    decimals: frozenset[float] | None = None  # the Doubles that Groovy would hold as BigDecimals
    has_graph: bool = True  # `__` has none, but for the elements that it is given


def read_sources(instructions: Sequence[Instruction]) -> Sources:
    sources = Sources()
    for name, arguments in instructions:
        if name in TAKING_VALUES:
            check_values(name, arguments)
        match name, arguments:
            case "withStrategies", _:
                for strategy in map(_strategy, arguments):
                    sources.strategies[strategy.name] = strategy.options
                    sources.switched_off.discard(strategy.name)
                    if strategy.name == "OptionsStrategy" and "rewrites" in strategy.options:
                        sources.rewrites = _wants_rewrites(strategy.options["rewrites"])
            case "withoutStrategies", _:
                for strategy in map(_strategy, filter(None, arguments)):
                    sources.strategies.pop(strategy.name, None)
                    sources.switched_off.add(strategy.name)
            case "withSideEffect", [str(key), value]:
                sources.side_effects[key] = value, None
            case "withSideEffect", [str(key), value, Operator() | Lambda() as reducer]:
                sources.side_effects[key] = value, reducer
            case "withSack", [value]:
                sources.sack = value, None, None
            case "withSack", [value, Operator() | Lambda(arity=2) | None as merge]:
                sources.sack = value, None, merge
            case "withSack", [value, Lambda() as split]:
                sources.sack = value, split, None
            case "withSack", [value, Lambda() | None as split, Operator() | Lambda() | None as merge]:
                sources.sack = value, split, merge
            case "withDecimals", _ if all(type(number) is float for number in arguments):
                sources.decimals = frozenset(arguments).union(sources.decimals or ())
            case "withoutGraph", []:
                sources.has_graph = False
            case "withBulk", [bool(keeps_bulk)]:
                sources.keeps_bulk = keeps_bulk
            case "withComputer", _:
                sources.strategies["VertexProgramStrategy"] = {}
            case "with", ["rewrites", wanted]:
                sources.rewrites = _wants_rewrites(wanted)
            case "with" | "withPath", _:
                pass
            case "tx", _:
                raise QueryError(
                    "tx() is a request of its own, to a writable graph. Send the traversal without it"
                )
            case _:
                raise QueryError(f"{name}() with these arguments cannot configure a traversal source")
    return sources


def _wants_rewrites(given: Any) -> bool:
    if not isinstance(given, bool):
        raise QueryError("The option 'rewrites' is true or false. Write g.with('rewrites', false)")
    return given


def _strategy(given: Any) -> Strategy:
    if isinstance(given, JavaClass):
        return Strategy(given.name.rpartition(".")[2])
    if not isinstance(given, Strategy):
        raise QueryError("withStrategies() and withoutStrategies() take strategies, such as ReadOnlyStrategy")
    return given

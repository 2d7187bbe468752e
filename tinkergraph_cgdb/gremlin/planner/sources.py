"""What stands before the first step: withSack(), withSideEffect(), withStrategies() and the like."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.bytecode import Instruction, JavaClass, Lambda, Strategy
from tinkergraph_cgdb.gremlin.tokens import Operator


@dataclass
class Sources:
    strategies: dict[str, dict[str, Any]] = field(default_factory=dict)
    switched_off: set[str] = field(default_factory=set)
    side_effects: dict[str, tuple[Any, Operator | Lambda | None]] = field(default_factory=dict)
    sack: tuple[Any, Operator | Lambda | None] | None = None  # its first value, and how two merge
    keeps_bulk: bool = True
    rewrites: bool = True


def read_sources(instructions: Sequence[Instruction]) -> Sources:
    sources = Sources()
    for name, arguments in instructions:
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
            case "withSack", [value, *functions] if len(functions) < 3:
                # A closure of one argument splits a sack. Ours are never changed in place, so need none.
                merges = [f for f in functions if isinstance(f, Operator) or getattr(f, "arity", 1) == 2]
                sources.sack = value, merges[-1] if merges else None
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

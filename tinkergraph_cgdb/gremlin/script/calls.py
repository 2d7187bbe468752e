"""Decides what `name(...)` and `value.name(...)` mean: a step, a predicate, or an entry of a table."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from tinkergraph_cgdb.core.reader import GraphReader
from tinkergraph_cgdb.gremlin import engine
from tinkergraph_cgdb.gremlin.bytecode import Instruction, P, Strategy
from tinkergraph_cgdb.gremlin.script import names
from tinkergraph_cgdb.gremlin.script.conversion import SMALL, Arguments, adopt
from tinkergraph_cgdb.gremlin.script.fractions import compares
from tinkergraph_cgdb.gremlin.script.lexer import Mistake
from tinkergraph_cgdb.gremlin.script.methods import methods
from tinkergraph_cgdb.gremlin.script.objects import ANONYMOUS, Namespace, StrategyBuilder, TraversalSource
from tinkergraph_cgdb.gremlin.script.overloads import type_name, unknown, wrong_arguments
from tinkergraph_cgdb.gremlin.script.traversal import Traversal
from tinkergraph_cgdb.gremlin.steps import step_names
from tinkergraph_cgdb.gremlin.structure import COLLECTIONS, MAPS, Traverser

if TYPE_CHECKING:
    from tinkergraph_cgdb.gremlin.script.interpreter import Interpreter

STEPS = step_names()
START_STEPS = frozenset(("V", "E", "inject", "union", "call", "io", "addV", "addE", "mergeV", "mergeE"))
_SOURCE_STEPS = frozenset((
    "with", "withBulk", "withComputer", "withPath", "withSack", "withSideEffect", "withStrategies",
    "withoutStrategies",
))  # fmt: skip


def add_step(
    run: "Interpreter", traversal: Traversal, name: str, arguments: tuple[Any, ...], literal: bool
) -> Traversal:
    traversal.add(Instruction(name, arguments if literal else _convert(run, traversal, name, arguments)))
    return traversal


def _convert(
    run: "Interpreter", parent: Traversal | TraversalSource, name: str, arguments: tuple[Any, ...]
) -> tuple[Any, ...]:
    run.budget.check()
    converted: list[Any] = []
    for argument in arguments:
        if type(argument) is Traversal:
            argument = adopt(parent, argument)
        elif type(argument) not in SMALL and type(argument) is not str:
            conversion = Arguments(run, parent, compares(name, len(converted)))
            argument = conversion.of(argument)
            parent.size += conversion.bytes // 1024  # a copy counts against the size of the traversal
        converted.append(argument)
    return tuple(converted)


def call_function(run: "Interpreter", name: str, arguments: tuple[Any, ...], literal: bool) -> Any:
    if name == "__":
        name = "inject"
    if name in STEPS and not (name == "not" and arguments and type(arguments[0]) is P):
        return add_step(run, Traversal(ANONYMOUS), name, arguments, literal)
    if name in names.PREDICATES:
        return names.predicate(name, arguments)
    if name in names.STRATEGIES:
        return names.strategy(name, arguments)
    if name in names.functions.by_name:
        return _call_static(run, name, arguments)
    if name[0].isupper():
        known = (*names.STRATEGIES, *names.functions.by_name)
        raise unknown(f"There is no class {name}", name, known, "Only Gremlin's own classes exist here")
    known = (*STEPS, *names.PREDICATES, *names.functions.by_name)
    raise unknown(f"There is no step or function {name}()", name, known)


def _call_static(run: "Interpreter", name: str, arguments: tuple[Any, ...]) -> Any:
    function = names.functions.find(name, arguments)
    if function is None:
        raise wrong_arguments(name, arguments)
    return function(run, *arguments)


def call_method(
    run: "Interpreter", receiver: Any, name: str, arguments: tuple[Any, ...] | None, literal: bool = False
) -> Any:
    """`arguments` is None where there are no brackets, as in `T.id`, `row.name` or `entry.key`."""
    kind = type(receiver)
    if kind is Namespace:
        return _class_member(run, receiver, name, arguments)
    if arguments is None:
        return _property(run, receiver, name)
    if kind is TraversalSource:
        if name in START_STEPS or (receiver is ANONYMOUS and name in STEPS):
            return add_step(run, Traversal(receiver), name, arguments, literal)
        if receiver is ANONYMOUS and name == "__":
            return call_function(run, name, arguments, literal)
        if name in _SOURCE_STEPS:
            return _configure(run, receiver, name, arguments)
    elif kind is Traversal and name in STEPS:
        return add_step(run, receiver, name, arguments, literal)
    elif kind is StrategyBuilder:
        return _build(receiver, name, arguments)
    run.budget.check()
    function = methods.find(name, (receiver, *arguments))
    if function is None:
        raise _no_method(receiver, name, arguments)
    return function(run, receiver, *arguments)


def spread(run: "Interpreter", members: Any, name: str, arguments: tuple[Any, ...] | None) -> list[Any]:
    if not isinstance(members, (*COLLECTIONS, Traversal)):
        raise Mistake(f"'*.' needs a collection, not {type_name(members)}")
    return run.gather(
        None if m is None else call_method(run, m, name, arguments) for m in run.gather(members)
    )


def _property(run: "Interpreter", receiver: Any, name: str) -> Any:
    if isinstance(receiver, MAPS):
        return receiver.get(name)
    if type(receiver) is Traversal or type(receiver) is TraversalSource:
        if name in STEPS or name in methods.by_name:
            raise Mistake(f"'{name}' needs brackets. Write {name}()")
        raise _no_method(receiver, name, ())
    for getter in (name, "get" + name[0].upper() + name[1:]):
        if function := methods.find(getter, (receiver,)):
            return function(run, receiver)
    if isinstance(receiver, COLLECTIONS):
        return spread(run, receiver, name, None)
    raise _no_method(receiver, name, ())


def _class_member(run: "Interpreter", owner: Namespace, name: str, arguments: tuple[Any, ...] | None) -> Any:
    if owner is names.PACKAGE and arguments is None:
        if name[0].islower():
            return owner
        if type(names.GLOBALS.get(name)) in (Namespace, TraversalSource):
            return names.GLOBALS[name]
        raise Mistake(f"There is no class {name}. Only Gremlin's own classes exist here")
    if owner.name in names.STRATEGIES:
        return names.strategy_member(owner.name, name, arguments)
    members = names.MEMBERS.get(owner.name, {})
    predicates = names.PREDICATES if owner.name in ("P", "TextP") else {}
    if arguments is None and name in members:
        return members[name]
    if arguments is not None and name in predicates:
        return names.predicate(name, arguments)
    if arguments is not None and f"{owner.name}.{name}" in names.functions.by_name:
        return _call_static(run, f"{owner.name}.{name}", arguments)
    prefix = owner.name + "."
    statics = [static.removeprefix(prefix) for static in names.functions.by_name if static.startswith(prefix)]
    if name in (*members, *predicates, *statics):
        raise Mistake(f"{prefix}{name} {'needs' if arguments is None else 'takes no'} brackets")
    raise unknown(f"{owner.name} has no '{name}'", name, (*members, *predicates, *statics))


def _configure(
    run: "Interpreter", source: TraversalSource, name: str, arguments: tuple[Any, ...]
) -> TraversalSource:
    source = replace(
        source, size=source.size + 1, decimals=set(source.decimals), handles=list(source.handles)
    )
    arguments = _convert(run, source, name, arguments)
    if name == "with":
        if not (1 <= len(arguments) <= 2 and type(arguments[0]) is str):
            raise wrong_arguments(name, arguments)
        return _with_option(source, arguments[0], arguments[1] if len(arguments) == 2 else True)
    source.instructions += (Instruction(name, arguments),)
    return source


def _with_option(source: TraversalSource, key: str, value: Any) -> TraversalSource:
    options, others = {}, []
    for instruction in source.instructions:
        match instruction:
            case Instruction("withStrategies", (Strategy("OptionsStrategy", earlier),)):
                options = earlier
            case _:
                others.append(instruction)
    source.instructions = (*others, options_source(options | {key: value}))
    return source


def options_source(options: dict[str, Any]) -> Instruction:
    """Drivers send all the options of g.with() as one OptionsStrategy."""
    return Instruction("withStrategies", (Strategy("OptionsStrategy", options),))


def _build(builder: StrategyBuilder, name: str, arguments: tuple[Any, ...]) -> StrategyBuilder | Strategy:
    if name == "create":
        return Strategy(builder.name, dict(builder.options))
    if name == "with" and len(arguments) in (1, 2) and type(arguments[0]) is str:
        name, arguments = arguments[0], arguments[1:]
    if name == "readPartitions":
        lone_list = len(arguments) == 1 and isinstance(arguments[0], COLLECTIONS)
        builder.options[name] = [*builder.options.get(name, ()), *(arguments[0] if lone_list else arguments)]
    elif len(arguments) <= 1:
        builder.options["keys" if name == "reservedKeys" else name] = arguments[0] if arguments else True
    else:
        raise wrong_arguments(name, arguments)
    return builder


def _no_method(receiver: Any, name: str, arguments: tuple[Any, ...]) -> Mistake:
    if receiver is None:
        return Mistake(f"Cannot call {name}() on null")
    known = methods.names_for(receiver)
    if name in known:
        return wrong_arguments(name, arguments)
    if type(receiver) is Traversal or receiver is ANONYMOUS:
        return unknown(f"There is no step {name}()", name, (*STEPS, *known))
    if type(receiver) is TraversalSource:
        if name in STEPS:
            return Mistake(f"A traversal cannot start with {name}(). Start with V(), E() or inject()")
        return unknown(f"There is no step {name}()", name, (*START_STEPS, *_SOURCE_STEPS, *known))
    if type(receiver) is Traverser:
        return unknown(f"A traverser has no method {name}()", name, known, f"Write it.get().{name}()")
    problem = f"{type_name(receiver)} has no method {name}()"
    if name in STEPS:
        return Mistake(f"{problem}. To go on from a result, start a traversal, as in g.V(x).{name}()")
    return unknown(problem, name, known)


def load_arguments(graph: GraphReader, values: tuple[Any, ...]) -> None:
    """Load the properties of the elements in these values while it is known which graph they are from."""
    found = [[v.value, v.path, v.sack] if type(v) is Traverser else v for v in values]
    engine.load_properties(graph, found)

"""Walks a script's tree, for one request. Names and calls resolve in fixed tables and nowhere else."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

from tinkergraph_cgdb.core.leftovers import freed_in_turns
from tinkergraph_cgdb.core.reader import GraphReader
from tinkergraph_cgdb.core.values import Map, Set
from tinkergraph_cgdb.errors import QueryError, ScriptError
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.handles import locate
from tinkergraph_cgdb.gremlin.script import calls, operators, syntax
from tinkergraph_cgdb.gremlin.script.conversion import SMALL, Arguments, Copy, Members, Plain, Returned
from tinkergraph_cgdb.gremlin.script.lexer import Mistake, Source
from tinkergraph_cgdb.gremlin.script.names import GLOBALS
from tinkergraph_cgdb.gremlin.script.objects import Closure, GraphHandle, TraversalSource, Variables
from tinkergraph_cgdb.gremlin.script.overloads import unknown
from tinkergraph_cgdb.gremlin.script.syntax import Expression, Link, Node
from tinkergraph_cgdb.gremlin.script.traversal import RUNNING, Traversal
from tinkergraph_cgdb.gremlin.steps.closures import CALLER
from tinkergraph_cgdb.gremlin.string_forms import to_string
from tinkergraph_cgdb.gremlin.structure import MAPS, Entry, Traverser

Member = TypeVar("Member")

_MISSING: Any = object()


class _Returned(Exception):
    def __init__(self, value: Any) -> None:
        self.value = value


class Interpreter:
    __slots__ = ("_held", "budget", "changes", "default_graph", "graphs", "session")

    def __init__(self, graphs: Mapping[str, GraphReader], session: dict[str, Any], budget: Budget) -> None:
        self.graphs = graphs
        self.session = session
        self.budget = budget
        self.default_graph = graphs["g"] if "g" in graphs else next(iter(graphs.values()), None)
        self.changes = 0  # made to collections in place
        self._held: dict[str, int] = {}  # the bytes of each variable assigned so far

    def run(self, body: syntax.Block, variables: Variables, source: Source) -> Any:
        """The value of a script or of a closure's body."""
        try:
            return self._block(body, variables)
        except _Returned as returned:
            return returned.value
        except Mistake as mistake:
            raise source.error(mistake) from None

    def call(self, closure: Closure, *arguments: Any) -> Any:
        self.budget.check()
        code = closure.code
        if len(arguments) != len(code.parameters):
            match arguments:
                case () if code.parameters == ("it",):
                    arguments = (None,)
                case (Entry(key, value),) if len(code.parameters) == 2:
                    arguments = key, value
                case (list(members),) if len(members) == len(code.parameters):
                    arguments = tuple(members)
                case _ if code.parameters:
                    raise Mistake(
                        f"The closure {{{code.text[:60]}}} takes {len(code.parameters)} values "
                        f"but is given {len(arguments)}. Name one parameter for each"
                    )
        variables = Variables(dict(zip(code.parameters, arguments, strict=False)), closure.variables)
        return self.run(code.body, variables, code.source)

    def function_of(self, closure: Closure) -> Callable[..., Any]:
        """The closure as the engine calls it, perhaps in a later request or outside any script."""
        outside = self

        def function(*arguments: Any) -> Any:
            nonlocal outside
            query, run = CALLER.get(), RUNNING.get(None)
            if run is None:
                if query is not None and (query.budget, query.graph) != (
                    outside.budget,
                    outside.default_graph,
                ):
                    outside = Interpreter({"g": query.graph}, dict(self.session), query.budget)
                run = outside
            entered = RUNNING.set(run)
            try:
                return run.call_for_step(closure, arguments, None if query is None else query.graph)
            except Mistake as mistake:
                raise ScriptError(mistake.message) from None
            except RecursionError:
                raise too_deep() from None
            finally:
                RUNNING.reset(entered)

        return function

    def call_for_step(self, closure: Closure, arguments: tuple[Any, ...], graph: GraphReader | None) -> Any:
        """The step gets plain values, also in a collection of its own that the closure has changed."""
        other_graph = None if graph is self.default_graph else graph  # a transaction counts as another
        if other_graph is not None:
            calls.load_arguments(other_graph, arguments)
        changes = self.changes
        value = self.call(closure, *arguments)
        if self.changes != changes:
            for given in arguments:
                for held in (given.value, given.sack) if type(given) is Traverser else (given,):
                    self._make_plain(held)
        if type(value) in SMALL or any(value is given for given in arguments if type(given) is not Traverser):
            return value  # a sack stays the object that it was
        if other_graph is None:
            return self.plain(value)
        value = (returned := Returned(self)).of(value)
        locate(returned.handles, other_graph)
        return value

    def _make_plain(self, held: Any) -> None:
        if isinstance(held, list):
            held[:] = self.plain(held)
        elif isinstance(held, MAPS):
            held.update(self.plain(held).items())

    # What the tables of methods use to stay within the budget.

    def afford(self, size: float) -> None:
        self.budget.check()
        self.budget.afford(size)

    def hold(self, size: float) -> None:
        self.budget.hold(size)

    def each(self, members: Iterable[Member]) -> Iterator[Member]:
        check = self.budget.check
        for member in members:
            check()
            yield member

    def gather(self, members: Iterable[Member]) -> list[Member]:
        scale, gathered = Copy(self), []
        for member in members:
            scale.of(member)
            gathered.append(member)
        return freed_in_turns(gathered)

    def weigh(self, value: Any) -> int:
        scale = Copy(self)
        scale.of(value)
        return scale.bytes

    def plain(self, value: Any) -> Any:
        return value if type(value) in SMALL else Plain(self).of(value)

    def set_of(self, members: list[Any]) -> Set:
        return Set(Members(self).of(members))

    def argument(self, value: Any) -> Any:
        return Arguments(self, TraversalSource(None)).of(value)

    def text(self, value: Any) -> str:
        if type(value) is Traversal:
            return to_string(value.bytecode())
        return value if type(value) is str else to_string(self.plain(value))

    def join(self, separator: str, values: Iterable[Any]) -> str:
        texts = self.gather(map(self.text, values))
        self.afford(sum(map(len, texts)) + len(separator) * len(texts))
        return separator.join(texts)

    def graph_of(self, source: TraversalSource) -> GraphReader:
        if source.graph is not None:
            return source.graph
        if self.default_graph is None:
            raise Mistake("There is no graph to run this traversal on. Leave out the terminal step")
        return self.default_graph  # which `__` needs for the elements that it is given

    # Names.

    def look_up(self, name: str, variables: Variables | None, otherwise: Any = _MISSING) -> Any:
        """A variable or a graph, or else `otherwise`."""
        while variables is not None:
            if name in variables.values:
                return variables.values[name]
            variables = variables.outer
        if name in self.session:
            return self.session[name]
        if name in self.graphs:
            return TraversalSource(self.graphs[name])
        return otherwise

    def _name(self, name: str, variables: Variables) -> Any:
        value = self.look_up(name, variables)
        if value is _MISSING:
            value = GLOBALS.get(name, _MISSING)
        if value is not _MISSING:
            return value
        if name == "graph" and self.default_graph is not None:
            return GraphHandle(self.default_graph)
        if name in calls.STEPS:
            raise Mistake(f"'{name}' is a step. Write {name}(), or put a string in quotes")
        known = (*variables.values, *self.session, *self.graphs, *GLOBALS, "graph")
        cure = (
            "Only Gremlin's own classes exist here" if name[0].isupper() else "Bind it, or put it in quotes"
        )
        raise unknown(f"'{name}' is not defined", name, known, cure)

    def _assignment(self, node: syntax.Assignment, variables: Variables) -> Any:
        value = self.evaluate(node.value, variables)
        size = self.weigh(value)
        self.budget.release(self._held.pop(node.name, 0))
        self.hold(size)
        self._held[node.name] = size
        owner: Variables | None = variables
        while not node.declares and owner is not None and node.name not in owner.values:
            owner = owner.outer
        if owner is not None:
            owner.values[node.name] = value
            return value
        if self.default_graph is not None and any(g is not self.default_graph for g in self.graphs.values()):
            calls.load_arguments(self.default_graph, (value,))  # the next request may mean another by `g`
        self.session[node.name] = value
        return value

    # One method for each kind of node.

    def evaluate(self, node: Expression, variables: Variables) -> Any:
        evaluator = _EVALUATORS.get(type(node))
        return node if evaluator is None else evaluator(self, node, variables)

    def _block(self, node: syntax.Block, variables: Variables) -> Any:
        value = None
        for statement in node.statements:
            self.budget.check()
            value = self.evaluate(statement, variables)
        return value

    def _arguments(self, link: Link, variables: Variables) -> tuple[Any, ...]:
        assert link.arguments is not None
        if link.literal:
            return link.arguments
        return tuple([self.evaluate(a, variables) if isinstance(a, Node) else a for a in link.arguments])

    def _link(self, link: Link, variables: Variables) -> Any:
        try:
            if link.arguments is None:
                return self._name(link.name, variables)
            arguments = self._arguments(link, variables)
            closure = self.look_up(link.name, variables, None)
            if type(closure) is Closure:
                return self.call(closure, *arguments)
            return calls.call_function(self, link.name, arguments, link.literal)
        except Mistake as mistake:
            raise _placed(mistake, link.at) from None

    def _chain(self, node: syntax.Chain, variables: Variables) -> Any:
        value = self.evaluate(node.head, variables)
        for link in node.links:
            try:
                if value is None and link.dot != ".":
                    continue
                arguments = None if link.arguments is None else self._arguments(link, variables)
                if link.dot == "*.":
                    value = calls.spread(self, value, link.name, arguments)
                elif type(value) is Traversal and link.name in calls.STEPS and arguments is not None:
                    calls.add_step(self, value, link.name, arguments, link.literal)
                else:
                    value = calls.call_method(self, value, link.name, arguments, link.literal)
            except Mistake as mistake:
                raise _placed(mistake, link.at) from None
        return value

    def _operations(self, node: syntax.Operations, variables: Variables) -> Any:
        value = self.evaluate(node.first, variables)
        for operator, operand, at in node.rest:
            self.budget.check()
            if operator == "?:":
                value = value if operators.truth(value) else self.evaluate(operand, variables)
            elif operator == "&&":
                value = operators.truth(value) and operators.truth(self.evaluate(operand, variables))
            elif operator == "||":
                value = operators.truth(value) or operators.truth(self.evaluate(operand, variables))
            else:
                value = self._operate(
                    at, operators.binary, operator, value, self.evaluate(operand, variables)
                )
        return value

    def _unary(self, node: syntax.Unary, variables: Variables) -> Any:
        return self._operate(node.at, operators.unary, node.operator, self.evaluate(node.operand, variables))

    def _operate(self, at: int, operation: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return operation(self, *arguments)
        except Mistake as mistake:
            raise _placed(mistake, at) from None
        except QueryError as error:
            if type(error) is QueryError:  # such as a division by zero
                raise Mistake(str(error), at) from None
            raise

    def _conditional(self, node: syntax.Conditional, variables: Variables) -> Any:
        holds = operators.truth(self.evaluate(node.test, variables))
        return self.evaluate(node.then if holds else node.otherwise, variables)

    def _list(self, node: syntax.ListOf, variables: Variables) -> list[Any]:
        return self.gather([self.evaluate(member, variables) for member in node.members])

    def _set(self, node: syntax.SetOf, variables: Variables) -> Set:
        return Set(self.plain([self.evaluate(member, variables) for member in node.members]))

    def _map(self, node: syntax.MapOf, variables: Variables) -> Map:
        return Map(
            [(self.plain(self.evaluate(k, variables)), self.evaluate(v, variables)) for k, v in node.entries]
        )

    def _template(self, node: syntax.Template, variables: Variables) -> str:
        try:
            return self.join("", [self.evaluate(part, variables) for part in node.parts])
        except Mistake as mistake:
            raise Mistake(mistake.message, node.at) from None

    def _return(self, node: syntax.Return, variables: Variables) -> Any:
        raise _Returned(self.evaluate(node.value, variables))

    def _closure(self, node: syntax.ClosureOf, variables: Variables) -> Closure:
        return Closure(node, variables)


_EVALUATORS: dict[type, Callable[[Interpreter, Any, Variables], Any]] = {
    syntax.Assignment: Interpreter._assignment,
    syntax.Block: Interpreter._block,
    syntax.Chain: Interpreter._chain,
    syntax.ClosureOf: Interpreter._closure,
    syntax.Conditional: Interpreter._conditional,
    syntax.Link: Interpreter._link,
    syntax.ListOf: Interpreter._list,
    syntax.MapOf: Interpreter._map,
    syntax.Operations: Interpreter._operations,
    syntax.Return: Interpreter._return,
    syntax.SetOf: Interpreter._set,
    syntax.Template: Interpreter._template,
    syntax.Unary: Interpreter._unary,
}


def _placed(mistake: Mistake, at: int) -> Mistake:
    if mistake.at is None:
        mistake.at = at
    return mistake


def too_deep() -> ScriptError:
    return ScriptError(
        "The script's closures or values nest too deeply. Use each{} or repeat(), not recursion"
    )

"""Scripts: gremlin-lang, and the Groovy that people put around it.

    text ─ lexer ─▶ tokens ─ parser ─▶ syntax ─ interpreter ─▶ bytecode for the engine, and results

A script that is just one traversal takes a short cut from text to bytecode, through `plain`.
Nothing here evaluates host code. A name can only mean a variable or an entry of `names` or `methods`.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any

from tinkergraph_cgdb.core.reader import GraphReader
from tinkergraph_cgdb.errors import ScriptError
from tinkergraph_cgdb.gremlin import engine
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Lambda
from tinkergraph_cgdb.gremlin.script.calls import call_method
from tinkergraph_cgdb.gremlin.script.interpreter import Interpreter, too_deep
from tinkergraph_cgdb.gremlin.script.lexer import Mistake, Source
from tinkergraph_cgdb.gremlin.script.limits import MAX_LENGTH
from tinkergraph_cgdb.gremlin.script.objects import Closure, TraversalSource, Variables
from tinkergraph_cgdb.gremlin.script.parser import parse
from tinkergraph_cgdb.gremlin.script.plain import read_plain
from tinkergraph_cgdb.gremlin.script.results import results_of, wants_properties
from tinkergraph_cgdb.gremlin.script.syntax import Block, ClosureOf
from tinkergraph_cgdb.gremlin.script.traversal import RUNNING, Traversal

__all__ = ["compile_lambda", "parse_traversal", "run_script"]

_IS_GROOVY = {"gremlin-groovy": True, "gremlin-lang": False}
_LONGEST_REMEMBERED = 4096
# A lambda runs under its query's budget. These are for withSideEffect()'s, which runs before it starts.
_SUPPLIER_SECONDS, _SUPPLIER_BYTES = 0.25, 2**24


def run_script(
    text: str,
    graphs: Mapping[str, GraphReader],
    variables: dict[str, Any],
    budget: Budget | None = None,
    *,
    language: str = "gremlin-groovy",
    with_properties: bool = True,
) -> Iterator[engine.Results]:
    """The results of the last statement. Nothing runs until the first is asked for.

    `variables` holds the bindings and receives the assignments, so a session passes the same one each time.
    """
    plain = read_plain(text, graphs, variables, _IS_GROOVY[language]) if language in _IS_GROOVY else None
    if plain is not None and plain[2] is None:
        graph, bytecode, _ = plain
        with_properties = wants_properties(bytecode.sources, with_properties)
        yield from engine.execute(graph, bytecode, budget, with_properties=with_properties)
        return
    run = Interpreter(graphs, variables, budget or Budget())
    if plain is None:
        value = _within(run, _evaluate, run, text, language)
    else:
        value = _within(run, _make_last_call, run, text, *plain)
    batches = _within(run, results_of, run, value, with_properties)
    while (batch := _within(run, next, batches, None)) is not None:
        yield batch


def parse_traversal(
    text: str, variables: Mapping[str, Any] | None = None, *, language: str = "gremlin-lang"
) -> Bytecode:
    """The bytecode that a driver would send for a traversal on `g`, or for an anonymous one."""
    run = Interpreter({}, {"g": TraversalSource(None), **(variables or {})}, Budget())
    value = _within(run, _evaluate, run, text, language)
    if type(value) is not Traversal:
        raise ScriptError("The script does not end in a traversal, such as g.V().count()")
    del run.session["g"]  # in a closure it will be the graph that runs the bytecode
    return value.bytecode()


def compile_lambda(lambda_: Lambda) -> Callable[..., Any]:
    """The function for a lambda in bytecode, whose script is a closure with or without its braces."""
    if lambda_.function is not None:
        return lambda_.function
    text = lambda_.script.strip()
    source, block = _parse(text if text.startswith("{") else f"{{{text}\n}}", True)
    match block.statements:
        case [ClosureOf() as code]:
            run = Interpreter({}, {}, Budget(_SUPPLIER_SECONDS, _SUPPLIER_BYTES))
            return run.function_of(Closure(code, Variables({})))
    raise source.error(Mistake("A lambda must be one closure, such as { it.get().value('name') }", 0))


def _within(run: Interpreter, function: Callable[..., Any], *arguments: Any) -> Any:
    entered = RUNNING.set(run)
    try:
        return function(*arguments)
    except Mistake as mistake:
        raise ScriptError(mistake.message) from None
    except RecursionError:
        raise too_deep() from None
    finally:
        RUNNING.reset(entered)


def _evaluate(run: Interpreter, text: str, language: str) -> Any:
    if language not in _IS_GROOVY:
        raise ScriptError(f"There is no script language '{language}'. Use {' or '.join(_IS_GROOVY)}")
    parser = _parse_remembered if len(text) <= _LONGEST_REMEMBERED else _parse
    source, block = parser(text, _IS_GROOVY[language])
    return run.run(block, Variables({}), source)


def _make_last_call(run: Interpreter, text: str, graph: GraphReader, bytecode: Bytecode, name: str) -> Any:
    traversal = Traversal(TraversalSource(graph, bytecode.sources))
    traversal.steps += bytecode.steps
    try:
        return call_method(run, traversal, name, ())
    except Mistake as mistake:
        source = Source(text, groovy=True)
        at = len(source.tokens) - 1 - source.tokens[::-1].index(name)
        raise source.error(Mistake(mistake.message, at)) from None


def _parse(text: str, groovy: bool) -> tuple[Source, Block]:
    if len(text) > MAX_LENGTH:
        raise ScriptError(
            f"A script may have at most {MAX_LENGTH:,} characters. Pass long values as bindings"
        )
    source = Source(text, groovy)
    try:
        return source, parse(source)
    except Mistake as mistake:
        raise source.error(mistake) from None


_parse_remembered = lru_cache(maxsize=512)(_parse)

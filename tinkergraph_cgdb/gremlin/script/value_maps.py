"""Whether a query gives valueMap()'s maps, whose lists only wrap a vertex's values. Other lists are data."""

from collections.abc import Iterable
from typing import Any

from tinkergraph_cgdb.errors import ScriptError
from tinkergraph_cgdb.gremlin.script.lexer import Mistake, Source
from tinkergraph_cgdb.gremlin.script.parser import parse
from tinkergraph_cgdb.gremlin.script.syntax import Assignment, Chain, Return

_MODULATORS = ("as", "by", "with")
_PASSING_ON = (
    "and barrier coin dedup filter identity is limit not or order range sample sideEffect skip tail "
    "timeLimit where next toBulkSet toList toSet"
)


def gives_value_maps(query: str | Iterable[Any]) -> bool:
    """`query` is a script, or a driver's instructions."""
    maker = last = ""  # the step that made the results, and the one that a modulator belongs to
    for name in _last_calls(query) if isinstance(query, str) else (instruction[0] for instruction in query):
        if name not in _MODULATORS:
            last = name
            maker = maker if name in _PASSING_ON.split() else name
        elif name == "by" and last == maker:
            maker = name
    return maker == "valueMap"


def _last_calls(script: str) -> list[str]:
    if "valueMap" not in script:
        return []
    try:
        last = next(reversed(parse(Source(script, groovy=True)).statements), None)
    except (Mistake, ScriptError, RecursionError):  # for whatever runs the script to report, or to understand
        return []
    while isinstance(last, Assignment | Return):
        last = last.value
    return [link.name for link in last.links] if isinstance(last, Chain) else []

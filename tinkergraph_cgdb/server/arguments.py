"""Checks what a request asks for, whichever protocol brought it."""

import re
from collections.abc import Mapping
from typing import Any, TypeVar

from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Strategy
from tinkergraph_cgdb.server.failures import InvalidRequest

_G = TypeVar("_G")  # a graph
_DEFAULT_BATCH = 64
_LARGEST_BATCH = 2**14
_NOTHING: dict[str, Any] = {}

# Strings and comments match first, so that a with() inside one is passed over.
_SCRIPT_OPTION = re.compile(
    r"""\.\s*+with\s*+\(\s*+["']?(?:Tokens\.)?(\w++)["']?\s*+,\s*+["']?(\w++)["']?\s*+\)"""
    r"""|'(?:[^'\\]|\\.)*+'?|"(?:[^"\\]|\\.)*+"?|//[^\n]*+|/\*.*?(?:\*/|\Z)""",
    re.DOTALL,
)
_OPTION_NAMES = {
    "evaluationTimeout": "evaluationTimeout",
    "scriptEvaluationTimeout": "evaluationTimeout",
    "timeoutMs": "evaluationTimeout",
    "timeoutMillis": "evaluationTimeout",
    "ARGS_EVAL_TIMEOUT": "evaluationTimeout",
    "batchSize": "batchSize",
    "materializeProperties": "materializeProperties",
}
_MAY_HAVE_OPTIONS = re.compile("imeout|TIMEOUT|batchSize|materializeProperties")


class Arguments:
    __slots__ = (
        "aliases",
        "batch_size",
        "bindings",
        "gremlin",
        "language",
        "manages_transaction",
        "milliseconds",
        "with_properties",
    )

    def __init__(self, args: Mapping[str, Any], is_script: bool, properties_by_default: bool) -> None:
        gremlin = args.get("gremlin")
        if is_script and isinstance(gremlin, str):
            if _MAY_HAVE_OPTIONS.search(gremlin):
                args = {**args, **_options_in_script(gremlin)}
        elif not is_script and isinstance(gremlin, Bytecode):
            if gremlin.sources:
                args = {**args, **_options_in_bytecode(gremlin)}
        else:
            raise InvalidRequest(
                f"The request needs {'a script' if is_script else 'bytecode'} under [gremlin]"
            )
        self.gremlin: str | Bytecode = gremlin
        self.aliases: dict[str, Any] = _names(args, "aliases")
        self.bindings: dict[str, Any] = _names(args, "bindings")
        self.manages_transaction: bool = args.get("manageTransaction") is True
        self.language: str = str(args.get("language") or "gremlin-groovy")
        size = _number(args, "batchSize", 1)
        self.batch_size: int = _DEFAULT_BATCH if size is None else int(min(size, _LARGEST_BATCH))
        name = "evaluationTimeout" if "evaluationTimeout" in args else "scriptEvaluationTimeout"
        self.milliseconds: float | None = _number(args, name, 0)
        materialize = args.get("materializeProperties")
        if materialize not in (None, "all", "tokens"):
            raise InvalidRequest("[materializeProperties] must be all or tokens")
        self.with_properties: bool = properties_by_default if materialize is None else materialize == "all"

    def graph(self, served: Mapping[str, _G]) -> _G:
        """The graph that bytecode runs on."""
        return find_graph(served, self.aliases.get("g", "g"))

    def graphs(self, served: Mapping[str, _G]) -> Mapping[str, _G]:
        """The graphs that a script can name."""
        if not self.aliases:
            return served
        return {**served, **{name: find_graph(served, alias) for name, alias in self.aliases.items()}}


def find_graph(served: Mapping[str, _G], alias: Any) -> _G:
    graph = served.get(alias) if isinstance(alias, str) else None
    if graph is None and alias == "graph":  # Gremlin Server's name for the graph behind g
        graph = served.get("g")
    if graph is None:
        raise InvalidRequest(
            f"The traversal source [{alias}] is not configured on the server, which has {', '.join(served)}. "
            "Name one of those, or serve it with --graph"
        )
    return graph


def _names(args: Mapping[str, Any], name: str) -> dict[str, Any]:
    value = args.get(name)
    if value is None:
        return _NOTHING
    if type(value) is dict:
        for key in value:
            if type(key) is not str:
                break
        else:
            return value
    raise InvalidRequest(f"[{name}] must be a map whose keys are strings")


def _number(args: Mapping[str, Any], name: str, least: int) -> float | None:
    value = args.get(name)
    if value is None:
        return None
    if isinstance(value, str) and (digits := re.fullmatch(r"([0-9]{1,19})[lLiI]?", value)):
        value = int(digits[1])
    if isinstance(value, bool) or not isinstance(value, int | float) or not value >= least:
        raise InvalidRequest(f"[{name}] must be a number, {least} or more")
    return float(min(value, 10**12))


def _options_in_script(script: str) -> dict[str, str]:
    """What g.with() says. A value that is not a literal is beyond this, as it is beyond Gremlin Server."""
    return {
        _OPTION_NAMES[name]: value
        for name, value in _SCRIPT_OPTION.findall(script)
        if name in _OPTION_NAMES and (value[0].isdigit() or value in ("all", "tokens"))
    }


def _options_in_bytecode(bytecode: Bytecode) -> dict[str, Any]:
    options: dict[Any, Any] = {}
    for name, arguments in bytecode.sources:
        if name == "with" and len(arguments) == 2 and isinstance(arguments[0], str):
            options[arguments[0]] = arguments[1]
        elif name == "withStrategies":
            for strategy in arguments:
                if isinstance(strategy, Strategy) and strategy.name == "OptionsStrategy":
                    options |= strategy.options
    return {_OPTION_NAMES[name]: options[name] for name in options.keys() & _OPTION_NAMES}

"""Checks what a request asks for, whichever protocol brought it."""

cimport cython

import re

from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Strategy
from tinkergraph_cgdb.server.failures import InvalidRequest

cdef int DEFAULT_BATCH = 64, LARGEST_BATCH = 16384
cdef dict NOTHING = {}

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


@cython.final
cdef class Arguments:
    cdef readonly object gremlin  # a script, or bytecode
    cdef readonly dict aliases, bindings
    cdef readonly str language
    cdef readonly int batch_size
    cdef readonly object milliseconds  # or None
    cdef readonly bint manages_transaction, with_properties

    def __init__(self, dict args not None, bint is_script, bint properties_by_default):
        gremlin = args.get("gremlin")
        if is_script and isinstance(gremlin, str):
            if _may_have_options(gremlin):
                args = {**args, **_options_in_script(gremlin)}
        elif not is_script and isinstance(gremlin, Bytecode):
            if gremlin.sources:
                args = {**args, **_options_in_bytecode(gremlin)}
        else:
            raise InvalidRequest(
                f"The request needs {'a script' if is_script else 'bytecode'} under [gremlin]"
            )
        self.gremlin = gremlin
        self.aliases = _names(args, "aliases")
        self.bindings = _names(args, "bindings")
        self.manages_transaction = args.get("manageTransaction") is True
        self.language = str(args.get("language") or "gremlin-groovy")
        size = _number(args, "batchSize", 1)
        self.batch_size = DEFAULT_BATCH if size is None else int(min(size, LARGEST_BATCH))
        name = "evaluationTimeout" if "evaluationTimeout" in args else "scriptEvaluationTimeout"
        self.milliseconds = _number(args, name, 0)
        materialize = args.get("materializeProperties")
        if materialize not in (None, "all", "tokens"):
            raise InvalidRequest("[materializeProperties] must be all or tokens")
        self.with_properties = properties_by_default if materialize is None else materialize == "all"

    def graph(self, served):
        """The graph that bytecode runs on."""
        return find_graph(served, self.aliases.get("g", "g"))

    def graphs(self, served):
        """The graphs that a script can name."""
        named = served
        for name, alias in self.aliases.items():
            graph = find_graph(served, alias)
            if named.get(name) is not graph:
                named = {**named, name: graph}
        return named


cpdef find_graph(served, alias):
    graph = served.get(alias) if isinstance(alias, str) else None
    if graph is None and alias == "graph":  # Gremlin Server's name for the graph behind g
        graph = served.get("g")
    if graph is None:
        raise InvalidRequest(
            f"The traversal source [{alias}] is not configured on the server, which has {', '.join(served)}. "
            "Name one of those, or serve it with --graph"
        )
    return graph


cdef dict _names(dict args, str name):
    value = args.get(name)
    if value is None:
        return NOTHING
    if type(value) is dict:
        for key in <dict>value:
            if type(key) is not str:
                break
        else:
            return value
    raise InvalidRequest(f"[{name}] must be a map whose keys are strings")


cdef object _number(dict args, str name, int least):
    value = args.get(name)
    if value is None:
        return None
    if isinstance(value, str) and (digits := re.fullmatch(r"([0-9]{1,19})[lLiI]?", value)):
        value = int(digits[1])
    if isinstance(value, bool) or not isinstance(value, (int, float)) or not value >= least:
        raise InvalidRequest(f"[{name}] must be a number, {least} or more")
    return float(min(value, 1e12))


cdef bint _may_have_options(str script) except -1:
    if "with" not in script:
        return False
    return "imeout" in script or "TIMEOUT" in script or "batchSize" in script or "materializePro" in script


cdef dict _options_in_script(str script):
    """What g.with() says. A value that is not a literal is beyond this, as it is beyond Gremlin Server."""
    return {
        _OPTION_NAMES[name]: value
        for name, value in _SCRIPT_OPTION.findall(script)
        if name in _OPTION_NAMES and (value[0].isdigit() or value in ("all", "tokens"))
    }


cdef dict _options_in_bytecode(bytecode):
    cdef dict options = {}
    for name, arguments in bytecode.sources:
        if name == "with" and len(arguments) == 2 and isinstance(arguments[0], str):
            options[arguments[0]] = arguments[1]
        elif name == "withStrategies":
            for strategy in arguments:
                if isinstance(strategy, Strategy) and strategy.name == "OptionsStrategy":
                    options.update(strategy.options)
    return {_OPTION_NAMES[name]: value for name, value in options.items() if name in _OPTION_NAMES}

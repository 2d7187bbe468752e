"""The reader of plain traversals must give what the interpreter gives, or nothing."""

from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.gremlin.script import parse_traversal
from tinkergraph_cgdb.gremlin.script.plain import read_plain

BINDINGS = {"x": [1, "a"], "n": Long(5), "desc": "hidden", "true": 0, "nested": [[1]], "nothing": None}


def check_plain(text):
    """Whether it was plain. Types count, so bytecode is compared by its `equivalence_key`."""
    for language in ("gremlin-groovy", "gremlin-lang"):
        plain = read_plain(text, {"g": object()}, dict(BINDINGS), language == "gremlin-groovy")
        if plain is None:
            return False
        _, bytecode, last_call = plain
        steps = text if last_call is None else text[: text.rindex(last_call)].rstrip().removesuffix(".")
        interpreted = parse_traversal(steps, BINDINGS, language=language)
        assert bytecode.equivalence_key() == interpreted.equivalence_key(), text
    return True

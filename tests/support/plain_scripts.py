"""The reader of plain traversals must give what the interpreter gives, or nothing."""

from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.gremlin.script import parse_traversal
from tinkergraph_cgdb.gremlin.script.plain import read_plain

BINDINGS = {"x": [1, "a"], "n": Long(5), "desc": "hidden", "true": 0, "nested": [[1]], "nothing": None}


def check_plain(text):
    """Whether it was plain. Types count, so bytecode is compared by its `equivalence_key`."""
    plain = read_plain(text, {"g": object()}, dict(BINDINGS))
    if plain is None:
        return False
    _, bytecode, last_call = plain
    if last_call is not None:
        text = text[: text.rindex(last_call)].rstrip().removesuffix(".")
    for language in ("gremlin-groovy", "gremlin-lang"):
        interpreted = parse_traversal(text, BINDINGS, language=language)
        assert bytecode.equivalence_key() == interpreted.equivalence_key(), text
    return True

"""Changes to bytes seldom leave text that parses, so half of the changes keep to its structure."""

import json
import re
from functools import cache
from random import Random

import atheris

from fuzz.native import ROOT
from fuzz.targets import TARGETS

_ODD_JSON = None, True, -1, 2**63, 10**400, 1e308, "", "NaN", "1e999", [], {}
_ODD_SCRIPT = (
    "null", "0", "-1", "2147483647", "9223372036854775807L", "1e308", "1e400m", "NaN", "''", "'a'",
    "[]", "[:]", "[[1]]", "[null]", "[a: [1]]", "(1..3)", "{ it }", "{ a, b -> a }",
    "g", "g.V()", "gt(1)", "id", "true", "x",
)  # fmt: skip
_TOKEN = re.compile(r"'[^']*'|[\w]+|\s+|.", re.DOTALL)


def mutator_for(name):
    change = {"graphson": _graft_json, "script": _swap_token, "plain": _swap_token}.get(name)

    def mutate(data, max_size, seed):
        random = Random(seed)
        if change is not None and random.random() < 0.5:
            try:
                return change(data, random)[:max_size]
            except (ValueError, IndexError, RecursionError):
                pass
        return atheris.Mutate(data, max_size)

    return mutate


def _places(node):
    """Each (container, key) at or below a node."""
    if isinstance(node, dict | list):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield node, key
            yield from _places(node[key])


@cache
def _json_parts():
    documents = map(json.loads, TARGETS["graphson"].seeds())
    return sorted({json.dumps(node[key]) for document in documents for node, key in _places(document)})


def _graft_json(data, random):
    document = json.loads(data)
    node, key = random.choice(list(_places(document)))
    roll = random.random()
    if roll < 0.1:
        del node[key]
    else:
        node[key] = random.choice(_ODD_JSON) if roll < 0.4 else json.loads(random.choice(_json_parts()))
    return json.dumps(document, separators=(",", ":")).encode()


@cache
def _script_words():
    """The names that the interpreter knows are among the quoted words of its source."""
    sources = (ROOT / "tinkergraph_cgdb" / "gremlin" / "script").rglob("*.py")
    return sorted({word for path in sources for word in re.findall(r'"(\w+)"', path.read_text())})


def _swap_token(data, random):
    word, first, second = random.choice(_script_words()), *random.choices(_ODD_SCRIPT, k=2)
    operator = random.choice(("+", "-", "*", "/", "%", "<", "==", ".."))
    call = f".{word}({', '.join(random.choices(_ODD_SCRIPT, k=random.randrange(3)))})"
    if random.random() < 0.3:
        return random.choice((first + call, f"{first} {operator} {second}", f"{first}[{second}]")).encode()
    tokens = _TOKEN.findall(data.decode())
    at = random.randrange(len(tokens))
    tokens[at] = random.choice((word, first, tokens[at] + call, f"{tokens[at]} {operator} {first}"))
    return "".join(tokens).encode()

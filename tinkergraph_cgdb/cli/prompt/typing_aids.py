"""Reads an unfinished script: whether it goes on, and what could come next."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document

from tinkergraph_cgdb.cli.prompt.backend import Schema
from tinkergraph_cgdb.gremlin.script.names import GLOBALS, PREDICATES
from tinkergraph_cgdb.gremlin.steps import step_names

_TOKEN = re.compile(
    r"""(?P<comment>//[^\n]*|/\*.*?\*/)"""
    r"""|(?P<quote>['"])(?P<text>(?:\\.|(?!(?P=quote))[^\\\n])*)(?P<closed>(?P=quote))?"""
    r"""|(?P<call>\w*)\s*(?P<open>[(\[{])|(?P<close>[)\]}])|\w+|\S""",
    re.DOTALL,
)
_ENDINGS = ("toList", "toSet", "next", "iterate", "explain", "hasNext")
_TAKE_EDGE_LABELS = frozenset(("out", "in", "both", "outE", "inE", "bothE", "addE"))
_TAKE_LABELS = frozenset(("hasLabel", "addV"))


class _Place(NamedTuple):
    calls: list[str]  # those whose brackets are open, innermost last
    last: re.Match[str] | None


def _place_after(script: str) -> _Place:
    calls: list[str] = []
    last = None
    for token in _TOKEN.finditer(script):
        if token["open"]:
            calls.append(token["call"])
        elif token["close"]:
            del calls[-1:]
        if not token["comment"]:
            last = token
    return _Place(calls, last)


def goes_on(script: str) -> bool:
    """A bracket is open, or the line ends in a dot, a comma or an equals sign."""
    calls, last = _place_after(script)
    if last is None or (last["quote"] and not last["closed"]):
        return False
    return bool(calls) or last[0] in (".", ",", "=")


class GremlinCompleter(Completer):
    def __init__(self, schema: Callable[[], Schema | None]) -> None:
        self._schema = schema

    def get_completions(self, document: Document, complete_event: CompleteEvent) -> Iterator[Completion]:
        before = document.text_before_cursor
        calls, last = _place_after(before)
        if last is not None and last["quote"] and not last["closed"]:
            typed, quote = last["text"], last["quote"]
            ending = "" if document.text_after_cursor.startswith(quote) else quote
            for name in self._names(calls[-1] if calls else ""):
                escaped = re.sub(rf"[\\{quote}]|\$" if quote == '"' else r"[\\']", r"\\\g<0>", name)
                if escaped.startswith(typed) and name.isprintable():
                    yield Completion(escaped + ending, -len(typed), display=name)
            return
        typed = re.split(r"\W", before)[-1]
        is_method = before.removesuffix(typed).rstrip().endswith(".")
        for name in sorted({*step_names(), *(_ENDINGS if is_method else (*GLOBALS, *PREDICATES))}):
            if name.startswith(typed):
                yield Completion(name, -len(typed))

    def _names(self, call: str) -> Iterable[str]:
        schema = self._schema()
        if schema is None:
            return ()
        if call in _TAKE_EDGE_LABELS:
            return schema.edge_labels
        if call in _TAKE_LABELS:
            return dict.fromkeys(schema.vertex_labels + schema.edge_labels)
        return dict.fromkeys(schema.keys + (schema.vertex_labels if call == "has" else []))

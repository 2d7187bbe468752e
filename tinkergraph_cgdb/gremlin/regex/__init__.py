"""Whether one of Java's regular expressions occurs in a string.

No library has Java's meaning, linear time and a search that can pause, so a pattern is parsed to a tree,
the tree becomes an NFA, and the matcher makes a DFA of that as the texts need it.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from tinkergraph_cgdb.core.reader import HasText
from tinkergraph_cgdb.gremlin.regex.matcher import Matcher
from tinkergraph_cgdb.gremlin.regex.nfa import Nfa
from tinkergraph_cgdb.gremlin.regex.syntax import parse, text_start
from tinkergraph_cgdb.gremlin.regex.tree import OneOf, Sequence, Tree


class Pattern(NamedTuple):
    occurs_in: Callable[[str], bool]
    required: list[HasText]  # in every match, longest first; they are much quicker to look for


@lru_cache(maxsize=64)
def compile_pattern(pattern: str) -> Pattern:
    tree = parse(pattern)
    parts = list(_in_a_row(tree))
    is_anchored = parts[:1] == [text_start()]
    required = []
    for number, (are_letters, run) in enumerate(groupby(map(_letter, parts[is_anchored:]), bool)):
        if are_letters:
            required.append(HasText("".join(run), "start" if is_anchored and not number else "anywhere"))
    required.sort(key=lambda wanted: -len(wanted.text))
    return Pattern(Matcher(Nfa(tree, is_anchored)).occurs_in, required)


def _in_a_row(tree: Tree) -> Iterator[Tree]:
    if isinstance(tree, Sequence):
        for part in tree.parts:
            yield from _in_a_row(part)
    else:
        yield tree


def _letter(tree: Tree) -> str:
    match tree:
        case OneOf((first, stop)) if stop == first + 1:
            return chr(first)
    return ""

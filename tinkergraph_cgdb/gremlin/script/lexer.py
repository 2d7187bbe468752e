"""Cuts a script into tokens with one regular expression, in linear time.

A token is its own text, and its kind shows in its first character. Its place is its index; only an error
pays for turning that into a line and a column.
"""

import re
from functools import cached_property

from tinkergraph_cgdb.errors import ScriptError
from tinkergraph_cgdb.gremlin.budget import in_turns

LONG_SCRIPT = 4096  # characters or tokens, past which reading it gives other requests their turns

END = ""
NEWLINE = "\n"

# A string's closing quote is optional here, so that an unclosed one is scanned once and reported later.
_TOKEN = r"""
    [^\S\n]*+ (?: (?: //[^\n]*+ | /\*.*?\*/ ) [^\S\n]*+ )*+
    ( [(),] | [^\W\d][\w$]*+ | \.(?![.\d])
    | '''(?:[^'\\]++|\\.|'(?!''))*+(?:''')? | '(?:[^'\\]++|\\.)*+'?
    | \"\"\"(?:[^"\\]++|\\.|"(?!""))*+(?:\"\"\")? | "(?:%s|\\.)*+"?
    | 0[xX]\w*+ | (?:\d[\d_]*+(?:\.\d[\d_]*+)? | \.\d++) (?:[eE][+-]?\d++)? \w*+
    | \.\.<? | <=> | [-+*/=!<>]= | -> | && | \|\| | << | \+\+ | -- | \?: | [?*]\.(?!\d) | /\*.* | . | \Z )
"""
_GREMLIN_LANG = re.compile(_TOKEN % r'[^"\\]++', re.VERBOSE | re.DOTALL)
_GROOVY = re.compile(_TOKEN % r'[^"\\$]++|\$\{[^{}]*+\}|\$', re.VERBOSE | re.DOTALL)

_JOINS_PREVIOUS_LINE = frozenset((".", "?.", "*.", "?", ":", "?:", "&&", "||", "else"))
_JOINS_NEXT_LINE = _JOINS_PREVIOUS_LINE | {
    ",", "=", "+", "-", "/", "%", "*", "==", "!=", "<", "<=", ">", ">=", "<=>", "<<", "..", "..<", "->",
    "+=", "-=", "*=", "/=", "{", NEWLINE,
}  # fmt: skip
_EXCERPT_REACH = 60


class Mistake(Exception):
    """A fault in a script. Whoever knows the token at fault fills in `at` on the way out."""

    def __init__(self, message: str, at: int | None = None) -> None:
        self.message = message
        self.at = at


class Source:
    """A script's text and its tokens. Only the newlines that end a statement are tokens."""

    def __init__(self, text: str, groovy: bool) -> None:
        self.text = text
        self.groovy = groovy
        self._pattern = _GROOVY if groovy else _GREMLIN_LANG
        tokens: list[str]
        if len(text) > LONG_SCRIPT:
            tokens = [match[1] for match in in_turns(self._pattern.finditer(text))]
        else:
            tokens = self._pattern.findall(text)
        if NEWLINE in text:
            tokens = [tokens[index] for index in _significant(tokens)]
        tokens += (END, END)  # so that looking ahead needs no bounds check
        self.tokens = tokens

    @cached_property
    def _offsets(self) -> list[int]:
        tokens, starts = [], []
        for match in in_turns(self._pattern.finditer(self.text)):
            tokens.append(match[1])
            starts.append(match.start(1))
        return [starts[index] for index in _significant(tokens)]

    def between(self, opening: int, closing: int) -> str:
        """The text inside a pair of brackets."""
        return self.text[self._offsets[opening] + 1 : self._offsets[closing]].strip()

    def error(self, mistake: Mistake) -> ScriptError:
        """The mistake with its line and column, and a caret under the token."""
        if mistake.at is None:
            return ScriptError(mistake.message)
        offset = min(self._offsets[min(mistake.at, len(self._offsets) - 1)], len(self.text.rstrip()))
        line_start = self.text.rfind("\n", 0, offset) + 1
        before = self.text[line_start:offset]
        after = self.text[offset : offset + _EXCERPT_REACH].partition("\n")[0]
        shown = before if len(before) <= _EXCERPT_REACH else "..." + before[-_EXCERPT_REACH:]
        excerpt = "".join(letter if letter.isprintable() else " " for letter in shown + after).rstrip()
        line = self.text.count("\n", 0, offset) + 1
        return ScriptError(
            f"Line {line}, column {len(before) + 1}: {mistake.message}\n  {excerpt}\n  {' ' * len(shown)}^"
        )


def _significant(tokens: list[str]) -> list[int]:
    """The indexes of all tokens but the newlines in the middle of a statement."""
    kept: list[int] = []
    brackets = ["{"]
    previous = NEWLINE
    for index, token in enumerate(in_turns(tokens)):
        if token == NEWLINE:
            ends_import = previous == "*" and tokens[index - 2] == "."
            if brackets[-1] != "{" or (previous in _JOINS_NEXT_LINE and not ends_import):
                continue
        elif previous == NEWLINE and kept and token in _JOINS_PREVIOUS_LINE:
            kept.pop()
        elif token in ("(", "[", "{"):
            brackets.append(token)
        elif token in (")", "]", "}") and len(brackets) > 1:
            brackets.pop()
        kept.append(index)
        previous = token
    return kept

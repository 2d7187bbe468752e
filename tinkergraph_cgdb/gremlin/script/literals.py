"""The values of number and string tokens."""

import re
from collections.abc import Iterator
from decimal import Decimal
from math import isinf
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.values import BigInteger, Byte, Float, Long, Short, narrowest_integer
from tinkergraph_cgdb.gremlin.script.lexer import Mistake
from tinkergraph_cgdb.gremlin.script.limits import MAX_DIGITS
from tinkergraph_cgdb.gremlin.semantics.types import DecimalLiteral

_INTEGER = re.compile(r"(?:0x([0-9a-f]+)|0b([01]+)|0([0-7]+)|(0|[1-9][0-9]*))([bsilng]?)")
_FRACTION = re.compile(r"((?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:e[+-]?[0-9]{1,4})?)([fdmg]?)")
_WIDTHS = {"b": (Byte, 8), "s": (Short, 16), "i": (int, 32), "l": (Long, 64)}

# Java's escapes, and \x and \U, which TinkerPop 4's Python driver writes.
_ESCAPE = re.compile(
    r"\\(u+[0-9a-fA-F]{4}|x[0-9a-f]{2}|U00(?:0[0-9a-f]|10)[0-9a-f]{4}|[0-3][0-7]{2}|[0-7]{1,2}|.)", re.DOTALL
)
_ESCAPED = {
    "b": "\b", "t": "\t", "n": "\n", "f": "\f", "r": "\r", "s": " ", "\n": "",
    "'": "'", '"': '"', "\\": "\\", "$": "$",
}  # fmt: skip
_PLACEHOLDER = re.compile(r"\\.|\$(\{|[^\W\d]\w*+(?:\.[^\W\d]\w*+)*+)", re.DOTALL)
_BRACE = re.compile(r"[{}]")


def number(token: str, sign: int = 1, groovy: bool = False) -> Any:
    if len(token) > MAX_DIGITS:
        raise Mistake(f"A number may have at most {MAX_DIGITS:,} digits")
    text = token.replace("_", "").lower()
    if match := _INTEGER.fullmatch(text):
        *forms, suffix = match.groups()
        value = sign * next(int(form, base) for form, base in zip(forms, (16, 2, 8, 10), strict=True) if form)
        if suffix not in _WIDTHS:
            return BigInteger(value) if suffix else narrowest_integer(value)
        kind, bits = _WIDTHS[suffix]
        if not -(1 << bits - 1) <= value < 1 << bits - 1:
            raise Mistake(f"{token} does not fit {bits} bits. Leave the suffix out")
        return kind(value)
    if text.isdigit() or not (match := _FRACTION.fullmatch(text)):
        raise Mistake(
            f"{token} is not a number. The suffixes are b s i l n f d m g, and a first 0 means octal"
        )
    digits, suffix = match.groups()
    if suffix in ("m", "g"):
        return Decimal(digits if sign > 0 else "-" + digits)
    fraction = single_precision(sign * float(digits)) if suffix == "f" else sign * float(digits)
    if isinf(fraction):
        raise Mistake(f"{token} is too large for its type. Write Infinity, or use the suffix m")
    return DecimalLiteral(fraction) if groovy and not suffix else fraction


def single_precision(value: float) -> Float:
    with np.errstate(over="ignore"):
        return Float(np.float32(value))


def unquote(token: str) -> str:
    """What stands between the quotes, with its escapes still in it."""
    quote = token[:3] if token[:3] in ("'''", '"""') else token[0]
    body = token[len(quote) : -len(quote)]
    escapes_last_quote = (len(body) - len(body.rstrip("\\"))) % 2
    if len(token) < 2 * len(quote) or not token.endswith(quote) or escapes_last_quote:
        raise Mistake(f"This string has no closing {quote}")
    return body


def unescape(body: str) -> str:
    if "\\" not in body:
        return body
    try:  # Java writes a character beyond U+FFFF as two escapes
        return _ESCAPE.sub(_escaped_character, body).encode("utf-16", "surrogatepass").decode("utf-16")
    except UnicodeDecodeError:
        raise Mistake("This string holds half of a surrogate pair. Add the other half") from None


def _escaped_character(match: re.Match[str]) -> str:
    code = match[1]
    if code in _ESCAPED:
        return _ESCAPED[code]
    if code[0] in "01234567":
        return chr(int(code, 8))
    if len(code) == 1:
        raise Mistake(f"\\{code} is not an escape. Write \\\\ for a backslash")
    return chr(int(code.lstrip("uUx"), 16))


def template_parts(body: str) -> Iterator[tuple[str, str | None]]:
    """Each run of text in a Groovy string, with the code of the $name or ${code} that follows it."""
    start = at = 0
    while match := _PLACEHOLDER.search(body, at):
        code, at = match[1], match.end()
        if code is None:
            continue
        if code == "{":
            closing = _closing_brace(body, at)
            code, at = body[at:closing], closing + 1
        yield unescape(body[start : match.start()]), code
        start = at
    yield unescape(body[start:]), None


def _closing_brace(body: str, start: int) -> int:
    depth = 1
    for brace in _BRACE.finditer(body, start):
        depth += 1 if brace[0] == "{" else -1
        if depth == 0:
            return brace.start()
    raise Mistake("A ${ in this string is never closed. Write \\$ for a dollar sign")

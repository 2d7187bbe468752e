"""Java's regular expressions, rewritten for RE2 so that every pattern runs in linear time.

Only whether a pattern occurs matters, so groups do not capture. What needs backtracking is refused.
"""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from tinkergraph_cgdb.core.reader import HasText
from tinkergraph_cgdb.errors import LimitExceeded, QueryError

Ranges = tuple[tuple[int, int], ...]  # of code points, both ends included

_LAST_CODE_POINT = 0x10FFFF
_MAX_CLASS_DEPTH = 50
_MAX_LENGTH = 10_000  # compiling cannot be interrupted


class _Characters(NamedTuple):
    ranges: Ranges = ()
    properties: tuple[str, ...] = ()  # such as \p{Lu}, whose members only RE2 knows


def _ranges(ends: str) -> Ranges:
    return tuple((ord(low), ord(high)) for low, high in zip(ends[::2], ends[1::2], strict=True))


def _complement(ranges: Iterable[tuple[int, int]]) -> Ranges:
    gaps, start = [], 0
    for low, high in sorted(ranges):
        if low > start:
            gaps.append((start, low - 1))
        start = max(start, high + 1)
    return tuple(gaps if start > _LAST_CODE_POINT else [*gaps, (start, _LAST_CODE_POINT)])


_LINE_ENDS = _ranges("\n\n\r\r\x85\x85\u2028\u2029")
_SHORTHANDS = {
    "d": _ranges("09"),
    "w": _ranges("09AZ__az"),
    "s": _ranges("\t\r  "),
    "h": _ranges("\t\t  \xa0\xa0\u1680\u1680\u180e\u180e\u2000\u200a\u202f\u202f\u205f\u205f\u3000\u3000"),
    "v": _ranges("\n\r\x85\x85\u2028\u2029"),
}
_POSIX = {
    "Lower": "az", "Upper": "AZ", "ASCII": "\0\x7f", "Alpha": "AZaz", "Digit": "09", "Alnum": "09AZaz",
    "Punct": "!/:@[`{~", "Graph": "!~", "Print": " ~", "Blank": "\t\t  ", "Cntrl": "\0\x1f\x7f\x7f",
    "XDigit": "09AFaf", "Space": "\t\r  ",
}  # fmt: skip
_CATEGORIES = {"Letter": "L", "Digit": "Nd", "Punctuation": "P", "Control": "Cc", "Titlecase": "Lt"}
_CONTROLS = {"t": 9, "n": 10, "f": 12, "r": 13, "a": 7, "e": 27}
_ONE_LETTER = re.compile(r"\[\\x\{(\w+)\}-\\x\{\1\}\]")
_OTHER_LINE_END = r"[\r\x{85}\x{2028}\x{2029}]"


@lru_cache(maxsize=64)
def required_texts(pattern: str) -> tuple[HasText, ...]:
    """Texts that every match of a valid pattern holds, longest first. They are much quicker to look for."""
    parts = _Translator(pattern).parts()
    runs: dict[int, str] = {}  # by the part that each starts with
    depth = start = 0
    for at, (part, following) in enumerate(pairwise([*parts, ")"])):
        depth += (part == "(?:") - (part == ")")
        if part == "|" and not depth:
            return ()
        if not depth and following[0] not in "*+?{" and (letter := _ONE_LETTER.fullmatch(part)):
            runs[start] = runs.get(start, "") + chr(int(letter[1], 16))
        else:
            start = at + 1
    starts = sorted(runs, key=lambda start: -len(runs[start]))
    return tuple(HasText(runs[at], "start" if at == 1 and parts[0] == r"\A" else "anywhere") for at in starts)


@lru_cache(maxsize=64)
def compile_pattern(pattern: str) -> Callable[[str], bool]:
    """A test of whether the pattern occurs anywhere in a string."""
    import re2  # most queries have no pattern

    if len(pattern) > _MAX_LENGTH:
        raise LimitExceeded(
            f"A pattern may have {_MAX_LENGTH} characters. For a long list of words use within()"
        )
    options = re2.Options()
    options.log_errors = False
    options.never_capture = True
    translator = _Translator(pattern)
    try:
        search = re2.compile("".join(translator.parts()).encode(), options).search
    except re2.error as error:
        reason = error.args[0].decode(errors="replace") if isinstance(error.args[0], bytes) else str(error)
        raise translator.invalid(reason.partition(":")[0]) from None
    return lambda text: search(text.encode(errors="surrogatepass")) is not None


class _Translator:
    def __init__(self, pattern: str) -> None:
        self.pattern = pattern
        self.at = 0
        self.flags: frozenset[str] = frozenset()
        self.outer_flags: list[frozenset[str]] = []  # one for each open group
        self.quoting = False  # between \Q and \E

    def invalid(self, reason: str) -> QueryError:
        return QueryError(f"The pattern {self.pattern[:200]!r} is not valid: {reason}")

    def unsupported(self, feature: str) -> QueryError:
        return QueryError(
            f"The pattern {self.pattern[:200]!r} uses {feature}, which is not supported because patterns "
            "run on RE2, in linear time. Rewrite it, or join simpler patterns with and() and notRegex()"
        )

    def take(self, expression: str) -> re.Match[str] | None:
        match = re.compile(expression, re.DOTALL | re.ASCII).match(self.pattern, self.at)
        if match:
            self.at = match.end()
        return match

    def more(self) -> bool:
        """Skip what stands for nothing, and say whether anything is left."""
        while True:
            if self.take(r"\\E" if self.quoting else r"\\Q"):
                self.quoting = not self.quoting
            elif self.quoting or "x" not in self.flags or not self.take(r"\s+|#[^\n]*"):
                return self.at < len(self.pattern)

    def parts(self) -> list[str]:
        """Each operator and atom, as RE2 writes it."""
        parts = []
        while self.more():
            parts.append((not self.quoting and self.operator()) or self.atom())
        return parts

    def operator(self) -> str | None:
        if repeat := self.take(r"(?:[*+?]|\{(\d+)(?:,(\d*))?\})([?+]?)"):
            if repeat[3] == "+":
                raise self.unsupported("a possessive repeat")
            if any(len(count) > 9 or int(count) > 1000 for count in repeat.group(1, 2) if count):
                raise self.unsupported("a repeat count above 1000")
            return repeat[0]
        if self.take(r"\{"):
            raise self.invalid("a { starts no repeat count. Write \\{ for the character")
        if self.take(r"\("):
            return self.open_group()
        if self.take(r"\)"):
            if not self.outer_flags:
                raise self.invalid("a ) closes no group")
            self.flags = self.outer_flags.pop()
            return ")"
        if same := self.take(r"\||\\[AzbB]"):
            return same[0]
        if self.take(r"\\G"):
            return r"\A"
        if self.take(r"\\R"):
            return rf"(?:\r\n|{self.emit(_Characters(_SHORTHANDS['v']))})"
        if anchor := self.take(r"[$^]|\\Z"):
            return self.anchor(anchor[0])
        return None

    def anchor(self, symbol: str) -> str:
        """RE2 knows only \\n as a line's end and cannot look ahead, so the other ends are consumed."""
        if symbol != r"\Z" and "m" in self.flags:
            return f"(?m:{symbol})" if "d" in self.flags else f"(?:(?m:{symbol})|{_OTHER_LINE_END})"
        if symbol == "^":
            return r"\A"
        return r"(?:\n?\z)" if "d" in self.flags else rf"(?:(?:\r?\n|{_OTHER_LINE_END})?\z)"

    def open_group(self) -> str:
        if self.take(r"\?<?[=!]"):
            raise self.unsupported("look-around")
        if self.take(r"\?>"):
            raise self.unsupported("an atomic group")
        before = self.flags
        if switch := self.take(r"\?([idmsuxU]*)(?:-([idmsuxU]*))?([:)])"):
            if "U" in switch[1]:
                raise self.unsupported("the flag (?U)")
            self.flags = before.union(switch[1]).difference(switch[2] or "")
            if switch[3] == ")":
                return "(?:)"
        elif not self.take(r"\?<[A-Za-z][A-Za-z0-9]*>") and self.take(r"\?"):
            raise self.invalid("unknown group or flag after (?")
        self.outer_flags.append(before)
        return "(?:"

    def atom(self) -> str:
        if not self.quoting and self.take(r"\."):
            ends = () if "s" in self.flags else _ranges("\n\n") if "d" in self.flags else _LINE_ENDS
            return self.emit(_Characters(_complement(ends)))
        if not self.quoting and self.take(r"\["):
            negated = self.take(r"\^") is not None
            return self.emit(self.class_body(0), negated)
        member = self.member()
        return self.emit(self.span(member, member) if isinstance(member, int) else member)

    def emit(self, characters: _Characters, negated: bool = False) -> str:
        inside = "".join(rf"\x{{{low:x}}}-\x{{{high:x}}}" for low, high in characters.ranges)
        inside += "".join(characters.properties)
        if not inside:
            return self.emit(_Characters(_complement(())), not negated)
        text = f"[^{inside}]" if negated else f"[{inside}]"
        return f"(?i:{text})" if self.flags >= {"i", "u"} else text

    def span(self, low: int, high: int) -> _Characters:
        """Under (?i) alone Java folds the case of ASCII letters only, where RE2 would fold all."""
        ranges = [(low, high)]
        if "i" in self.flags:
            for first, shift in ((ord("A"), 32), (ord("a"), -32)):
                start, end = max(low, first), min(high, first + 25)
                if start <= end:
                    ranges.append((start + shift, end + shift))
        return _Characters(tuple(ranges))

    def class_body(self, depth: int) -> _Characters:
        """Reads up to and including the closing bracket."""
        if depth > _MAX_CLASS_DEPTH:
            raise self.invalid("its character classes are nested too deeply")
        start = self.at
        ranges: list[tuple[int, int]] = []
        properties: list[str] = []
        while self.more():
            if not self.quoting and self.at > start and self.take(r"\]"):
                return _Characters(tuple(ranges), tuple(properties))
            if not self.quoting and self.take("&&"):
                left, right = _Characters(tuple(ranges), tuple(properties)), self.class_body(depth + 1)
                return self.negate(_Characters(self.negate(left).ranges + self.negate(right).ranges))
            item = self.class_item(depth)
            ranges += item.ranges
            properties += item.properties
        raise self.invalid("a [ is not closed")

    def class_item(self, depth: int) -> _Characters:
        if not self.quoting and (nested := self.take(r"\[(\^?)")):
            body = self.class_body(depth + 1)
            return self.negate(body) if nested[1] else body
        low = self.member()
        if not isinstance(low, int):
            return low
        high = self.member() if not self.quoting and self.take(r"-(?=[^\[\]])") else low
        if not isinstance(high, int) or high < low:
            raise self.invalid("a range of characters runs backwards or ends in a class")
        return self.span(low, high)

    def negate(self, characters: _Characters) -> _Characters:
        if characters.properties:
            raise self.unsupported("a Unicode property inside && or a nested [^...]")
        return _Characters(_complement(characters.ranges))

    def member(self) -> int | _Characters:
        """One character, or the class that an escape stands for."""
        if self.quoting or not self.take(r"\\"):
            self.at += 1
            return ord(self.pattern[self.at - 1])
        if pair := self.take(r"u([dD][89abAB][0-9a-fA-F]{2})\\u([dD][c-fC-F][0-9a-fA-F]{2})"):
            return ord(bytes.fromhex(pair[1] + pair[2]).decode("utf-16-be"))
        if code := self.take(
            r"u([0-9a-fA-F]{4})|x([0-9a-fA-F]{2})|x\{((?:10|0?[0-9a-fA-F])[0-9a-fA-F]{0,4})\}"
        ):
            return int(code[1] or code[2] or code[3], 16)
        if octal := self.take("0([0-3]?[0-7]{1,2})"):
            return int(octal[1], 8)
        if control := self.take("c([ -~])"):
            return ord(control[1]) ^ 64
        if named := self.take(r"([pP])(?:\{([\w=]+)\}|(\w))"):
            return self.named_class(named[2] or named[3], negated=named[1] == "P")
        escaped = self.take(".")
        if escaped is None:
            raise self.invalid("it ends in a backslash")
        letter = escaped[0]
        if not (letter.isascii() and letter.isalnum()):
            return ord(letter)
        if letter in _CONTROLS:
            return _CONTROLS[letter]
        if ranges := _SHORTHANDS.get(letter.lower()):
            return _Characters(ranges if letter.islower() else _complement(ranges))
        if letter in "123456789k":
            raise self.unsupported("a back-reference")
        raise self.unsupported(f"\\{letter}") if letter in "XN" else self.invalid(f"bad escape \\{letter}")

    def named_class(self, name: str, negated: bool) -> _Characters:
        if name in _POSIX:
            ranges = _ranges(_POSIX["Alpha" if "i" in self.flags and name in ("Lower", "Upper") else name])
            return _Characters(_complement(ranges) if negated else ranges)
        bare = re.sub("^(Is|(sc|script|gc|general_category)=)", "", name).title()
        if name.startswith(("In", "java", "blk=", "block=")) or bare in (
            "Alphabetic",
            "Lowercase",
            "Uppercase",
        ):
            raise self.unsupported(f"the property {name} instead of a script or a category such as \\p{{Lu}}")
        return _Characters((), (rf"\{'P' if negated else 'p'}{{{_CATEGORIES.get(bare, bare)}}}",))

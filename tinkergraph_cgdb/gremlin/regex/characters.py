"""Sets of code points, with the names and the rules of case that Java has for them."""

import re
from bisect import bisect
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import TypeAlias

import numpy as np

from tinkergraph_cgdb.core.turns import in_turns, take_turn

Characters: TypeAlias = tuple[int, ...]  # ascending: where the set starts, where it stops, where it starts...

_END = 0x110000
_AT_ONCE = 1 << 14
ANY: Characters = 0, _END


def _named(table: str) -> dict[str, str]:
    """Each line has names, and then the inside of a class as the `regex` package writes it."""
    lines = map(str.split, table.strip().splitlines())
    return {name: members for *names, members in lines for name in names}


_CATEGORIES = """
    C Cc Cf Cn Co Cs L LC Ll Lm Lo Lt Lu M Mc Me Mn N Nd Nl No
    P Pc Pd Pe Pf Pi Po Ps S Sc Sk Sm So Z Zl Zp Zs
"""
_GENERAL = {name: rf"\p{{gc={name}}}" for name in _CATEGORIES.split()} | _named(r"""
    Lower a-z
    Upper A-Z
    Alpha A-Za-z
    Digit 0-9
    Alnum 0-9A-Za-z
    XDigit 0-9A-Fa-f
    Punct !-/:-@\[-`{-~
    Graph !-~
    Print \x20-~
    Blank \x20\t
    Space \x20\t-\r
    Cntrl \x00-\x1f\x7f
    ASCII \x00-\x7f
    L1 \x00-\xff
    all \s\S
    LD javaLetterOrDigit \p{L}\p{Nd}
    javaLetter \p{L}
    javaDigit \p{Nd}
    javaLowerCase \p{Lowercase}
    javaUpperCase \p{Uppercase}
    javaTitleCase \p{Lt}
    javaAlphabetic \p{Alphabetic}
    javaIdeographic \p{Ideographic}
    javaDefined \P{Cn}
    javaSpaceChar \p{Z}
    javaWhitespace \t-\r\x1c-\x1f[\p{Z}--[\xa0\u2007\u202f]]
    javaISOControl \p{Cc}
    javaMirrored \p{Bidi_Mirrored}
""")
_POSIX_IN_UNICODE = _named(r"""
    LOWER \p{Lowercase}
    UPPER \p{Uppercase}
    ALPHA \p{Alphabetic}
    DIGIT \p{Nd}
    ALNUM \p{Alphabetic}\p{Nd}
    XDIGIT \p{Nd}\p{Hex_Digit}
    PUNCT \p{P}
    GRAPH ^\p{Z}\p{Cc}\p{Cs}\p{Cn}
    PRINT ^\p{Zl}\p{Zp}\p{Cc}\p{Cs}\p{Cn}
    BLANK \p{Zs}\t
    SPACE \p{White_Space}
    CNTRL \p{Cc}
""")
_BINARY = _POSIX_IN_UNICODE | _named(r"""
    ALPHABETIC \p{Alphabetic}
    ASSIGNED \P{Cn}
    CONTROL \p{Cc}
    EMOJI \p{Emoji}
    EMOJI_PRESENTATION \p{Emoji_Presentation}
    EXTENDED_PICTOGRAPHIC \p{Extended_Pictographic}
    HEXDIGIT HEX_DIGIT \p{Nd}\p{Hex_Digit}
    IDEOGRAPHIC \p{Ideographic}
    JOINCONTROL JOIN_CONTROL \p{Join_Control}
    LETTER \p{L}
    LOWERCASE \p{Lowercase}
    UPPERCASE \p{Uppercase}
    TITLECASE \p{Lt}
    NONCHARACTERCODEPOINT NONCHARACTER_CODE_POINT \p{Noncharacter_Code_Point}
    PUNCTUATION \p{P}
    WHITESPACE WHITE_SPACE \p{White_Space}
    WORD \p{Alphabetic}\p{M}\p{Nd}\p{Pc}\p{Join_Control}
""")
_IN_ANY_CASE = _named(r"""
    a-z A-Z A-Za-z
    \p{gc=Ll} \p{gc=Lu} \p{gc=Lt} \p{gc=LC}
    \p{Lowercase} \p{Uppercase} \p{Lt} \p{Lowercase}\p{Uppercase}\p{Lt}
""")
_PREFIXES = _named("""
    sc script Script
    blk block Block
""")


def spans(ends: str) -> Characters:
    """From the first and the last character of each."""
    return union((ord(low), ord(high) + 1) for low, high in zip(ends[::2], ends[1::2], strict=True))


def union(sets: Iterable[Characters]) -> Characters:
    pairs = {pair for one in dict.fromkeys(sets) for pair in zip(one[::2], one[1::2], strict=True)}
    bounds: list[int] = []
    for start, stop in sorted(pairs):
        if bounds and start <= bounds[-1]:
            bounds[-1] = max(bounds[-1], stop)
        else:
            bounds += start, stop
    return tuple(bounds)


def complement(characters: Characters) -> Characters:
    return tuple(sorted(set(characters).symmetric_difference(ANY)))


def intersection(first: Characters, second: Characters) -> Characters:
    return complement(union((complement(first), complement(second))))


def with_ascii_cases(characters: Characters) -> Characters:
    letters = (code for code in (*range(65, 91), *range(97, 123)) if bisect(characters, code ^ 32) % 2)
    return union((characters, *((code, code + 1) for code in letters)))


def range_in_any_case(low: int, high: int) -> Characters:
    cases = (code for code, upper, folded in _cases() if low <= upper <= high or low <= folded <= high)
    return union(((low, high + 1), *((code, code + 1) for code in cases)))


@lru_cache(maxsize=1024)
def letter_in_any_case(code: int, is_in_word: bool) -> Characters:
    """Java folds a letter without a capital of its own, such as ß, only beside another."""
    upper, folded = _upper_and_folded(code)
    if upper == folded and not is_in_word:
        return code, code + 1
    return union((it, it + 1) for it in (folded, *(other for other, _, same in _cases() if same == folded)))


def _upper_and_folded(code: int) -> tuple[int, int]:
    """By the mappings from one character to one, where Python's may give several."""
    letter = chr(code)
    upper = next(form for form in (letter.upper(), letter.title(), letter) if len(form) == 1)
    return ord(upper), ord(upper.lower()[0])


@cache
def _cases() -> list[tuple[int, int, int]]:
    cased = _members(r"\p{Changes_When_Casemapped}") or ()
    codes = (code for span in map(range, cased[::2], cased[1::2]) for code in span)
    return [(code, *_upper_and_folded(code)) for code in in_turns(codes)]


def with_property(name: str, ignores_case: bool, posix_in_unicode: bool) -> Characters | None:
    """What \\p{name} stands for, or None."""
    prefix, is_pair, value = name.partition("=")
    if is_pair and prefix.lower() in ("gc", "general_category"):
        members = _GENERAL.get(value)
    elif is_pair:
        members = _PREFIXES.get(prefix.lower()) and _in_unicode(_PREFIXES[prefix.lower()], value)
    elif name.startswith("In"):
        members = _in_unicode("Block", name[2:])
    elif name.startswith("Is"):
        members = _BINARY.get(name[2:].upper()) or _GENERAL.get(name[2:]) or _in_unicode("Script", name[2:])
    else:
        members = (posix_in_unicode and _POSIX_IN_UNICODE.get(name.upper())) or _GENERAL.get(name)
    return (
        None if members is None else _members(_IN_ANY_CASE.get(members, members) if ignores_case else members)
    )


def _in_unicode(kind: str, value: str) -> str | None:
    return rf"\p{{{kind}={value.upper()}}}" if re.fullmatch(r"\w[\w -]*", value, re.ASCII) else None


@lru_cache(maxsize=256)
def _members(members: str) -> Characters | None:
    import regex  # for its tables of Unicode, which most patterns have no use for

    try:
        runs = regex.compile(f"[{members}]+", regex.VERSION1)
    except regex.error:
        return None
    found = []
    for start in range(0, _END, _AT_ONCE):
        take_turn()
        text = np.arange(start, start + _AT_ONCE, dtype="<u4").tobytes().decode("utf-32-le", "surrogatepass")
        found += [(start + run.start(), start + run.end()) for run in runs.finditer(text)]
    return union(found)

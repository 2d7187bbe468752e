"""Reads the syntax of java.util.regex, as of Java 17. What needs backtracking is refused."""

import re
from functools import cache, reduce

from tinkergraph_cgdb.core.turns import in_turns, take_turn
from tinkergraph_cgdb.errors import LimitExceeded, QueryError
from tinkergraph_cgdb.gremlin.regex import characters as sets
from tinkergraph_cgdb.gremlin.regex.characters import Characters, complement, spans, union
from tinkergraph_cgdb.gremlin.regex.tree import Choice, Look, OneOf, Repeat, Sequence, Tree

_MAX_DEPTH = 50
_MAX_LENGTH = 10_000

_LINE_ENDS = spans("\n\n\r\r\x85\x85\u2028\u2029")
_SHORTHANDS = {
    "d": spans("09"),
    "w": spans("09AZ__az"),
    "s": spans("\t\r  "),
    "h": spans("\t\t  \xa0\xa0\u1680\u1680\u180e\u180e\u2000\u200a\u202f\u202f\u205f\u205f\u3000\u3000"),
    "v": spans("\n\r\x85\x85\u2028\u2029"),
}
_IN_UNICODE = {"d": "IsDigit", "w": "IsWord", "s": "IsSpace"}
_CONTROLS = {"t": 9, "n": 10, "f": 12, "r": 13, "a": 7, "e": 27}
_REPEATS = {"?": (0, 1), "*": (0, None), "+": (1, None)}

# Anchors, by what follows their names: the flags (?m) and (?d), or (?U), where those matter.
_AT_LINE_END = r"[\r\x85\u2028\u2029]|(?<!\r)\n"
_AFTER_WORD = r"(?<={word}|\p{{LD}}\p{{Mn}}+)"
_BEFORE_WORD = r"{word}|(?=\p{{Mn}})(?<=\p{{LD}}\p{{Mn}}*)"
_BOUNDARY = rf"{_AFTER_WORD}(?!{_BEFORE_WORD})|(?={_BEFORE_WORD})(?!{_AFTER_WORD})"
_DEFINITIONS = {
    "A": r"(?<![\s\S])",
    "z": r"(?![\s\S])",
    "Z": rf"(?=(?:\r\n|{_AT_LINE_END})?\z)",
    "Zd": r"(?=\n?\z)",
    "$m": rf"(?=\z|{_AT_LINE_END})",
    "$md": r"(?![^\n])",
    "^m": r"(?=(?!\z)(?:\A|(?<=[\n\x85\u2028\u2029])|(?<=\r)(?!\n)))",
    "^md": r"(?=(?!\z)(?<![^\n]))",
    "b": "(?=" + _BOUNDARY.format(word=r"[\p{LD}_]") + ")",
    "bU": "(?=" + _BOUNDARY.format(word=r"\p{IsWord}") + ")",
    "B": r"(?!\b)",
    "BU": r"(?!(?U)\b)",
    "R": r"\r\n|\v",
    "repeated R": r"\r\n|(?!\r\n)\v",  # Java does not go back into a repeat for the \r alone
}


def parse(pattern: str) -> Tree:
    if len(pattern) > _MAX_LENGTH:
        raise LimitExceeded(
            f"A pattern may have {_MAX_LENGTH} characters. For a long list of words use within()"
        )
    return _Parser(pattern).whole()


def text_start() -> Tree:
    return _defined("A")


@cache
def _defined(name: str) -> Tree:
    return _Parser(_DEFINITIONS[name], is_ours=True).whole()


def _escaped(found: re.Match[str]) -> str:
    """What stands between \\Q and \\E, with escapes of its own."""
    if found[1] is None:
        return found[0]
    escaped = re.sub(r"[^0-9A-Za-z\x80-\U0010ffff]", r"\\\g<0>", found[1])
    return re.sub("^[0-9]", r"\\x3\g<0>", escaped)


def _has_one_length(tree: Tree) -> bool:
    """As Java judges it, which takes \\R to have one."""
    if isinstance(tree, Sequence):
        return all(map(_has_one_length, tree.parts))
    if isinstance(tree, Repeat):
        return tree.least == tree.most and _has_one_length(tree.body)
    return not isinstance(tree, Choice) or tree in (_defined("R"), _defined("repeated R"))


class _Parser:
    def __init__(self, pattern: str, is_ours: bool = False) -> None:
        self.pattern, self.is_ours = pattern, is_ours
        self.source = re.sub(r"(?s)\\Q(.*?)(?:\\E|\Z)|\\.", _escaped, pattern)
        self.text, self.at = self.source, 0  # under (?x), the rest of the source without blanks and comments
        self.places: list[int] | range = range(len(self.source))  # in the source, of the text's characters
        self.flags: frozenset[str] = frozenset()
        self.names: set[str] = set()
        self.depth = self.line_breaks = 0
        self.is_behind = False

    def invalid(self, reason: str) -> QueryError:
        return QueryError(f"The pattern {self.pattern[:200]!r} is not valid: {reason}")

    def unsupported(self, feature: str) -> QueryError:
        return QueryError(
            f"The pattern {self.pattern[:200]!r} uses {feature}, which is not supported. "
            "Rewrite it, or join simpler patterns with and() and notRegex()"
        )

    def take(self, expression: str) -> re.Match[str] | None:
        match = _compiled(expression).match(self.text, self.at)
        if match:
            self.at = match.end()
        return match

    def is_after_blank(self, at: int) -> bool:
        """Java passes over blanks nearly everywhere, but not quite."""
        return 0 < at < len(self.text) and self.places[at] != self.places[at - 1] + 1

    def set_flags(self, flags: frozenset[str]) -> None:
        if "x" in flags ^ self.flags:
            self.places = range(self.places[self.at - 1] + 1, len(self.source))
            if "x" in flags:
                ends = r"\n" if "d" in flags else r"\n\r\x85\u2028\u2029"
                tokens = _compiled(rf"\s|#[^{ends}\0]*|(\\?.)").finditer(self.source, self.places.start)
                self.places = [at for token in in_turns(tokens) for at in range(*token.span(1))]
            self.text, self.at = "".join(map(self.source.__getitem__, self.places)), 0
        elif "x" in flags and "d" in flags ^ self.flags:
            raise self.unsupported("a change of (?d) under (?x)")
        self.flags = flags

    def nest(self, levels: int) -> None:
        self.depth += levels
        if self.depth > _MAX_DEPTH:
            raise self.unsupported(f"brackets that are nested too deeply, over {_MAX_DEPTH} levels")

    def whole(self) -> Tree:
        tree = self.choice()
        if self.at < len(self.text):
            raise self.invalid("a ) closes no group")
        return tree

    def choice(self) -> Tree:
        arms = [self.sequence()]
        while self.take(r"\|"):
            arms.append(self.sequence())
        return arms[0] if len(arms) == 1 else Choice(arms)

    def sequence(self) -> Tree:
        parts: list[Tree] = []
        word: list[int] = []
        while not self.take(r"(?=[|)])|\Z"):
            take_turn()
            flags, line_breaks = self.flags, self.line_breaks
            item = self.atom()
            if item is not None:
                item = self.repeated(item, self.line_breaks > line_breaks)
            if isinstance(item, int):
                word.append(item)
                continue
            parts += self.letters(word, flags)
            word = []
            if item is not None:
                parts.append(item)
        parts += self.letters(word, self.flags)
        return parts[0] if len(parts) == 1 else Sequence(parts)

    def letters(self, word: list[int], flags: frozenset[str]) -> list[OneOf]:
        if flags >= {"i", "u"}:
            return [OneOf(sets.letter_in_any_case(code, len(word) > 1)) for code in in_turns(word)]
        alone = ((code, code + 1) for code in word)
        return list(map(OneOf, in_turns(map(sets.with_ascii_cases, alone)) if "i" in flags else alone))

    def repeated(self, item: Tree | int, holds_line_break: bool) -> Tree | int:
        start = self.at
        repeat = self.take(r"(?:([*+?])|\{(\d+)(,\d*)?\})([?+]?)")
        if (repeat is None and self.take(r"\{")) or (repeat and repeat[2] and self.is_after_blank(start + 1)):
            raise self.invalid("a { starts no repeat count. Write \\{ for the character")
        if repeat is None:
            return item
        least, most = _REPEATS[repeat[1]] if repeat[1] else self.counts(repeat[2], repeat[3])
        body = self.letters([item], self.flags)[0] if isinstance(item, int) else item
        is_optional = (least, most) == (0, 1)
        if self.is_behind and not self.is_ours:
            if most is None:
                raise self.unsupported(
                    "a look-behind with no longest length. Limit its repeats, as in {0,50}"
                )
            if repeat[4] == "+" or not (is_optional or _has_one_length(body)):
                raise self.unsupported(
                    "a possessive repeat, or a repeated group of several lengths, in a look-behind"
                )
        if self.text[start - 2 : start] == r"\R" and body is _defined("R"):
            body = _defined("repeated R")
        elif holds_line_break and not is_optional and _has_one_length(body):
            raise self.unsupported(r"\R in a repeated group of one length. Write (?:\r\n|\v)")
        if repeat[4] != "+":
            return Repeat(body, least, most)
        if not isinstance(body, OneOf):
            raise self.unsupported("a possessive repeat of a group")
        short = Sequence([Repeat(body, least, most), Look(body, is_behind=False, is_negated=True)])
        return short if most is None else Choice([short, Repeat(body, most, most)])

    def counts(self, low: str, rest: str | None) -> tuple[int, int | None]:
        high = low if rest is None else rest[1:]
        if any(len(count.lstrip("0")) > 10 or int(count[-10:] or 0) >= 2**31 for count in (low, high)):
            raise self.invalid("a repeat count is too large")
        least, most = int(low[-10:]), int(high[-10:]) if high else None
        if most is not None and most < least:
            raise self.invalid("a repeat count runs backwards")
        return least, most

    def atom(self) -> Tree | int | None:
        """A literal comes as its code, and a change of flags as None."""
        if self.take(r"[*+?]"):
            raise self.invalid(
                f"a {self.text[self.at - 1]} has nothing to repeat. Put \\ before the character"
            )
        if self.take(r"(?=\{)"):
            return Sequence([])
        if self.take(r"\("):
            return self.group()
        if self.take(r"\["):
            return OneOf(self.character_class())
        if self.take(r"\."):
            ends = () if "s" in self.flags else spans("\n\n") if "d" in self.flags else _LINE_ENDS
            return OneOf(complement(ends))
        if self.take(r"\\X|\\b\{g\}"):
            raise self.unsupported("grapheme clusters")
        if self.take(r"\\[1-9k]"):
            raise self.unsupported("a back-reference")
        if anchor := self.take(r"[$^]|\\[AGzZbBR]"):
            return self.anchor(anchor[0][-1])
        member = self.member()
        return member if isinstance(member, int) else OneOf(member)

    def anchor(self, name: str) -> Tree:
        self.line_breaks += name == "R"
        if name in "^$" and "m" in self.flags:
            name += "m"
        name = {"^": "A", "G": "A", "$": "Z"}.get(name, name)
        variants = (name + flag for flag in "dU" if flag in self.flags and name + flag in _DEFINITIONS)
        return _defined(next(variants, name))

    def group(self) -> Tree | None:
        flags, was_behind = self.flags, self.is_behind
        if self.text.startswith("?", self.at) and self.is_after_blank(self.at + 1):
            raise self.unsupported("a blank after (?")
        if self.take(r"\?>"):
            raise self.unsupported("an atomic group")
        if look := self.take(r"\?(<?)([=!])"):
            self.is_behind = bool(look[1])
        elif switch := self.take(r"\?([cidmsuxU]*)(?:-([cidmsuxU]*))?([:)])"):
            added, removed = (set((letters or "").replace("U", "Uu")) for letters in switch.group(1, 2))
            if "c" in added:
                raise self.unsupported("the flag (?c)")
            self.set_flags((flags | added) - removed)
            if switch[3] == ")":
                return None
        elif named := self.take(r"\?<([A-Za-z][A-Za-z0-9]*)>"):
            if named[1] in self.names:
                raise self.invalid(f"two groups are named {named[1]}")
            self.names.add(named[1])
        elif self.take(r"\?"):
            raise self.invalid("unknown group or flag after (?")
        self.nest(1)
        body = self.choice()
        if not self.take(r"\)"):
            raise self.invalid("a ( is not closed")
        self.nest(-1)
        self.set_flags(flags)
        self.is_behind = was_behind
        return Look(body, bool(look[1]), look[2] == "!") if look else body

    def character_class(self) -> Characters:
        """Reads up to and including the closing bracket."""
        self.nest(1)
        is_negated = not self.is_after_blank(self.at) and self.take(r"\^")
        start, kinds = self.at, ""  # "[" for each nested class of this side, "-" for anything else
        sides: list[Characters] = []
        members: list[Characters] = []
        while self.at == start or not self.take(r"\]"):
            take_turn()
            if self.at == len(self.text):
                raise self.invalid("a [ is not closed")
            is_spaced = self.is_after_blank(self.at + 1)
            if self.take("&&"):
                if not members or self.take(r"[\]&]"):
                    raise self.unsupported("&& with nothing on one side")
                if sides and kinds.startswith("[") and "-" in kinds:  # Java groups these in its own way
                    raise self.unsupported("a class and then characters between two &&. Put them in brackets")
                sides.append(union(members))
                members, kinds = [], ""
            elif (sides or is_spaced) and self.take("&"):
                raise self.unsupported("a lone & after && or before a blank. Write \\&")
            else:
                kinds += "[" if self.take(r"\[") else "-"
                members.append(self.character_class() if kinds[-1] == "[" else self.class_range())
        self.nest(-1)
        found = reduce(sets.intersection, sides, union(members))
        return complement(found) if is_negated else found

    def class_range(self) -> Characters:
        if self.take(r"\\v(?=-)") and not self.is_after_blank(self.at):
            raise self.unsupported(r"\v as the end of a range")
        low = self.member()
        if not isinstance(low, int):
            return low
        if self.text.startswith(("-]", "-["), self.at) and self.is_after_blank(self.at + 1):
            raise self.unsupported("a blank between - and a bracket. Write \\-")
        if not self.take(r"-(?=[^\[\]])"):
            return self.letters([low], self.flags)[0].characters
        high = 0x0B if self.take(r"\\v") else self.member()
        if not isinstance(high, int) or high < low:
            raise self.invalid("a range of characters runs backwards or ends in a class")
        if self.flags >= {"i", "u"}:
            return sets.range_in_any_case(low, high)
        return sets.with_ascii_cases((low, high + 1)) if "i" in self.flags else (low, high + 1)

    def member(self) -> int | Characters:
        """One character, or the class that an escape stands for."""
        if not self.take(r"\\"):
            self.at += 1
            return ord(self.text[self.at - 1])
        if pair := self.take(r"u([dD][89abAB][0-9a-fA-F]{2})\\u([dD][c-fC-F][0-9a-fA-F]{2})"):
            return ord(bytes.fromhex(pair[1] + pair[2]).decode("utf-16-be"))
        if code := self.take(
            r"u([0-9a-fA-F]{4})|x([0-9a-fA-F]{2})|x\{0*((?:10|[0-9a-fA-F])[0-9a-fA-F]{0,4})\}"
        ):
            return int(code[1] or code[2] or code[3], 16)
        if octal := self.take("0([0-3]?[0-7]{1,2})"):
            return int(octal[1], 8)
        if "x" in self.flags and self.take("c"):
            raise self.unsupported(r"\c under (?x)")
        if control := self.take("c(.)"):
            return ord(control[1]) ^ 64
        if named := self.take(r"([pP])(?:\{([^}]+)\}|(\w))"):
            found = self.with_property(named[2] or named[3])
            return complement(found) if named[1] == "P" else found
        escaped = self.take(".")
        if escaped is None:
            raise self.invalid("it ends in a backslash")
        letter, small = escaped[0], escaped[0].lower()
        if not (letter.isascii() and letter.isalnum()):
            return ord(letter)
        if letter in _CONTROLS:
            return _CONTROLS[letter]
        if small in _SHORTHANDS:
            in_unicode = "U" in self.flags and small in _IN_UNICODE
            found = self.with_property(_IN_UNICODE[small]) if in_unicode else _SHORTHANDS[small]
            return found if letter == small else complement(found)
        if letter == "N":
            raise self.unsupported(r"a character's name. Write the character, or its \x{code}")
        raise self.invalid(f"bad escape \\{letter}")

    def with_property(self, name: str) -> Characters:
        found = sets.with_property(name, "i" in self.flags, "U" in self.flags)
        if found is None:
            raise QueryError(
                f"The pattern {self.pattern[:200]!r} uses the property {name}, which is unknown or "
                r"not supported. Name a category, script or block, as in \p{Lu}, \p{IsGreek} and \p{InArabic}"
            )
        return found


@cache
def _compiled(expression: str) -> re.Pattern[str]:
    return re.compile(expression, re.DOTALL | re.ASCII)

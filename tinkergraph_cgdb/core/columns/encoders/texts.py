"""Plans for strings."""

import zlib
from functools import cached_property

import numpy as np

from tinkergraph_cgdb.core.columns.codecs.compression import Method
from tinkergraph_cgdb.core.columns.codecs.tags import Tag
from tinkergraph_cgdb.core.columns.encoders.cells import take_texts
from tinkergraph_cgdb.core.columns.encoders.fm_index import plan_fm_index
from tinkergraph_cgdb.core.columns.encoders.integers import IntegerEncoder, plan_split, sample_of
from tinkergraph_cgdb.core.columns.encoders.kernels import (
    cut_texts,
    factorize,
    last_numbers,
    pack_letters,
    shared_prefixes,
)
from tinkergraph_cgdb.core.columns.encoders.numbers import plan_offsets, plan_packed
from tinkergraph_cgdb.core.columns.encoders.plan import Array, Chooser, Parts, Plan, best_of, ready
from tinkergraph_cgdb.core.columns.encoders.symbols import SymbolEncoder
from tinkergraph_cgdb.core.columns.options import ColumnOptions
from tinkergraph_cgdb.core.source import Texts

_TOO_FEW_BYTES = 200  # to repay a table
_MOST_NUMBERS = {"speed": 1, "balanced": 3, "size": 4}  # taken out of one string; each adds to a read
_LONGEST_POSITIONAL = 128
_SHORTEST_PREFIX = 8  # of all the strings, that is worth storing apart
_SEPARATOR = 0xFF


def plan_plain(texts: Texts) -> Plan:
    return Plan(Tag.PLAIN, len(texts), len(texts.utf8), ready(texts.utf8), plan_offsets(texts.offsets))


def _plan_constant(text: bytes, rows: int) -> Plan:
    return Plan(Tag.CONSTANT, rows, len(text), ready(text))


def _common_prefix(texts: Texts) -> bytes:
    most = min(int(np.diff(texts.offsets).min()), _TOO_FEW_BYTES)
    length = 0
    while length < most and (texts.utf8[texts.offsets[:-1] + length] == texts.utf8[length]).all():
        length += 1
    return texts.utf8[:length].tobytes()


def _plan_one_length(texts: Texts, length: int) -> Plan:
    letters = texts.utf8.reshape(-1, length)
    codes = np.zeros((length, 256), np.uint8)
    widths = np.zeros(length, np.uint8)
    alphabets = b""
    for place in range(length):
        alphabet = np.flatnonzero(np.bincount(letters[:, place])).astype(np.uint8)
        codes[place, alphabet] = np.arange(len(alphabet))
        widths[place] = width = (len(alphabet) - 1).bit_length()
        alphabets += alphabet.tobytes().ljust(1 << width, b"\0")
    bits = Array((len(texts) * int(widths.sum()) + 7) // 8, lambda: pack_letters(texts.utf8, codes, widths))
    return Plan(Tag.POSITIONAL, len(texts), length, ready(widths), ready(alphabets), bits)


def _plan_positional(texts: Texts) -> Plan | None:
    lengths = np.diff(texts.offsets)
    length = int(np.median(lengths))
    is_other = lengths != length
    if not 0 < length <= _LONGEST_POSITIONAL or np.count_nonzero(is_other) * 4 > len(texts):
        return None
    if not is_other.any():
        return _plan_one_length(texts, length)
    others, usual = (take_texts(texts, np.flatnonzero(mask)) for mask in (is_other, ~is_other))
    return plan_split(is_other, plan_plain(others), _plan_one_length(usual, length))


def _plan_compressed(texts: Texts) -> Plan:
    if (texts.utf8 == _SEPARATOR).any():
        form = plan_plain(texts)
    else:
        joined = np.insert(texts.utf8, texts.offsets[1:], _SEPARATOR)
        form = Plan(Tag.DELIMITED, len(texts), len(joined), ready(joined))
    return best_of([form.compressed(Method.ZSTD, 17), form.compressed(Method.BZIP2, 9)], gain=0.04)


def _deflated_size(texts: Texts) -> float:
    """An estimate, from the start of the text, of a size that symbols seldom get much below."""
    sample = texts.utf8[: 1 << 16].tobytes()
    return len(zlib.compress(sample)) * len(texts.utf8) / len(sample)


class TextEncoder:
    """Plans one chunk after another of a run's strings, or of one piece of each of them."""

    def __init__(
        self, options: ColumnOptions, parts: Parts, numbers_taken: int = 0, distinct: bool = False
    ) -> None:
        self._options, self._parts = options, parts
        self._numbers_taken, self._distinct = numbers_taken, distinct
        self._chooser = Chooser(options.gain / 2)
        self._symbols, self._endings = SymbolEncoder(parts), SymbolEncoder(parts)
        self._codes, self._numbers, self._widths = (IntegerEncoder(options) for _ in range(3))

    @cached_property
    def _entries(self) -> "TextEncoder":
        return TextEncoder(self._options, self._parts, self._numbers_taken, distinct=True)

    @cached_property
    def _before(self) -> "TextEncoder":
        return TextEncoder(self._options, self._parts, self._numbers_taken + 1)

    @cached_property
    def _after(self) -> "TextEncoder":
        return TextEncoder(self._options, self._parts, self._numbers_taken + 1)

    def plan(self, texts: Texts, more_follow: bool) -> Plan:
        forced, optimize = self._options.strings, self._options.optimize
        if forced == "fm":
            return plan_fm_index(texts)
        if forced == "plain" or (forced and not len(texts.utf8)):
            return plan_plain(texts)
        if forced == "symbols":
            return self._symbols.plan(texts, more_follow)
        codes, firsts = (None, np.arange(len(texts))) if self._distinct else factorize(texts)
        if len(firsts) == 1 and texts.offsets[1] < _TOO_FEW_BYTES:
            return _plan_constant(texts.utf8[: texts.offsets[1]].tobytes(), len(texts))
        if len(texts.utf8) < _TOO_FEW_BYTES:
            return plan_plain(texts)

        def plan_dictionary() -> Plan | None:
            if codes is None or len(firsts) * 5 > len(texts) * 4:
                return None
            entries = self._entries.plan(take_texts(texts, firsts), more_follow)
            return Plan(Tag.DICTIONARY, len(texts), self._codes.plan(codes), entries)

        if len(firsts) * 8 <= len(texts):
            return plan_dictionary() or plan_plain(texts)
        candidates = {"plain": lambda: plan_plain(texts), "dictionary": plan_dictionary}
        if self._numbers_taken < _MOST_NUMBERS[optimize]:
            candidates["numbered"] = lambda: self._plan_numbered(texts, more_follow)
        if optimize != "speed":
            candidates["positional"] = lambda: _plan_positional(texts)
            candidates["symbols"] = lambda: self._plan_symbols(texts, more_follow)
        if optimize == "size":
            candidates["compressed"] = lambda: _plan_compressed(texts)
        return self._chooser.choose(candidates, floors={"symbols": lambda: _deflated_size(texts) * 0.85})

    def _plan_symbols(self, texts: Texts, more_follow: bool) -> Plan | None:
        if len(texts.utf8) < _TOO_FEW_BYTES * 4:
            return None
        common = _common_prefix(texts)
        if _SHORTEST_PREFIX <= len(common) < len(texts.utf8) / len(texts):
            rest = cut_texts(texts.utf8, texts.offsets[:-1] + len(common), texts.offsets[1:])
            rest_plan = self._plan_varied(rest, more_follow)
            return Plan(Tag.JOINED, len(texts), _plan_constant(common, len(texts)), rest_plan)
        return self._plan_varied(texts, more_follow)

    def _plan_varied(self, texts: Texts, more_follow: bool) -> Plan:
        kept = shared_prefixes(texts)
        # What any two of the strings share, the symbols catch more cheaply.
        by_chance = shared_prefixes(take_texts(texts, sample_of(np.arange(len(texts))))).mean()
        if self._numbers_taken or (kept.mean() - by_chance) * len(texts) * 8 < len(texts.utf8):
            return self._symbols.plan(texts, more_follow)
        endings = cut_texts(texts.utf8, texts.offsets[:-1] + kept, texts.offsets[1:])
        return Plan(Tag.PREFIXED, len(texts), plan_packed(kept), self._endings.plan(endings, more_follow))

    def _plan_numbered(self, texts: Texts, more_follow: bool) -> Plan | None:
        starts, stops, numbers = last_numbers(texts)
        digits = stops - starts
        has_number = digits > 0
        if np.count_nonzero(has_number) * 2 < len(texts):
            return None
        before = cut_texts(texts.utf8, texts.offsets[:-1], starts)
        if digits.sum() * 10 < len(texts.utf8) and len(factorize(before)[1]) * 8 > len(texts):
            return None  # prose that happens to hold a number
        is_padded = texts.utf8[starts[has_number]] == ord("0")
        widths = np.minimum(digits, digits[has_number][is_padded].max(initial=1))
        numbers[~has_number] = numbers[has_number].min()
        return Plan(
            Tag.NUMBERED,
            len(texts),
            self._before.plan(before, more_follow),
            self._numbers.plan(numbers),
            self._widths.plan(widths),
            self._after.plan(cut_texts(texts.utf8, stops, texts.offsets[1:]), more_follow),
        )

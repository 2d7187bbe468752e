"""Learns a table of frequent substrings, and plans strings as codes into it.

The table grows as in byte-pair encoding: each round cuts a sample into symbols, drops those that are
hardly used, and joins the neighbours that meet most often. Codes widen while that still saves space.
"""

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.columns.codecs.tags import Tag
from tinkergraph_cgdb.core.columns.encoders.kernels import cut_texts
from tinkergraph_cgdb.core.columns.encoders.numbers import packed_bits, plan_offsets
from tinkergraph_cgdb.core.columns.encoders.plan import Part, Parts, Plan, ready
from tinkergraph_cgdb.core.columns.encoders.tokenizer import Tokenizer, front_code
from tinkergraph_cgdb.core.source import Texts
from tinkergraph_cgdb.core.vectors import Indexes

_LONGEST_SYMBOL = 15
_WIDEST_CODE = 16
_SAMPLE_BYTES_A_SYMBOL = 96
_MOST_SAMPLE_BYTES = 2 << 20
_POLISHING_ROUNDS = 2  # at the chosen width, to replace the symbols that longer ones made idle
_STRETCH = 256
_FEWEST_USES = 3  # a symbol takes about as much room in the table as two codes
_WORN_OUT = 1.25  # a table is replaced when it does this much worse than on the strings that it learnt from


def _sample(texts: Texts, size: int) -> Texts:
    """Evenly spread stretches of the text, cut wherever a string ends."""
    total = len(texts.utf8)
    if total <= size:
        return texts
    stretches = np.arange(0, size, _STRETCH) * total // size
    cuts = np.sort(np.concatenate([texts.offsets, stretches, np.minimum(stretches + _STRETCH, total)]))
    starts, stops = cuts[:-1], cuts[1:]
    is_chosen = starts - stretches[np.searchsorted(stretches, starts, "right") - 1] < _STRETCH
    return cut_texts(texts.utf8, starts[is_chosen], stops[is_chosen])


def _tokenize(symbols: list[bytes], sample: Texts) -> tuple[NDArray[np.uint16], Indexes]:
    tokens = Tokenizer(symbols).tokenize(sample)
    assert tokens is not None, "every byte of the strings is a symbol"
    return tokens


def _improve(symbols: list[bytes], codes: NDArray[np.uint16], offsets: Indexes, room: int) -> list[bytes]:
    """Old and new symbols compete for the room by the codes that they save."""
    lengths = np.fromiter(map(len, symbols), np.int64, len(symbols))
    uses = np.bincount(codes, minlength=len(symbols))
    is_inside = np.ones(len(codes) + 1, bool)
    is_inside[offsets] = False
    pairs, meetings = np.unique(
        (codes[:-1].astype(np.uint32) << 16 | codes[1:])[is_inside[1:-1]], return_counts=True
    )
    is_useful = (meetings >= _FEWEST_USES) & (
        lengths[pairs >> 16] + lengths[pairs & 0xFFFF] <= _LONGEST_SYMBOL
    )
    pairs, meetings = pairs[is_useful], meetings[is_useful]
    # Pairs overlap, so not every meeting becomes a use.
    worth = np.concatenate([np.where(lengths == 1, np.inf, uses), meetings * 0.75])
    best = np.argsort(-worth, kind="stable")[:room]
    best = best[worth[best] >= _FEWEST_USES * 0.75]
    kept = {symbols[code] for code in best[best < len(symbols)].tolist()}
    joined = pairs[best[best >= len(symbols)] - len(symbols)].tolist()
    return sorted(kept.union([symbols[pair >> 16] + symbols[pair & 0xFFFF] for pair in joined]))


def _code_width(symbols: list[bytes]) -> int:
    return max(len(symbols) - 1, 1).bit_length()


def learn_symbols(texts: Texts, every_byte: bool) -> list[bytes]:
    letters = range(256) if every_byte else np.flatnonzero(np.bincount(texts.utf8)).tolist()
    best = symbols = [bytes([letter]) for letter in letters]
    least, setbacks = float("inf"), 0
    for width in range(max(_code_width(symbols), 7), _WIDEST_CODE + 2):
        sample = _sample(texts, min(_SAMPLE_BYTES_A_SYMBOL << width, _MOST_SAMPLE_BYTES))
        codes, offsets = _tokenize(symbols, sample)
        scale = len(texts.utf8) / len(sample.utf8)
        size = len(codes) * scale * _code_width(symbols) / 8 + len(front_code(symbols))
        setbacks = setbacks + 1 if size > least * 0.98 else 0
        if not setbacks:
            best, least = symbols, size
        if width > _WIDEST_CODE or setbacks == 3 or (setbacks and len(symbols) < 1 << width - 1):
            break
        symbols = _improve(symbols, codes, offsets, 1 << width)
        symbols = _improve(symbols, *_tokenize(symbols, sample), 1 << width)
    sample = _sample(texts, min(2 * _SAMPLE_BYTES_A_SYMBOL << _code_width(best), 2 * _MOST_SAMPLE_BYTES))
    for _ in range(_POLISHING_ROUNDS):
        best = _improve(best, *_tokenize(best, sample), 1 << _code_width(best))
    return best


class SymbolEncoder:
    """Keeps its table from chunk to chunk for as long as it serves."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._table: tuple[Part, Tokenizer, int] | None = None
        self._learnt_ratio = 0.0
        self._lessons = self._chunks_since = 0

    def plan(self, texts: Texts, more_follow: bool) -> Plan:
        plan = self._plan_with_table(texts)
        self._chunks_since += 1
        # Learning takes as long as coding ten chunks, so each lesson doubles the wait for the next.
        if plan is not None and (
            self._chunks_since < 2 << min(self._lessons, 5)
            or plan.size <= self._learnt_ratio * _WORN_OUT * (len(texts.utf8) + len(texts))
        ):
            return plan
        self._lessons, self._chunks_since = self._lessons + 1, 0
        symbols = learn_symbols(texts, every_byte=more_follow)
        stored = front_code(symbols)
        part = self._parts.add(Plan(Tag.SYMBOL_TABLE, len(symbols), len(stored), ready(stored)))
        old_table, self._table = self._table, (part, Tokenizer(symbols), _code_width(symbols))
        fresh = self._plan_with_table(texts)
        assert fresh is not None
        self._learnt_ratio = fresh.size / (len(texts.utf8) + len(texts))
        if plan is not None and plan.size <= fresh.size:
            self._table = old_table
            return plan
        return fresh

    def _plan_with_table(self, texts: Texts) -> Plan | None:
        if self._table is None:
            return None
        part, tokenizer, width = self._table
        tokens = tokenizer.tokenize(texts)
        if tokens is None:
            return None
        bits = packed_bits(tokens[0], width)
        return Plan(Tag.SYMBOLS, len(texts), part, width, bits.size, bits, plan_offsets(tokens[1]))

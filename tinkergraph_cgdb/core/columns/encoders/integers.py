"""Finds the structure in a chunk of integers by trying each kind that a cheap look leaves possible."""

from collections.abc import Callable
from functools import partial
from math import log2

import numpy as np

from tinkergraph_cgdb.core.columns.codecs.compression import Method
from tinkergraph_cgdb.core.columns.codecs.tags import Tag
from tinkergraph_cgdb.core.columns.encoders.kernels import fullest_window, longest_sorted
from tinkergraph_cgdb.core.columns.encoders.numbers import (
    bit_widths,
    plan_blocks,
    plan_elias_fano,
    plan_line,
    plan_packed,
    plan_ranked,
    span_of,
)
from tinkergraph_cgdb.core.columns.encoders.plan import Chooser, Plan, best_of, ready
from tinkergraph_cgdb.core.columns.options import ColumnOptions
from tinkergraph_cgdb.core.vectors import Indexes, Mask

_SAMPLE_ROWS = 512

Inner = Callable[[Indexes], Plan]


def sample_of(numbers: Indexes) -> Indexes:
    """Spread by the golden ratio, so that it falls in step with no period in the data."""
    if len(numbers) <= _SAMPLE_ROWS:
        return numbers
    return numbers.take((np.arange(_SAMPLE_ROWS) * 2654435769 % 2**32) * len(numbers) >> 32)


def plan_split(is_rare: Mask, rare: Plan, common: Plan) -> Plan:
    return Plan(Tag.SPLIT, len(is_rare), plan_ranked(np.flatnonzero(is_rare)), rare, common)


def _changes(numbers: Indexes) -> Indexes:
    return np.flatnonzero(np.concatenate([[True], numbers[1:] != numbers[:-1]]))


def _runs(numbers: Indexes, inner: Inner) -> Plan | None:
    starts = _changes(numbers)
    if len(starts) * 3 > len(numbers) * 2:
        return None
    return Plan(Tag.RUNS, len(numbers), plan_ranked(starts), inner(numbers[starts]))


def _dictionary(numbers: Indexes, inner: Inner) -> Plan | None:
    ordered = np.sort(numbers)
    starts = _changes(ordered)
    if len(starts) * 3 > len(numbers) * 2 or span_of(numbers) < 3:
        return None
    entries = ordered[starts]
    codes = np.searchsorted(entries, numbers)
    if len(entries) * 16 > len(numbers):
        return Plan(Tag.DICTIONARY, len(numbers), inner(codes), inner(entries))
    # Frequent values get small codes, which the codec of the codes can then exploit.
    order = np.argsort(-np.diff(starts, append=len(numbers)), kind="stable")
    return Plan(Tag.DICTIONARY, len(numbers), inner(np.argsort(order)[codes]), plan_packed(entries[order]))


def _outliers(numbers: Indexes, inner: Inner) -> Plan | None:
    """Most rows fall in a narrow window; the others go apart."""
    sample = np.sort(sample_of(numbers))
    width = span_of(numbers).bit_length()
    heights = (sample - sample[0]).view(np.uint64)
    least, window = width * 0.95, None
    for narrow in range(min(width, 63)):
        lowest, inside = fullest_window(heights, narrow)
        rare = 1 - inside / (len(sample) + 1)
        bits = (1 - rare) * narrow + rare * width + min(1.1, rare * (2.5 - log2(rare)))
        if bits < least:
            least, window = bits, (sample[lowest], narrow)
    if window is None:
        return None
    is_rare = (numbers - window[0]).view(np.uint64) >= 1 << window[1]
    return plan_split(is_rare, inner(numbers[is_rare]), inner(numbers[~is_rare]))


def _strays(numbers: Indexes, inner: Inner) -> Plan | None:
    """Sorted but for a few rows."""
    if not 0 < np.count_nonzero(numbers[1:] < numbers[:-1]) * 5 < len(numbers):
        return None
    is_kept = longest_sorted(numbers)
    if np.count_nonzero(is_kept) * 2 < len(numbers):
        return None
    return plan_split(~is_kept, plan_packed(numbers[~is_kept]), inner(numbers[is_kept]))


def _trend(numbers: Indexes, inner: Inner) -> Plan | None:
    """A line, with noise on it or jumps in it."""
    steps = np.sort(sample_of(np.diff(numbers)))
    slope = int(steps[len(steps) // 2])
    if np.count_nonzero(steps == slope) * 3 < len(steps):
        slope = round((int(numbers[-1]) - int(numbers[0])) / (len(numbers) - 1))
        if np.median(np.abs(steps.astype(float))) > abs(slope) * 64:
            return None
    if not slope:
        return None
    rest = numbers - slope * np.arange(len(numbers))
    return Plan(Tag.SUM, len(numbers), Plan(Tag.LINE, len(numbers), 0, slope), inner(rest))


def _clusters(numbers: Indexes, inner: Inner) -> Plan | None:
    """Stretches of near values with leaps between them, as the ids of one vertex's edges often are."""
    width = span_of(numbers).bit_length()
    if width > 62:
        return None
    leaps = np.abs(np.diff(numbers))
    limits = np.unique(np.quantile(bit_widths(sample_of(leaps)), [0.6, 0.8, 0.9, 0.97], method="lower"))
    choices = []
    for limit in limits[limits + 3 <= width].tolist():
        starts = np.flatnonzero(np.concatenate([[True], leaps >= 1 << limit]))
        lows = np.minimum.reduceat(numbers, starts)
        lengths = np.diff(starts, append=len(numbers))
        inside = bit_widths(np.maximum.reduceat(numbers, starts) - lows) @ lengths
        choices.append((int(inside) + len(starts) * (width + 6), limit, starts, lows, lengths))
    if not choices:
        return None
    _, _, starts, lows, lengths = min(choices, key=lambda choice: choice[:2])
    bases = Plan(Tag.RUNS, len(numbers), plan_ranked(starts), plan_packed(lows))
    return Plan(Tag.SUM, len(numbers), bases, inner(numbers - lows.repeat(lengths)))


def _planes(numbers: Indexes) -> Plan:
    width = (span_of(numbers).bit_length() + 7) // 8
    planes = (numbers - numbers.min()).view(np.uint8).reshape(-1, 8)[:, :width].T
    return Plan(Tag.PLANES, len(numbers), numbers.min(), width, ready(planes))


def _compressed(numbers: Indexes, _: Inner) -> Plan | None:
    if len(numbers) < 256:
        return None
    steps = np.diff(numbers, prepend=numbers[0])
    forms = [_planes(numbers), Plan(Tag.DELTAS, len(numbers), numbers[0], _planes(steps << 1 ^ steps >> 63))]
    quick = [form.compressed(Method.ZSTD, 1) for form in forms]
    best = best_of(quick)
    return best_of([best, forms[quick.index(best)].compressed(Method.ZSTD, 15)])


# For each kind of structure: how to plan it, and the kinds worth trying on what it leaves.
_KINDS: dict[str, tuple[Callable[[Indexes, Inner], Plan | None], tuple[str, ...]]] = {
    "packed": (lambda numbers, _: plan_packed(numbers), ()),
    "sorted": (lambda numbers, _: plan_elias_fano(numbers), ()),
    "blocks": (lambda numbers, _: plan_blocks(numbers), ()),
    "runs": (_runs, ("sorted", "blocks", "outliers")),
    "dictionary": (_dictionary, ("sorted", "blocks", "runs", "outliers", "compressed")),
    "outliers": (_outliers, ("sorted",)),
    "strays": (_strays, ("sorted", "trend")),
    "trend": (_trend, ("sorted", "blocks", "runs", "outliers")),
    "clusters": (_clusters, ("blocks", "outliers")),
    "compressed": (_compressed, ()),
}
_SLOW_TO_READ = {
    "speed": ("outliers", "strays", "clusters", "compressed"),
    "balanced": ("compressed",),
    "size": (),
}


class IntegerEncoder:
    """Plans one chunk after another of the same run."""

    def __init__(self, options: ColumnOptions) -> None:
        self._gain = options.gain
        self._fewest_bits = 512 if options.optimize == "size" else 2048  # that could repay a search
        self._barred = _SLOW_TO_READ[options.optimize]
        self._chooser = Chooser(options.gain)

    def plan(self, numbers: Indexes) -> Plan:
        return self._plan(numbers, None)

    def _plan(self, numbers: Indexes, kinds: tuple[str, ...] | None) -> Plan:
        line = plan_line(numbers)
        if line is not None:
            return line
        heights = (numbers - numbers.min()).view(np.uint64)
        if np.gcd.reduce(heights[:64]) != 1 and (divisor := np.gcd.reduce(heights)) > 1:
            quotients = self._plan((heights // divisor).view(np.int64), kinds)
            return Plan(Tag.SCALED, len(numbers), numbers.min(), divisor.astype(np.int64), quotients)
        if len(numbers) * int(heights.max()).bit_length() < self._fewest_bits:
            return plan_packed(numbers)
        candidates = {
            name: partial(make, numbers, partial(self._plan, kinds=inner_kinds))
            for name, (make, inner_kinds) in _KINDS.items()
            if name not in self._barred and (kinds is None or name in kinds or name == "packed")
        }
        if kinds is None:
            return self._chooser.choose(candidates)
        return best_of([make() for make in candidates.values()], self._gain)

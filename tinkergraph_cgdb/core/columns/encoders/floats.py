"""Plans for floats, given as their bits. Every plan gives back the same bits, for NaN and -0.0 too."""

import numpy as np

from tinkergraph_cgdb.core.columns.codecs.tags import Tag
from tinkergraph_cgdb.core.columns.encoders.integers import IntegerEncoder, plan_split, sample_of
from tinkergraph_cgdb.core.columns.encoders.numbers import span_of
from tinkergraph_cgdb.core.columns.encoders.plan import Chooser, Plan
from tinkergraph_cgdb.core.columns.options import ColumnOptions
from tinkergraph_cgdb.core.vectors import Indexes, Mask

_FRACTION_MASK = (1 << 52) - 1
_BELOW_SINGLE = (1 << 29) - 1  # the bits of a double that a single lacks


def _as_decimals(bits: Indexes, scale: int, single: bool) -> tuple[Indexes, Mask]:
    """The digits of each float, and whether the reader's division gets the float back from them."""
    with np.errstate(all="ignore"):
        scaled = np.rint(bits.view(np.float64) * float(scale))
        digits = np.where(np.abs(scaled) < 2**53, scaled, 0).astype(np.int64)
        floats = digits / float(scale)
        if single:
            floats = floats.astype(np.float32).astype(np.float64)
    return digits, floats.view(np.int64) == bits


def _best_scale(sample: Indexes, single: bool) -> int | None:
    full_width = 32 if single else 64
    least, best = float(full_width), None
    for places in range(16):
        digits, is_exact = _as_decimals(sample, 10**places, single)
        share = is_exact.mean()
        if share >= 0.25:
            bits = share * span_of(digits[is_exact]).bit_length() + (1 - share) * (full_width + 4)
            if bits < least:
                least, best = bits, 10**places
        if share == 1:
            break
    return best


class FloatEncoder:
    def __init__(self, options: ColumnOptions) -> None:
        self._chooser = Chooser(options.gain)
        self._bits, self._digits, self._exponents, self._fractions, self._inexact = (
            IntegerEncoder(options) for _ in range(5)
        )

    def plan(self, bits: Indexes) -> Plan:
        return self._chooser.choose(
            {
                "bits": lambda: self._bits.plan(bits),
                "decimals": lambda: self._plan_decimals(bits),
                "exponents": lambda: self._plan_exponents(bits),
            }
        )

    def _plan_decimals(self, bits: Indexes) -> Plan | None:
        single = not (bits & _BELOW_SINGLE).any()
        scale = _best_scale(sample_of(bits), single)
        if scale is None:
            return None
        digits, is_exact = _as_decimals(bits, scale, single)
        digits = digits[is_exact]
        exact = Plan(Tag.DECIMALS, len(digits), scale, single, self._digits.plan(digits))
        return exact if is_exact.all() else plan_split(~is_exact, self._inexact.plan(bits[~is_exact]), exact)

    def _plan_exponents(self, bits: Indexes) -> Plan:
        """Signs and exponents take few values even where the fractions are noise."""
        fractions = bits & _FRACTION_MASK
        return Plan(
            Tag.SUM, len(bits), self._exponents.plan(bits - fractions), self._fractions.plan(fractions)
        )

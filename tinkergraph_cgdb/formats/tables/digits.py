"""What a column of numbers would lose as numbers, and the signs that its cells are codes or lists."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.source import Texts
from tinkergraph_cgdb.core.values import Float
from tinkergraph_cgdb.formats.elements import float_or_double
from tinkergraph_cgdb.formats.kernels.numbers import decimal_places
from tinkergraph_cgdb.formats.kernels.texts import strings_of
from tinkergraph_cgdb.formats.tables.spellings import singles

_NO_LIST = re.compile(r"^-|^0,|,0\d|\.|^\d\d?,\d{3}\b")  # in a number with a comma, unlike in 101,102
_ADDRESS = re.compile(r"\d{3}(\.\d{3}){3}")
_CODE_PLACES = 3  # a number with more decimals is a measurement


def fit_floats(plain: Texts, values: Any) -> bool:
    with np.errstate(all="ignore"):
        may_lose = np.abs(singles(values) - values) > 0.5 * 10.0 ** -decimal_places(plain)
    return all(type(float_or_double(value)) is Float for value in values[may_lose])


@dataclass
class Digits:
    has_number: bool = False  # that is neither a word such as INF nor an address
    has_mark: bool = False  # a point, a comma or a sign
    has_exponent: bool = False
    has_twins: bool = False  # 1.1 and 1.10
    is_a_programs: bool = False  # as inf, NaN and 1e-05 show, and programs write no thousands marks
    is_no_list: bool = False
    places: frozenset[int] = frozenset()  # of the numbers' last digits
    chunks: int = 0  # twins are sought within each
    padded_places: int = 0  # the most in a number such as 1.10

    def observe(self, texts: Texts, plain: Texts, values: Any) -> dict[str, Any]:
        """`plain` is `texts` in the plain spelling. Returns the rows that a stop would show."""
        written, rows = texts.utf8.tobytes(), dict[str, Any]()
        self.has_number |= bool((values < np.inf).any()) and not _ADDRESS.fullmatch(texts[0])
        self.has_mark |= any(mark in written for mark in b".,+-")
        self.has_exponent |= b"e" in written or b"E" in written
        has_signed_exponent = self.has_exponent and re.search(rb"[eE][-+]", written) is not None
        self.is_a_programs |= has_signed_exponent or not np.isfinite(values).all()
        if b"," in written and not self.is_no_list:
            rows["comma"] = np.searchsorted(texts.offsets, [written.index(b",")], "right") - 1
            self.is_no_list = any("," in cell and _NO_LIST.search(cell) for cell in strings_of(texts))
        if self._are_short:
            places = decimal_places(plain).clip(0, _CODE_PLACES + 1)
            self.chunks += 1
            self.places |= set(np.flatnonzero(np.bincount(places)).tolist())
            ends_in_zero = plain.utf8[plain.offsets[1:] - 1] == ord("0")
            rows["padded"] = padded = np.flatnonzero(
                ends_in_zero & (places > 1) & (values != np.trunc(values))
            )
            self.padded_places = max(self.padded_places, places[padded].max(initial=0))
            if len(padded) and len(self.places) > 1:
                spelled = np.unique(values + 1j * places).real  # each value once for each of its spellings
                self.has_twins |= bool(
                    np.isin(values[padded], spelled[1:][spelled[1:] == spelled[:-1]]).any()
                )
        return rows

    @property
    def _are_short(self) -> bool:
        return not self.has_exponent and max(self.places, default=0) <= _CODE_PLACES

    @property
    def are_codes(self) -> bool:
        """No program writes a number as 12E3: its exponent has a sign, or follows a point."""
        is_bare_exponent = self.has_exponent and not self.has_mark
        return not self.has_number or is_bare_exponent or (self.has_twins and self._are_short)

    @property
    def are_uneven(self) -> bool:
        """A program pads all its numbers to the same places, or none."""
        return self._are_short and self.padded_places > min(self.places, default=0)

    @property
    def may_hide_twins(self) -> bool:
        """Whole numbers may go without a point."""
        return self.chunks > 1 and self._are_short and self.padded_places > min(self.places - {0}, default=0)

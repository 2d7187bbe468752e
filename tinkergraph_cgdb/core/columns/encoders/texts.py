"""Plans for strings."""

from collections.abc import Callable

import numpy as np

from tinkergraph_cgdb.core.columns.codecs.tags import Tag
from tinkergraph_cgdb.core.columns.encoders.cells import take_texts, texts_of
from tinkergraph_cgdb.core.columns.encoders.kernels import factorize, split_texts
from tinkergraph_cgdb.core.columns.encoders.numbers import plan_integers
from tinkergraph_cgdb.core.columns.encoders.plan import Plan, ready
from tinkergraph_cgdb.core.columns.options import ColumnOptions
from tinkergraph_cgdb.core.source import Texts
from tinkergraph_cgdb.core.vectors import ValueType


class TextEncoder:
    def __init__(self, options: ColumnOptions, share: Callable[[Plan], int]) -> None:
        self._options = options
        self._dictionary: dict[bytes, int] = {}
        self.all_coded = True

    def plan(self, texts: Texts, shareable: bool) -> Plan:
        codes, firsts = factorize(texts)
        if shareable and len(firsts) * 2 <= len(texts) and len(self._dictionary) + len(firsts) < 4096:
            known = self._dictionary
            shared = [known.setdefault(text, len(known)) for text in split_texts(take_texts(texts, firsts))]
            codes = np.array(shared, np.int64)[codes]
            return Plan(Tag.DICTIONARY, len(texts), plan_integers(codes, ""), Plan(Tag.SHARED, 0, 0))
        self.all_coded = False
        return Plan(
            Tag.PLAIN, len(texts), len(texts.utf8), ready(texts.utf8), plan_integers(texts.offsets, "")
        )

    def plan_dictionary(self) -> Plan | None:
        if not self._dictionary:
            return None
        texts = texts_of(list(self._dictionary))
        plan = Plan(
            Tag.PLAIN, len(texts), len(texts.utf8), ready(texts.utf8), plan_integers(texts.offsets, "")
        )
        return Plan(Tag.TYPED, len(texts), ValueType.STRING, max(map(len, self._dictionary)), plan)

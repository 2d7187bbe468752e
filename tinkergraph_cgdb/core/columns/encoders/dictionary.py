"""The dictionary that all chunks of a run of repeated strings share, so that their codes can be compared."""

import numpy as np

from tinkergraph_cgdb.core.columns.codecs.tags import Tag
from tinkergraph_cgdb.core.columns.encoders.cells import take_texts, texts_of
from tinkergraph_cgdb.core.columns.encoders.integers import IntegerEncoder
from tinkergraph_cgdb.core.columns.encoders.kernels import cut_texts, factorize, last_numbers, split_texts
from tinkergraph_cgdb.core.columns.encoders.plan import Part, Plan
from tinkergraph_cgdb.core.columns.options import ColumnOptions
from tinkergraph_cgdb.core.source import Texts

_MOST_ENTRIES = 1 << 16
_MOST_BYTES = 4 << 20
_MANY_ENTRIES = 4096


def _differ_by_number(texts: Texts) -> bool:
    """Then the number itself may be the best code."""
    before = cut_texts(texts.utf8, texts.offsets[:-1], last_numbers(texts)[0])
    return len(factorize(before)[1]) * 64 < len(texts)


class SharedDictionary:
    def __init__(self, options: ColumnOptions) -> None:
        self.serves_all = True
        self._codes_of: dict[bytes, int] = {}
        self._bytes = 0
        self._codes = IntegerEncoder(options)

    def plan(self, texts: Texts) -> Plan | None:
        """None once the strings have proved too varied."""
        if not self.serves_all:
            return None
        codes, firsts = factorize(texts)
        self.serves_all = False
        if not self._codes_of and len(firsts) * 3 > len(texts) * 2:
            return None
        if (
            not self._codes_of
            and len(firsts) > _MANY_ENTRIES
            and _differ_by_number(take_texts(texts, firsts))
        ):
            return None
        by_frequency = np.argsort(-np.bincount(codes), kind="stable")
        entries = split_texts(take_texts(texts, firsts[by_frequency]))
        added = [entry for entry in entries if entry not in self._codes_of]
        self._bytes += sum(map(len, added))
        if len(self._codes_of) + len(added) > _MOST_ENTRIES or self._bytes > _MOST_BYTES:
            return None
        self.serves_all = True
        self._codes_of.update(zip(added, range(len(self._codes_of), _MOST_ENTRIES), strict=False))
        shared_codes = np.empty(len(entries), np.int64)
        shared_codes[by_frequency] = list(map(self._codes_of.__getitem__, entries))
        return Plan(Tag.DICTIONARY, len(texts), self._codes.plan(shared_codes[codes]), Part(0))

    def entries(self) -> Texts:
        return texts_of(list(self._codes_of))

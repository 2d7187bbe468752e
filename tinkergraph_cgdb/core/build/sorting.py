"""Stable sorts of arrays that fit in memory."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.build.text_kernels import sort_words
from tinkergraph_cgdb.core.source import Texts
from tinkergraph_cgdb.core.vectors import Indexes, Mask

_FEW = 256


def is_ascending(keys: NDArray[Any]) -> bool:
    return bool((keys[1:] >= keys[:-1]).all())


def stable_order(keys: NDArray[Any]) -> Indexes:
    """A stable argsort of integers.

    numpy sorts plain words with vector instructions, several times faster than it argsorts. So each
    pass sorts words that hold some bits of a key above its index, the lowest bits first.
    """
    if len(keys) <= _FEW:
        return np.argsort(keys, kind="stable")
    if is_ascending(keys):
        return np.arange(len(keys))
    lowest = keys.min()
    key_bits, index_bits = (int(keys.max()) - int(lowest)).bit_length(), (len(keys) - 1).bit_length()
    order = None
    for shift in range(0, key_bits, 64 - index_bits):
        words = (keys if order is None else keys[order]).astype(np.uint64)
        words -= np.uint64(int(lowest) % 2**64)
        words >>= np.uint64(shift)
        words <<= np.uint64(index_bits)
        words |= np.arange(len(keys), dtype=np.min_scalar_type(len(keys)))
        words.sort()
        words &= np.uint64((1 << index_bits) - 1)
        order = words.view(np.int64) if order is None else order[words.view(np.int64)]
    assert order is not None
    return order


def order_by(major: NDArray[Any], minor: NDArray[Any]) -> Indexes:
    order = stable_order(minor)
    return order[stable_order(major[order])]


def text_order(texts: Texts) -> Indexes:
    """Ascending by bytes, seven at a time, among those that are still tied."""
    order = np.arange(len(texts))
    slots, ties, depth = order.copy(), np.zeros(len(texts), np.int64), 0
    while len(slots) > _FEW:
        words = sort_words(texts, order[slots], depth)
        moved = order_by(ties, words)
        order[slots], words = order[slots[moved]], words[moved]
        ties = np.cumsum(starts_run(ties) | starts_run(words))
        tied = (np.bincount(ties)[ties] > 1) & (words & 7 == 7)
        slots, ties, depth = slots[tied], ties[tied], depth + 7
    order[slots] = sorted(order[slots].tolist(), key=lambda row: bytes_at(texts, row))
    return order


def bytes_at(texts: Texts, row: int) -> bytes:
    return texts.utf8[texts.offsets[row] : texts.offsets[row + 1]].tobytes()


def starts_run(keys: NDArray[Any]) -> Mask:
    """Whether each key differs from the one before it."""
    starts = np.ones(len(keys), np.bool_)
    np.not_equal(keys[1:], keys[:-1], out=starts[1:])
    return starts


def runs(keys: NDArray[Any]) -> Iterator[tuple[int, slice]]:
    """Each run of equal keys: the key, and where it is."""
    for start, stop in pairwise([*np.flatnonzero(starts_run(keys)).tolist(), len(keys)]):
        yield int(keys[start]), slice(start, stop)


def inverse(order: NDArray[Any]) -> Indexes:
    places = np.empty(len(order), np.int64)
    places[order] = np.arange(len(order))
    return places

"""Builds what `codecs.fm_index` reads."""

import heapq
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.columns.codecs.tags import Tag
from tinkergraph_cgdb.core.columns.encoders.numbers import plan_packed, plan_ranked
from tinkergraph_cgdb.core.columns.encoders.plan import Plan, ready
from tinkergraph_cgdb.core.source import Texts
from tinkergraph_cgdb.core.succinct.bit_vector import encode_bits

_SAMPLE_EVERY = 64
_TAIL = 4  # a terminator and the row's number, which makes equal suffixes sort by row


def plan_fm_index(texts: Texts) -> Plan:
    from pydivsufsort import divsufsort

    count = len(texts)
    lengths = np.diff(texts.offsets)
    row_at = np.repeat(np.arange(count, dtype=np.int32), lengths + _TAIL)
    starts = texts.offsets[:-1] + _TAIL * np.arange(count)
    depth_at = np.arange(len(row_at)) - starts[row_at]
    is_kept = depth_at < lengths[row_at]
    symbols = np.zeros(len(row_at), np.uint8)
    symbols[is_kept] = texts.utf8 + 1
    for byte in range(1, _TAIL):
        symbols[starts + lengths + byte] = np.arange(count) >> 8 * (_TAIL - 1 - byte) & 0xFF
    is_kept[starts + lengths] = True

    suffixes = divsufsort(symbols)
    suffixes = suffixes[is_kept[suffixes]]
    rows, depths = row_at[suffixes].astype(np.int64), depth_at[suffixes]
    bits, tree = _wavelet_tree(np.where(depths > 0, symbols[suffixes - 1], np.uint8(0)))
    sampled = np.flatnonzero((depths > 0) & (depths % _SAMPLE_EVERY == 0))
    samples = plan_packed(rows[depths == 0]), plan_ranked(sampled), plan_packed(rows[sampled])
    return Plan(Tag.FM, count, bits.nbytes, ready(bits), *tree, *samples)


def _huffman_tree(counts: NDArray[Any]) -> Any:
    """Nested pairs with symbols as leaves."""
    present = np.union1d(np.flatnonzero(counts), [0, 1]).tolist()  # the root must be a pair
    heap: list[tuple[int, int, Any]] = [(counts[symbol], symbol, symbol) for symbol in present]
    heapq.heapify(heap)
    while len(heap) > 1:
        left, right = heapq.heappop(heap), heapq.heappop(heap)
        heapq.heappush(heap, (left[0] + right[0], left[1], (left[2], right[2])))
    return heap[0][2]


def _leaves(tree: Any) -> list[int]:
    return [tree] if isinstance(tree, int) else _leaves(tree[0]) + _leaves(tree[1])


def _wavelet_tree(transform: NDArray[np.uint8]) -> tuple[NDArray[np.uint64], list[int]]:
    """The bits of all nodes, breadth first, and the fields that describe the tree."""
    counts = np.bincount(transform, minlength=256)
    nodes = [(_huffman_tree(counts), transform)]
    turns: list[NDArray[np.bool_]] = []
    fields: list[int] = []
    start = 0
    for tree, symbols in nodes:
        turns_right = np.zeros(256, bool)
        turns_right[_leaves(tree[1])] = True
        turns.append(turns_right[symbols])
        fields.append(start)
        start += len(symbols)
        for turn, child in enumerate(tree):
            if isinstance(child, int):
                fields += [~child, counts[child]]
            else:
                fields.append(len(nodes))
                nodes.append((child, symbols[turns[-1] == turn]))
    return encode_bits(np.concatenate(turns)), [len(nodes), *fields]

"""The plain plans for 64-bit integers, of which the others are made."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.columns.codecs.tags import Tag
from tinkergraph_cgdb.core.columns.encoders.kernels import pack
from tinkergraph_cgdb.core.columns.encoders.plan import Array, Plan, best_of, ready
from tinkergraph_cgdb.core.succinct.bit_vector import encode_bits
from tinkergraph_cgdb.core.succinct.elias_fano import elias_fano_bytes, encode_elias_fano
from tinkergraph_cgdb.core.vectors import Indexes

_ONE_BLOCK = 62  # as a shift


def bit_widths(numbers: NDArray[Any]) -> NDArray[np.uint8]:
    """Of unsigned numbers."""
    return np.searchsorted(1 << np.arange(64, dtype=np.uint64), numbers.view(np.uint64), "right").astype(
        np.uint8
    )


def span_of(numbers: Indexes) -> int:
    return int(numbers.max()) - int(numbers.min())


def is_sorted(numbers: Indexes) -> bool:
    return bool((numbers[1:] >= numbers[:-1]).all())


def packed_bits(numbers: NDArray[Any], width: int, minimum: Any = 0) -> Array:
    def make() -> bytes:
        return pack((numbers - minimum).astype(np.uint64), np.array([width], np.uint8), _ONE_BLOCK)

    return Array((len(numbers) * width + 7) // 8, make)


def plan_line(numbers: Indexes) -> Plan | None:
    if len(numbers) < 2:
        return Plan(Tag.LINE, len(numbers), numbers.sum(), 0)
    steps = np.diff(numbers[:3])
    if steps[0] != steps[-1] or (np.diff(numbers) != steps[0]).any():
        return None
    return Plan(Tag.LINE, len(numbers), numbers[0], steps[0])


def plan_packed(numbers: Indexes) -> Plan:
    line = plan_line(numbers)
    if line is not None:
        return line
    minimum = numbers.min()
    width = (int(numbers.max()) - int(minimum)).bit_length()
    return Plan(Tag.PACKED, len(numbers), minimum, width, packed_bits(numbers, width, minimum))


def plan_blocks(numbers: Indexes) -> Plan | None:
    """In the size of block that promises most."""
    count, width = len(numbers), span_of(numbers).bit_length()
    starts = np.arange(0, count, 8)
    lows, highs = np.minimum.reduceat(numbers, starts), np.maximum.reduceat(numbers, starts)
    choices = []
    for shift in range(3, 9):
        widths = bit_widths(highs - lows)
        bits = (int(widths.sum()) << shift) + len(lows) * (span_of(lows).bit_length() + 14)
        choices.append((bits, shift, lows, widths))
        pairs = np.arange(0, len(lows), 2)
        lows, highs = np.minimum.reduceat(lows, pairs), np.maximum.reduceat(highs, pairs)
    bits, shift, lows, widths = min(choices, key=lambda choice: choice[:2])
    if bits >= count * width:
        return None
    widths_before = np.concatenate([[0], np.cumsum(widths, dtype=np.int64)])
    size = ((int(widths_before[-1]) << shift) - int(widths[-1]) * (-count % (1 << shift)) + 7) // 8
    array = Array(
        size, lambda: pack((numbers - lows.repeat(1 << shift)[:count]).view(np.uint64), widths, shift)
    )
    return Plan(Tag.BLOCKS, count, shift, size, array, plan_packed(lows), plan_packed(widths_before))


def plan_elias_fano(numbers: Indexes) -> Plan | None:
    if not len(numbers) or not is_sorted(numbers) or (span := span_of(numbers)) >> 62:
        return None
    size = elias_fano_bytes(len(numbers), span)
    array = Array(size, lambda: encode_elias_fano(numbers - numbers[0]).tobytes())
    return Plan(Tag.ELIAS_FANO, len(numbers), numbers[0], size, array)


def plan_offsets(offsets: Indexes) -> Plan:
    return best_of([plan_packed(offsets), plan_elias_fano(offsets)], gain=0.2)


def plan_ranked(numbers: Indexes) -> Plan:
    """For sorted numbers that are searched rather than read: a set of rows, or the owners of values."""
    count = len(numbers)
    steps = np.diff(numbers)
    if count <= 8 or (steps == 1).all():
        return plan_packed(numbers)
    plans = [plan_elias_fano(numbers)]
    if steps.min() > 0 and (span := span_of(numbers) + 1) < 8 * count:
        mask = np.zeros(span, bool)
        mask[numbers - numbers[0]] = True
        bits = ready(encode_bits(mask))
        plans.insert(0, Plan(Tag.BITMAP, count, numbers[0], bits.size, bits))
        if (span - count) * 16 < count:
            plans.append(Plan(Tag.ALL_BUT, count, numbers[0], plan_ranked(np.flatnonzero(~mask))))
    return best_of([*plans, plan_packed(numbers)], gain=0.3)

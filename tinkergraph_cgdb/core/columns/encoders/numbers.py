"""Plans for 64-bit integers."""

import numpy as np

from tinkergraph_cgdb.core.columns.codecs.tags import Tag
from tinkergraph_cgdb.core.columns.encoders.kernels import pack
from tinkergraph_cgdb.core.columns.encoders.plan import Array, Plan
from tinkergraph_cgdb.core.vectors import Indexes


def plan_integers(numbers: Indexes, optimize: str) -> Plan:
    count = len(numbers)
    steps = np.diff(numbers)
    if count < 2 or (steps == steps[0]).all():
        return Plan(Tag.LINE, count, numbers[0] if count else 0, steps[0] if count > 1 else 0)
    minimum = numbers.min()
    width = (int(numbers.max()) - int(minimum)).bit_length()
    bits = Array(
        (count * width + 7) // 8,
        lambda: pack((numbers - minimum).view(np.uint64), np.array([width], np.uint8), 62),
    )
    return Plan(Tag.PACKED, count, minimum, width, bits)


def plan_sorted(numbers: Indexes, optimize: str) -> Plan:
    return plan_integers(numbers, optimize)


def plan_floats(bits: Indexes, optimize: str) -> Plan:
    return plan_integers(bits, optimize)

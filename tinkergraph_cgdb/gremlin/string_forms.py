"""What Java's toString() makes of each value: the Console prints it, and asString() returns it."""

from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from decimal import Decimal
from enum import Enum
from math import isfinite
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.turns import account_for
from tinkergraph_cgdb.core.values import BigInteger, Byte, Float, Long, Map, Set, Short
from tinkergraph_cgdb.errors import LimitExceeded
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Instruction, JavaClass, Lambda, P, Strategy
from tinkergraph_cgdb.gremlin.java_values import JavaValue
from tinkergraph_cgdb.gremlin.structure import (
    BulkSet,
    Edge,
    Entry,
    Explanation,
    Metrics,
    Path,
    Property,
    Subgraph,
    TraversalMetrics,
    Traverser,
    Tree,
    Vertex,
    VertexProperty,
)

LONGEST_FORM = 2**28  # characters
_LONG_PART = 2**16


def to_string(value: Any) -> str:
    """A type that is not listed here speaks for itself, through `__str__`."""
    if type(value) is str:
        return value
    form = _SCALAR_FORMS.get(type(value))
    if form is not None:
        return form(value)
    try:
        return _Printer().form(value)
    except RecursionError:
        raise LimitExceeded("The value is nested too deeply to be written as a string") from None


def short_string(value: Any, width: int = 60) -> str:
    """The start of a value's form, for a message. It costs little however large the value is."""
    return _shortened(_Abridger(width).form(value), width)


def double_string(number: float) -> str:
    if 1e-3 <= abs(number) < 1e7 or number == 0:
        return float.__repr__(number)
    if not isfinite(number):
        return "NaN" if number != number else "Infinity" if number > 0 else "-Infinity"
    return _exponent_form(np.format_float_scientific(number, trim="0"))


def double_strings(numbers: NDArray[np.float64]) -> list[str]:
    texts, sizes = list(map(float.__repr__, numbers.tolist())), np.abs(numbers)
    for row in np.flatnonzero(~((sizes >= 1e-3) & (sizes < 1e7) | (sizes == 0))).tolist():
        texts[row] = double_string(float(numbers[row]))
    return texts


def float_string(number: float) -> str:
    """The shortest digits that single precision reads back: 0.1, not 0.10000000149."""
    with np.errstate(over="ignore"):
        return double_string(float(np.format_float_scientific(np.float32(number))))


def _exponent_form(scientific: str) -> str:
    digits, exponent = scientific.split("e")
    return f"{digits}E{int(exponent)}"


def clock_string(hour: int, minute: int, second: int, nanosecond: int) -> str:
    text = f"{hour:02}:{minute:02}"
    if second or nanosecond:
        text += f":{second:02}"
    return text + fraction_string(nanosecond)


def fraction_string(nanosecond: int) -> str:
    """Nothing, or a point and three, six or nine digits."""
    digits = f".{nanosecond:09}"
    while digits.endswith("000"):
        digits = digits[:-3]
    return digits if nanosecond else ""


def offset_string(seconds: int) -> str:
    if not seconds:
        return "Z"
    minutes, rest = divmod(abs(seconds), 60)
    return f"{'-' if seconds < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}" + (
        f":{rest:02}" if rest else ""
    )


def _datetime_string(moment: datetime) -> str:
    clock = clock_string(moment.hour, moment.minute, moment.second, moment.microsecond * 1000)
    offset = moment.utcoffset() or timedelta()
    return f"{moment.date().isoformat()}T{clock}{offset_string(int(offset.total_seconds()))}"


def utc_strings(microseconds: NDArray[np.int64]) -> list[str]:
    """The forms of dates that are given as microseconds since the epoch."""
    texts = np.datetime_as_string(microseconds.view("datetime64[us]")).tolist()
    ends = 16 + 3 * (microseconds % 60_000_000 != 0) + 4 * (microseconds % 10**6 != 0)
    ends += 3 * (microseconds % 1000 != 0)
    return [text[:end] + "Z" for text, end in zip(texts, ends.tolist(), strict=True)]


def _duration_string(duration: timedelta) -> str:
    if not duration:
        return "PT0S"
    sign = "-" if duration.days < 0 else ""
    seconds, microseconds = divmod(abs(duration // timedelta(microseconds=1)), 10**6)
    parts = (
        (str(seconds // 3600), "H"),
        (str(seconds // 60 % 60), "M"),
        (f"{seconds % 60}.{microseconds:06}".rstrip("0").rstrip("."), "S"),
    )
    return "PT" + "".join(sign + amount + unit for amount, unit in parts if amount != "0")


def _profile_table(profile: TraversalMetrics) -> str:
    def row(name: str, count: object, traversers: object, time: str, share: str) -> str:
        return f"{name:<50} {count:>21} {traversers:>11} {time:>15} {share:>8}"

    def rows(steps: list[Metrics], depth: int) -> Iterable[str]:
        for step in steps:
            share = step.annotations.get("percentDur")
            yield row(
                _shortened("  " * depth + step.name, 50),
                step.counts.get("elementCount", ""),
                step.counts.get("traverserCount", ""),
                f"{step.nanoseconds / 1e6:.3f}",
                "" if share is None else f"{share:.2f}",
            ).rstrip()
            for key, note in step.annotations.items():
                if key != "percentDur":
                    yield f"{'  ' * depth}    \\_{key}={to_string(note)}"
            yield from rows(step.nested, depth + 1)

    header = row("Step", "Count", "Traversers", "Time (ms)", "% Dur")
    total = row(">TOTAL".rjust(50), "-", "-", f"{profile.nanoseconds / 1e6:.3f}", "-")
    return "\n".join(("Traversal Metrics", header, "=" * len(header), *rows(profile.metrics, 0), total))


def _explanation_table(explanation: Explanation) -> str:
    width = max([len("Original Traversal"), *(len(name) for name, _, _ in explanation.intermediate)])

    def row(name: str, mark: str, steps: list[str]) -> str:
        return f"{name:<{width}} {mark:<3}   [{', '.join(steps)}]"

    first = row("Original Traversal", "", explanation.original)
    rewrites = [row(name, f"[{category[:1]}]", steps) for name, category, steps in explanation.intermediate]
    last = row("Final Traversal", "", explanation.final)
    rule = "=" * max(map(len, (first, *rewrites, last)))
    return "\n".join(("Traversal Explanation", rule, first, "", *rewrites, "", last))


def _metrics_string(step: Metrics) -> str:
    return (
        f"ImmutableMetrics{{id='{step.id}', name='{step.name}', "
        f"counts={to_string(step.counts)}, durationNs={step.nanoseconds}}}"
    )


def _shortened(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 3] + "..."


_SCALAR_FORMS: dict[type, Callable[[Any], str]] = {
    type(None): lambda _: "null",
    bool: lambda truth: "true" if truth else "false",
    int: int.__repr__,
    Long: int.__repr__,
    Short: int.__repr__,
    Byte: int.__repr__,
    BigInteger: lambda number: str(Decimal(number)),  # int's own form stops at 4,300 digits
    float: double_string,
    Float: float_string,
    datetime: _datetime_string,
    timedelta: _duration_string,
    bytes: lambda data: f"java.nio.HeapByteBuffer[pos=0 lim={len(data)} cap={len(data)}]",
    Vertex: lambda vertex: f"v[{to_string(vertex.id)}]",
    Edge: lambda edge: (
        f"e[{to_string(edge.id)}]"
        f"[{to_string(edge.out_vertex.id)}-{edge.label}->{to_string(edge.in_vertex.id)}]"
    ),
    VertexProperty: lambda held: f"vp[{held.label}->{_shortened(to_string(held.value), 20)}]",
    Property: lambda held: f"p[{held.key}->{_shortened(to_string(held.value), 20)}]",
    Subgraph: lambda graph: f"tinkergraph[vertices:{len(graph.vertices)} edges:{len(graph.edges)}]",
    TraversalMetrics: _profile_table,
    Metrics: _metrics_string,
    Explanation: _explanation_table,
    JavaValue: lambda value: f"/{value.text}" if value.type_name == "InetAddress" else value.text,
    JavaClass: lambda class_: f"class {class_.name}",
    Strategy: lambda strategy: strategy.name,
    Lambda: lambda closure: f"lambda[{closure.script}]",
}


class _Printer:
    """Writes values that hold others. A collection that is held many times over is written once."""

    __slots__ = ("_written",)

    def __init__(self) -> None:
        self._written: dict[int, tuple[Any, str]] = {}  # holds the collection, so that its id stays its own

    def form(self, value: Any) -> str:
        kind = type(value)
        if kind is str:
            return value  # type: ignore[no-any-return]
        form = _SCALAR_FORMS.get(kind)
        if form is not None:
            return form(value)
        if isinstance(value, Enum):
            return str(value.value)
        if id(value) not in self._written:
            self._written[id(value)] = value, self._compound(value)
        return self._written[id(value)][1]

    def _compound(self, value: Any) -> str:
        kind = type(value)
        if kind is list or kind is Set or kind is tuple:
            return f"[{self._members(value)}]"
        if kind is dict or kind is Map or kind is Tree or kind is BulkSet:
            entries = value.bulks() if kind is BulkSet else value.items()
            return f"{{{self._joined(f'{self.form(key)}={self.form(held)}' for key, held in entries)}}}"
        if kind is Entry:
            return f"{self.form(value.key)}={self.form(value.value)}"
        if kind is Path:
            return f"path[{self._members(value.objects)}]"
        if kind is Traverser:
            return self.form(value.value)
        if kind is Bytecode:
            return f"[[{self._members(value.sources)}], [{self._members(value.steps)}]]"
        if kind is Instruction:
            return f"{value.name}({self._members(value.arguments)})"
        if kind is P:
            operands = self._members(value.operands)
            return (
                f"{value.name}([{operands}])"
                if value.name.startswith("with")
                else f"{value.name}({operands})"
            )
        return str(value)

    def _members(self, members: Iterable[Any]) -> str:
        return self._joined(map(self.form, members))

    def _joined(self, forms: Iterable[str]) -> str:
        parts, length = [], 0
        for form in forms:
            length += len(form) + 2
            if length > LONGEST_FORM:
                raise LimitExceeded(
                    "The value is too large to be written as one string. Use unfold() or limit()"
                )
            parts.append(form)
            if not len(parts) % 256 or len(form) > _LONG_PART:
                account_for(length)
        return ", ".join(parts)


class _Abridger(_Printer):
    __slots__ = ("_depth", "_width")

    def __init__(self, width: int) -> None:
        super().__init__()
        self._width = width
        self._depth = 0

    def _joined(self, forms: Iterable[str]) -> str:
        if self._depth >= self._width:
            return ""
        self._depth += 1
        parts, length = [], 0
        for form in forms:
            parts.append(form[: self._width + 1])
            length += len(form) + 2
            if length > self._width + 2:
                break
        self._depth -= 1
        return ", ".join(parts)

"""Steps on strings. Lengths and positions count UTF-16 units, as Java's do."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.turns import listed_in_turns, slices_in_turns
from tinkergraph_cgdb.core.vectors import INTEGRAL_TYPES, Indexes, ValueType, Vector, object_array
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.operators.texts import total_length
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.columns import Column, Elements, Partial, holds_objects
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.semantics import java_type_name
from tinkergraph_cgdb.gremlin.semantics.comparison import utf16_units
from tinkergraph_cgdb.gremlin.steps.base import MapColumn, Step, Traversal
from tinkergraph_cgdb.gremlin.steps.by import By, ByKey, in_turn
from tinkergraph_cgdb.gremlin.steps.operands import SEQUENCES, MapOperands, Tally, listed, take_operand
from tinkergraph_cgdb.gremlin.steps.registry import Call, describe, step
from tinkergraph_cgdb.gremlin.steps.scoping import look_up
from tinkergraph_cgdb.gremlin.string_forms import double_strings, to_string, utc_strings
from tinkergraph_cgdb.gremlin.structure import Element

# Java's white space leaves out the no-break spaces and U+0085, which Python's takes in.
_WHITE_SPACE = (
    "\t\n\v\f\r\x1c\x1d\x1e\x1f \u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2008\u2009\u200a"
    "\u2028\u2029\u205f\u3000"
)
_WORD = re.compile(f"[^{_WHITE_SPACE}]+")
_PLACEHOLDER = re.compile(r"(?<!%)%\{([^}]*)\}")
_JOINED_LETTERS = 1 << 18  # so many are looked over at once
_STRING_BYTES = 64  # of a short string in a list


@dataclass(frozen=True)
class MapText(MapColumn):
    """A function of a string, or with Scope.local of each string in a list. Null passes through."""

    name: str
    arguments: tuple[Any, ...]
    local: bool
    change: Callable[[str], Any]
    result_bytes: Callable[[str], int] = len
    of_ascii: Callable[[str], Any] | None = None  # the same as `change` there, and quicker
    join: Callable[[Iterable[Any]], Any] | None = (
        None  # of the results for a long text's pieces, if that works
    )

    by_object = True

    def map(self, batch: Batch, frame: Frame) -> Column:
        values = batch.values
        tally = Tally(frame.query.budget)
        if not (isinstance(values, Vector) and values.type is ValueType.STRING):
            return frame.column([self._of_value(value, tally) for value in values.to_list()])
        if values.dictionary is None:
            return frame.column(self._of_texts(values.data.tolist(), tally))
        used, rows = np.unique(values.data, return_inverse=True)
        return frame.column(self._of_texts(values.dictionary[used].tolist(), tally)).take(rows)

    def _of_texts(self, texts: list[str], tally: Tally) -> list[Any]:
        wholes = ["\0".join(texts)] if total_length(texts) <= _JOINED_LETTERS else texts
        tally.add(sum(map(self.result_bytes, wholes)))
        change = self.of_ascii if self.of_ascii and all(map(str.isascii, wholes)) else self.change
        if self.join and wholes is texts and max(map(len, texts)) > _JOINED_LETTERS:
            return [self.join(map(change, _pieces(text))) for text in texts]
        return list(map(change, texts))

    def _of_value(self, value: Any, tally: Tally) -> Any:
        if self.local and isinstance(value, SEQUENCES):
            return [self._of_member(member, tally) for member in listed(value, tally)]
        return self._of_member(value, tally)

    def _of_member(self, value: Any, tally: Tally) -> Any:
        if value is None:
            return None
        if type(value) is str:
            return self._of_texts([value], tally)[0]
        takes = "(local) step can only take string or list of strings"
        if not self.local:
            takes = "() step can only take string as argument"
        cure = f"{self.name}(local)" if isinstance(value, SEQUENCES) and not self.local else "asString()"
        raise QueryError(f"The {self.name}{takes}, encountered {java_type_name(value)}. Use {cure}")

    def __str__(self) -> str:
        shown = ["local"] * self.local + [to_string(argument) for argument in self.arguments]
        return f"{self.name[0].upper()}{self.name[1:]}({','.join(shown)})"


def _pieces(text: str) -> Iterator[str]:
    return map(text.__getitem__, slices_in_turns(len(text), _JOINED_LETTERS))


_JOINS: dict[str, Callable[[Iterable[Any]], Any]] = {"length": sum, "toUpper": "".join}
_PLAIN: dict[str, Callable[[str], Any]] = {
    "length": lambda text: len(utf16_units(text)),
    "toLower": str.lower,
    "toUpper": str.upper,
    "trim": lambda text: text.strip(_WHITE_SPACE),
    "lTrim": lambda text: text.lstrip(_WHITE_SPACE),
    "rTrim": lambda text: text.rstrip(_WHITE_SPACE),
}


@step(*(f"{name}([scope])" for name in _PLAIN))
def _plain(call: Call) -> Step:
    of_ascii = len if call.name == "length" else None
    return MapText(call.name, (), call.is_local(), _PLAIN[call.name], len, of_ascii, _JOINS.get(call.name))


def _string_or_null(call: Call) -> str | None:
    value = call.any()
    if value is not None and not isinstance(value, str):
        call.refuse(f"cannot take {describe(value)}")
    return None if value is None else str(value)


@step("replace([scope], old, new)")
def _replace(call: Call) -> Step:
    local, old, new = call.is_local(), _string_or_null(call), _string_or_null(call)
    if not old or new is None:
        return MapText("replace", (old, new), local, str)
    return MapText(
        "replace",
        (old, new),
        local,
        lambda text: text.replace(old, new),
        lambda text: len(text) + text.count(old) * (len(new) - len(old)),
    )


def _between(text: str, separator: str) -> Iterator[str]:
    start = 0
    while (stop := text.find(separator, start)) >= 0:
        yield text[start:stop]
        start = stop + len(separator)
    yield text[start:]


@step("split([scope], separator)")
def _split(call: Call) -> Step:
    local, separator = call.is_local(), _string_or_null(call)

    def split(text: str) -> list[str]:
        is_long = len(text) > _JOINED_LETTERS
        if separator is None:
            return (
                listed_in_turns(map(itemgetter(0), _WORD.finditer(text))) if is_long else _WORD.findall(text)
            )
        if not separator:
            return listed_in_turns(text) or [""]
        pieces = listed_in_turns(_between(text, separator)) if is_long else text.split(separator)
        if "" not in pieces:
            return pieces
        filled = listed_in_turns(filter(None, pieces))
        filled += [""] if text and not pieces[-1] else []  # only a last one may be empty
        return filled

    def result_bytes(text: str) -> int:
        if separator is None:
            return len(text) + _STRING_BYTES * (text.count(" ") + text.count("\n") + text.count("\t"))
        return len(text) + (_STRING_BYTES if separator else 8) * text.count(separator)

    return MapText("split", (separator,), local, split, result_bytes)


@step("substring([scope], start, [end])")
def _substring(call: Call) -> Step:
    local, start, end = call.is_local(), call.take(int), call.optional(int)

    def substring(text: str) -> str:
        if text.isascii() or (len(text) <= _JOINED_LETTERS and len(utf16_units(text)) == len(text)):
            return text[start:end]
        sizes = [len(utf16_units(piece)) for piece in _pieces(text)]
        if sum(sizes) == len(text):
            return text[start:end]
        first, stop, _ = slice(start, end).indices(sum(sizes))
        kept = []
        for piece, size in zip(_pieces(text), sizes, strict=True):
            units = piece.encode("utf-16-le", "surrogatepass")[2 * max(first, 0) : 2 * max(stop, 0)]
            # Half an emoji reaches Java's clients as a question mark too.
            kept.append(units.decode("utf-16-le", "surrogatepass").encode(errors="replace").decode())
            first, stop = first - size, stop - size
        return "".join(kept)

    return MapText(
        "substring",
        (start,) if end is None else (start, end),
        local,
        substring,
        len,
        itemgetter(slice(start, end)),
    )


class Reverse(MapOperands):
    def map(self, batch: Batch, frame: Frame) -> Column:
        if not (isinstance(batch.values, Vector) and batch.values.type is ValueType.STRING):
            return super().map(batch, frame)
        texts = batch.values.to_list()
        frame.query.budget.afford(total_length(texts))
        return frame.column([text[::-1] for text in texts])

    def combine(self, tally: Tally, value: Any, /, *operands: Any) -> Any:
        if type(value) is str:
            tally.add(len(value))
            return value[::-1]
        if not isinstance(value, SEQUENCES):
            return value
        items = listed(value, tally)
        tally.add(8 * len(items))
        return items[::-1]


@step("reverse()")
def _reverse(call: Call) -> Step:
    return Reverse(())


@dataclass(frozen=True)
class AsString(MapOperands):
    local: bool

    def map(self, batch: Batch, frame: Frame) -> Column:
        values = batch.values
        if not isinstance(values, Vector) or values.type is ValueType.OBJECT:
            return super().map(batch, frame)
        return values if values.type is ValueType.STRING else frame.column(_strings_of(values))

    def combine(self, tally: Tally, value: Any, /, *operands: Any) -> Any:
        if self.local and isinstance(value, SEQUENCES):
            return [self._form(member, tally) for member in listed(value, tally)]
        return self._form(value, tally)

    def _form(self, value: Any, tally: Tally) -> str:
        if value is None:
            raise QueryError("Can't parse null as String. Filter it out with is(neq(null)) before asString()")
        text = to_string(value)
        tally.add(len(text))
        return text


def _strings_of(vector: Vector) -> list[str]:
    if vector.type is ValueType.DATETIME:
        return utc_strings(vector.data)
    if vector.type in INTEGRAL_TYPES and vector.dictionary is None:
        return list(map(str, vector.data.tolist()))
    if vector.type is ValueType.DOUBLE and vector.dictionary is None:
        return double_strings(vector.data)
    return list(map(to_string, vector.to_list()))


@step("asString([scope])")
def _as_string(call: Call) -> Step:
    return AsString((), call.is_local())


class Concat(MapOperands):
    def of_columns(self, columns: list[Column], frame: Frame) -> Column:
        parts = [it.to_list() for it in columns if isinstance(it, Vector) and it.type is ValueType.STRING]
        if len(parts) < len(columns) or sum(map(total_length, parts)) > _JOINED_LETTERS:
            return super().of_columns(columns, frame)
        return frame.column(list(map("".join, zip(*parts, strict=True))))

    def combine(self, tally: Tally, value: Any, /, *operands: Any) -> Any:
        texts = [text for text in (value, *operands) if text is not None]
        for text in texts:
            if type(text) is not str:
                raise QueryError(
                    f"String concat() can only take string as argument, encountered {java_type_name(text)}. "
                    "Use asString() first"
                )
        tally.add(sum(map(len, texts)))
        return "".join(texts) if texts else None


@step("concat(string or traversal...)")
def _concat(call: Call) -> Step:
    operands = tuple(take_operand(call) for _ in range(len(call.arguments)))
    for operand in operands:
        if not isinstance(operand, str | Traversal | None):
            call.refuse(f"cannot take {describe(operand)}")
    return Concat(tuple(str(operand) if isinstance(operand, str) else operand for operand in operands))


@dataclass(frozen=True)
class Format(Step):
    """A traverser for which a placeholder is missing or null is dropped."""

    template: str
    bys: tuple[By, ...]

    by_object = True

    @cached_property
    def _pieces(self) -> list[str]:
        """Text and the names of placeholders, in turn."""
        end = self.template.rfind("}") + 1  # a search beyond it would take quadratic time
        *pieces, last = _PLACEHOLDER.split(self.template[:end])
        return [*pieces, last + self.template[end:]]

    def properties_read(self) -> list[str] | None:
        return list(self.keys_read()) or None

    def keys_read(self) -> Iterable[str]:
        return [name for name in self._pieces[1::2] if name != "_"]

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        texts = np.full(len(batch), None)
        texts.fill(self._pieces[0])
        turn = 0
        tally = Tally(frame.query.budget)
        tally.add(len(self.template) * len(batch))
        for name, after in zip(self._pieces[1::2], self._pieces[2::2], strict=True):
            found = in_turn(self.bys, turn).of(batch, frame) if name == "_" else _named(name, batch, frame)
            turn += name == "_"
            rows, forms = _forms(found, tally)
            tally.add(len(after) * len(rows))
            batch = batch if len(rows) == len(batch) else batch.take(rows)
            if not len(rows):
                return batch
            texts = texts[rows] + object_array(forms) + object_array([after])
        return batch.advance(Vector(ValueType.STRING, texts))


def _forms(found: Partial, tally: Tally) -> tuple[Indexes, list[str]]:
    """The rows whose values are not null, and their strings."""
    rows, column = found.row_numbers(), found.values
    if isinstance(column, Vector) and column.type is not ValueType.OBJECT:
        forms = column.to_list() if column.type is ValueType.STRING else _strings_of(column)
        tally.add(total_length(forms))
        return rows, forms
    kept, forms = [], []
    for at, value in enumerate(column.to_list()):
        if value is not None:
            kept.append(at)
            forms.append(to_string(value))
            tally.add(len(forms[-1]))
    return rows[kept], forms


def _named(name: str, batch: Batch, frame: Frame) -> Partial:
    """An element's own property comes before anything that select() would find."""
    column = batch.values
    if isinstance(column, Elements):
        own = ByKey(name).of(batch, frame)
        if own.rows is None:
            return own
        elements = np.arange(len(batch))
    elif holds_objects(column):
        elements = np.flatnonzero([isinstance(value, Element) for value in column.to_list()])
        own = ByKey(name).of_values(column.take(elements), frame)
    else:
        return look_up(name, batch, frame)
    parts = [(elements[own.row_numbers()], own.values)]
    rest = np.setdiff1d(np.arange(len(batch)), parts[0][0], assume_unique=True)
    if len(rest):
        scoped = look_up(name, batch.take(rest), frame)
        parts.append((rest[scoped.row_numbers()], scoped.values))
    return Partial.join(parts, len(batch))


@step("format(template)", modulators=["by"])
def _format(call: Call) -> Step:
    return Format(call.take(str), call.bys())

"""Reads the records of a JSON file one at a time: from lines, from an array, or from lists in a wrapper."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.documents.source import ONE_GRAPH
from tinkergraph_cgdb.formats.elements import Element
from tinkergraph_cgdb.formats.files import InputFile
from tinkergraph_cgdb.formats.reading import BadValue, Reading, shown

VERTEX_LISTS = ("vertices", "nodes")
EDGE_LISTS = ("edges", "links", "relationships", "rels")
NODE_LINK = (
    "List every vertex under 'nodes', each with an 'id' of its own, and every edge under 'edges', with those "
    "ids as 'source' and 'target', or under the two keys that --ends A,B names"
)
_MIXED_LISTS = ("@value", "elements", "Documents")
_WRAPPERS = ("@value", "graph", "elements", "result", "data")
_SPACE = re.compile(r"(?:\s+|//[^\r\n]*)*")
_LINE = re.compile(r"[^\r\n]*")
_LINE_OF_RECORDS = re.compile(r"\{[^\r\n]*+(?<=\})\s++\{")
_SUBGRAPH = re.compile(r'\{\s*"(?:(?:vertices|edges)"\s*:\s*\[|@type"\s*:\s*"\w+:graph")')
_LOOKAHEAD = 4096


@dataclass(slots=True)
class Record:
    list_name: str | None  # None unless the list is of vertices alone, or of edges
    line: int
    value: Any  # fractions are Decimals, so that a BigDecimal keeps its digits


class _Unparsable(Exception):
    def __init__(self, problem: str, lines_further: int = 0) -> None:
        super().__init__(problem)
        self.lines_further = lines_further


def _fields(entries: list[tuple[str, Any]]) -> dict[str, Any]:
    """It makes reading a fifth to a third slower, so it is for the JSON that people edit."""
    if len(fields := dict(entries)) < len(entries):
        for key, value in entries:
            if value != fields[key]:
                raise _Unparsable(f"an object has two values under the key {shown(key)}")
    return fields


def read_records(
    file: InputFile,
    reading: Reading,
    convert: Callable[[Record], Iterable[Element]],
    again: bool = False,
    checks_keys: bool = False,
) -> Iterator[Element]:
    """What is wrong is reported on one reading, and not `again`."""
    stream = JsonStream(file, None if again else reading, checks_keys)
    for record in stream.records():
        try:
            yield from convert(record)
        except BadValue as error:
            stream.bad_record(record.line, str(error))
        except RecursionError:
            raise InputError(f"{file.name}, line {record.line}: a value is nested too deeply.") from None
    if not again:
        reading.note_graph_attributes(file.name, [key for key, value in stream.attributes.items() if value])


class JsonStream:
    def __init__(self, file: InputFile, reading: Reading | None = None, checks_keys: bool = False):
        """With no `reading`, it is a look ahead that passes over bad lines."""
        self.attributes: dict[str, Any] = {}  # what the wrappers hold besides their lists
        self.lists: list[str] = []  # the keys of those
        self._file = file
        self._reading = reading
        self._blocks = file.texts(counted=reading is not None)
        self._decode = json.JSONDecoder(
            parse_float=Decimal, object_pairs_hook=_fields if checks_keys else None
        ).raw_decode
        self._text = ""
        self._at = self._value_start = self._counted_to = 0
        self._line = 1

    def records(self) -> Iterator[Record]:
        for number, record in enumerate(self._values()):
            if type(record.value) is dict:
                yield record
                continue
            problem = f"expected an object for a vertex or an edge, but found {shown(record.value)}"
            if not number:  # then it is the file's form, and no bad row
                raise InputError(f"{self._file.name}, line {record.line}: {problem}. {NODE_LINK}.")
            self.bad_record(record.line, problem)

    def bad_record(self, line: int, problem: str, text: str = "") -> None:
        if self._reading is not None:
            self._reading.bad_row(
                self._file.name, line, problem, text or self._text[self._value_start : self._at]
            )

    def _values(self) -> Iterator[Record]:
        may_wrap = self._peek() == "{" and not _LINE_OF_RECORDS.match(self._text, self._at)
        while start := self._peek():
            line = self._line_at(self._at)
            try:
                if start == "[":
                    yield from self._items("")
                elif may_wrap:
                    yield from self._wrapper(line)
                else:
                    yield Record(None, line, self._value())
            except _Unparsable as error:
                line = self._line_at(self._at) + (error.lines_further if may_wrap or self.lists else 0)
                if self.lists:
                    raise InputError(f"{self._file.name}, line {line}: {error}. Correct it.") from None
                self.bad_record(line, str(error), self._skip_line())
            may_wrap = bool(self.lists)

    def _wrapper(self, line: int) -> Iterator[Record]:
        """With no list in it, the object is a record after all."""
        lists_before = len(self.lists)
        rest = yield from self._object()
        if len(self.lists) == lists_before:
            yield Record(None, line, rest)

    def _object(self, *path: str) -> Any:
        """Streams the lists of elements in an object, and returns the rest of it."""
        rest, lists_before = {}, len(self.lists)
        self._at += 1
        while self._peek() != "}":
            key = self._value()
            if type(key) is not str:
                raise self._expected("a key")
            self._take(":")
            start = self._peek()
            is_list = key in VERTEX_LISTS + EDGE_LISTS + _MIXED_LISTS or (*path, key) == ("result", "data")
            if is_list and start == "[":
                yield from self._items(key)
            elif key in _WRAPPERS and key not in path and start == "{":
                rest[key] = yield from self._object(*path, key)
            else:
                rest[key] = self._value()
            self._take(",", unless="}")
        self._at += 1
        if len(self.lists) == lists_before:
            return rest
        self.attributes |= {key: value for key, value in rest.items() if key != "@type"}
        return None

    def _items(self, key: str) -> Iterator[Record]:
        list_name = key if key in VERTEX_LISTS + EDGE_LISTS else None
        if list_name in self.lists:
            line = self._line_at(self._at)
            raise InputError(f"{self._file.name}, line {line}: a second list of {key!r} starts, {ONE_GRAPH}.")
        self.lists.append(key)
        self._at += 1
        while self._peek() != "]":
            if list_name is None and _SUBGRAPH.match(self._text, self._at):
                yield from self._wrapper(self._line_at(self._at))
            else:
                yield Record(list_name, self._line_at(self._at), self._value())
            self._take(",", unless="]")
        self._at += 1

    def _value(self) -> Any:
        while True:
            try:
                self._value_start = self._at
                value, self._at = self._decode(self._text, self._at)
            except json.JSONDecodeError as error:
                cut_short = error.pos > len(self._text) - 16 or error.msg.startswith("Unterminated")
                if not (cut_short and self._read_more()):
                    found = self._text[error.pos : error.pos + 30]
                    place = f"at {shown(found)}" if found else "where the file ends"
                    problem = f"not valid JSON {place} ({error.msg.removesuffix(' at')})"
                    raise _Unparsable(problem, self._text.count("\n", self._at, error.pos)) from None
            except (RecursionError, ValueError, ArithmeticError):
                raise _Unparsable("a value is nested too deeply, or a number is too long") from None
            else:
                return value

    def _peek(self) -> str:
        """The next character that is not a space, or nothing at the end."""
        if self._at < len(self._text) - _LOOKAHEAD and (mark := self._text[self._at]) in '{}[],:"':
            return mark
        while True:
            start = _SPACE.match(self._text, self._at).end()  # type: ignore[union-attr]
            if start < len(self._text) - _LOOKAHEAD or not self._read_more():
                self._at = start
                return self._text[start : start + 1]

    def _take(self, mark: str, unless: str | None = None) -> None:
        found = self._peek()
        if found == mark:
            self._at += 1
        elif found != unless:
            raise self._expected(shown(mark))

    def _expected(self, what: str) -> _Unparsable:
        found = self._text[self._at : self._at + 30]
        return _Unparsable(
            f"not valid JSON: expected {what}, but {shown(found) if found else 'the file ends'}"
        )

    def _skip_line(self) -> str:
        while True:
            line = _LINE.match(self._text, self._at)
            assert line is not None
            if line.end() < len(self._text) or not self._read_more():
                self._at = line.end()
                return line[0]

    def _read_more(self) -> bool:
        """At least doubles what is unread, so that a huge record is parsed only a few times."""
        blocks, wanted = [], len(self._text) - self._at
        for block in self._blocks:
            blocks.append(block)
            wanted -= len(block)
            if wanted < 0:
                break
        if blocks:
            self._line_at(self._at)
            self._text = self._text[self._at :] + "".join(blocks)
            self._at = self._counted_to = 0
        return bool(blocks)

    def _line_at(self, position: int) -> int:
        self._line += self._text.count("\n", self._counted_to, position)
        self._counted_to = position
        return self._line

"""Reads the records of a JSON file one at a time: from lines, from an array, or from lists in a wrapper."""

import json
import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.files import InputFile
from tinkergraph_cgdb.formats.reading import shown

VERTEX_LISTS = ("vertices", "nodes")
EDGE_LISTS = ("edges", "links", "relationships", "rels")
_WRAPPERS = ("@value", "graph", "elements")
_SPACE = re.compile(r"(?:\s+|//[^\r\n]*)*")
_LINE = re.compile(r"[^\r\n]*")
_LINE_OF_RECORDS = re.compile(r"\{[^\r\n]*+\s++\{")
_WRAPPER_KEY = re.compile("|".join(f'"{key}"' for key in VERTEX_LISTS + EDGE_LISTS))
_LOOKAHEAD = 4096


class Record(NamedTuple):
    list_name: str | None  # None outside a wrapper
    line: int
    value: Any  # fractions are Decimals, so that a BigDecimal keeps its digits


class _Unparsable(Exception):
    def __init__(self, problem: str, lines_further: int = 0) -> None:
        super().__init__(problem)
        self.lines_further = lines_further


class JsonStream:
    def __init__(self, file: InputFile, on_bad_line: Callable[[int, str, str], None], counted: bool = True):
        self.attributes: dict[str, Any] = {}  # what a wrapper holds besides its lists
        self._file = file
        self._on_bad_line = on_bad_line
        self._blocks = file.texts(counted)
        self._decode = json.JSONDecoder(parse_float=Decimal).raw_decode
        self._text = ""
        self._at = 0
        self._value_start = 0
        self._line = 1
        self._counted_to = 0
        self._in_wrapper = False

    def records(self) -> Iterator[Record]:
        first = True
        while start := self._peek():
            line = self._line_at(self._at)
            try:
                if first and self._is_one_record():
                    first = False
                if start == "[":
                    self._in_wrapper = True
                    yield from self._items(None)
                elif start == "{" and (first or self._in_wrapper):
                    self._in_wrapper = False
                    rest = yield from self._object()
                    if self._in_wrapper:
                        self.attributes.update(rest)
                    else:
                        yield Record(None, line, rest)
                else:
                    yield Record(None, line, self._value())
            except _Unparsable as error:
                line = self._line_at(self._at) + error.lines_further
                if self._in_wrapper:
                    raise InputError(f"{self._file.name}, line {line}: {error}. Correct it.") from None
                self._on_bad_line(line, str(error), self._skip_line())
            first = False

    def _is_one_record(self) -> bool:
        """A first line with no wrapper's key in it, and a record after it, is parsed like the later ones."""
        line = _LINE_OF_RECORDS.match(self._text, self._at)
        return line is not None and not _WRAPPER_KEY.search(line[0])

    def text_of_last_record(self) -> str:
        return self._text[self._value_start : self._at]

    def _object(self) -> Any:
        """Streams the lists of elements in an object, and returns the rest of it."""
        rest = {}
        self._at += 1
        while self._peek() != "}":
            key = self._value()
            if type(key) is not str:
                raise self._expected("a key")
            self._take(":")
            if key in VERTEX_LISTS + EDGE_LISTS and self._peek() == "[":
                self._in_wrapper = True
                yield from self._items(key)
            elif key in _WRAPPERS and self._peek() == "{":
                rest[key] = yield from self._object()
            else:
                rest[key] = self._value()
            if self._peek() != "}":
                self._take(",")
        self._at += 1
        return rest

    def _items(self, list_name: str | None) -> Iterator[Record]:
        self._at += 1
        while self._peek() != "]":
            yield Record(list_name, self._line_at(self._at), self._value())
            if self._peek() != "]":
                self._take(",")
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
                    further = self._text.count("\n", self._at, error.pos) if self._in_wrapper else 0
                    raise _Unparsable(problem, further) from None
            except (RecursionError, ValueError, ArithmeticError):
                raise _Unparsable("a value is nested too deeply, or a number is too long") from None
            else:
                return value

    def _peek(self) -> str:
        """The next character that is not a space, or nothing at the end."""
        while True:
            start = _SPACE.match(self._text, self._at).end()  # type: ignore[union-attr]
            if start < len(self._text) - _LOOKAHEAD or not self._read_more():
                self._at = start
                return self._text[start : start + 1]

    def _take(self, mark: str) -> None:
        if self._peek() != mark:
            raise self._expected(shown(mark))
        self._at += 1
        self._peek()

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

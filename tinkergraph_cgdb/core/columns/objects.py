"""Any value of `core.values` as bytes: a tag, then what that type needs.

Equal values give equal bytes, so the codecs of strings compress these as they would any text.
"""

import struct
from collections.abc import Callable
from datetime import datetime, timedelta, timezone
from decimal import Decimal
from typing import Any
from uuid import UUID

import numpy as np

from tinkergraph_cgdb.core.source import Texts
from tinkergraph_cgdb.core.values import BigInteger, Byte, Char, Float, Long, Map, Set, Short
from tinkergraph_cgdb.core.vectors import Indexes, ValueType
from tinkergraph_cgdb.errors import InputError

_MICROSECOND = timedelta(microseconds=1)
_LOCAL_EPOCH = datetime(1970, 1, 1)
_DOUBLE = struct.Struct("<d")
_MANY = 48  # items of one type, which are then written as a column


def varint(number: int) -> bytes:
    """Seven bits a byte, lowest first; the lowest bit of all is the sign."""
    bits = number << 1 if number >= 0 else ~(number << 1)
    out = bytearray()
    while bits > 0x7F:
        out.append(bits & 0x7F | 0x80)
        bits >>= 7
    out.append(bits)
    return bytes(out)


def _sized(data: bytes) -> bytes:
    return varint(len(data)) + data


def _write_text(text: str) -> bytes:
    return _sized(text.encode("utf-8", "surrogatepass"))


def _write_big(number: int) -> bytes:
    return _sized(number.to_bytes(number.bit_length() // 8 + 1, "little", signed=True))


def _write_datetime(date: datetime) -> bytes:
    # Local time, because the same instant in UTC may lie outside the years that Python allows.
    local = date.replace(tzinfo=None) - _LOCAL_EPOCH
    return varint((date.utcoffset() or timedelta()) // _MICROSECOND) + varint(local // _MICROSECOND)


def _write_items(items: Any) -> bytes:
    if len(items) >= _MANY and len(kinds := set(map(type, items))) == 1:
        kind = kinds.pop()
        if kind in (int, Long) and min(items) >= -(2**63) and max(items) < 2**63:
            return varint(len(items)) + _tagged_integers(tag_of(kind), items)
        if kind is str:
            return varint(len(items)) + _tagged_texts(items)
    return varint(len(items)) + b"".join(map(encode_object, items))


def _tagged_integers(tag: int, items: Any) -> bytes:
    """A row for each number: its tag, then its varint, of which only the bytes that it needs are kept."""
    numbers = np.fromiter(items, np.int64, len(items))
    bits = (numbers << 1 ^ numbers >> 63).view(np.uint64)
    rests = bits[:, None] >> np.arange(0, max(int(bits.max()).bit_length(), 1), 7, dtype=np.uint64)
    table = np.full((len(bits), 1 + rests.shape[1]), tag, np.uint8)
    table[:, 1:] = rests.astype(np.uint8) | (rests > 0x7F).view(np.uint8) << 7
    needed = np.ones(table.shape, np.bool_)
    needed[:, 2:] = rests[:, 1:] > 0
    return table[needed].tobytes()


def _tagged_texts(items: Any) -> bytes:
    texts = [text.encode("utf-8", "surrogatepass") for text in items]
    heads = {size: _WRITERS[str][0] + varint(size) for size in set(map(len, texts))}
    return b"".join([heads[len(text)] + text for text in texts])


def _write_entries(entries: Any) -> bytes:
    return _write_items([item for entry in entries.items() for item in entry])


class _Reader:
    __slots__ = ("at", "data")

    def __init__(self, data: bytes) -> None:
        self.data, self.at = data, 0

    def take(self, size: int) -> bytes:
        self.at += size
        return self.data[self.at - size : self.at]

    def integer(self) -> int:
        bits = shift = 0
        while True:
            byte = self.data[self.at]
            self.at += 1
            bits |= (byte & 0x7F) << shift
            if byte < 0x80:
                return bits >> 1 ^ -(bits & 1)
            shift += 7

    def sized(self) -> bytes:
        return self.take(self.integer())

    def text(self) -> str:
        return self.sized().decode("utf-8", "surrogatepass")

    def double(self) -> Any:
        return _DOUBLE.unpack(self.take(8))[0]

    def duration(self) -> timedelta:
        return timedelta(microseconds=self.integer())

    def date(self) -> datetime:
        zone = timezone(self.duration())
        return (_LOCAL_EPOCH + self.duration()).replace(tzinfo=zone)

    def items(self) -> list[Any]:
        return [self.value() for _ in range(self.integer())]

    def entries(self) -> list[tuple[Any, Any]]:
        items = self.items()
        return list(zip(items[::2], items[1::2], strict=True))

    def value(self) -> Any:
        self.at += 1
        return _TYPES[self.data[self.at - 1]][2](self)


# A type's tag is its place here. Files depend on it: add at the end.
_TYPES: tuple[tuple[type, Callable[[Any], bytes], Callable[[_Reader], Any]], ...] = (
    (type(None), lambda _: b"", lambda _: None),
    (bool, varint, lambda reader: bool(reader.integer())),
    (Byte, varint, lambda reader: Byte(reader.integer())),
    (Short, varint, lambda reader: Short(reader.integer())),
    (int, varint, _Reader.integer),
    (Long, varint, lambda reader: Long(reader.integer())),
    (BigInteger, _write_big, lambda reader: BigInteger.from_bytes(reader.sized(), "little", signed=True)),
    (Float, _DOUBLE.pack, lambda reader: Float(reader.double())),
    (float, _DOUBLE.pack, _Reader.double),
    (Decimal, lambda number: _write_text(str(number)), lambda reader: Decimal(reader.text())),
    (str, _write_text, _Reader.text),
    (Char, _write_text, lambda reader: Char(reader.text())),
    (bytes, _sized, _Reader.sized),
    (UUID, lambda uuid: uuid.bytes, lambda reader: UUID(bytes=reader.take(16))),
    (datetime, _write_datetime, _Reader.date),
    (timedelta, lambda duration: varint(duration // _MICROSECOND), _Reader.duration),
    (list, _write_items, _Reader.items),
    (Set, _write_items, lambda reader: Set(reader.items())),
    (dict, _write_entries, lambda reader: dict(reader.entries())),
    (Map, _write_entries, lambda reader: Map(reader.entries())),
)
_WRITERS = {kind: (bytes([tag]), write) for tag, (kind, write, _) in enumerate(_TYPES)}

_NAMES = {
    type(None): "Null",
    bool: "Boolean",
    int: "Integer",
    float: "Double",
    Decimal: "BigDecimal",
    str: "String",
    Char: "Character",
    bytes: "Binary",
    datetime: "OffsetDateTime",
    timedelta: "Duration",
    list: "List",
    dict: "Map",
}
_CLASSES = (bool, Byte, Short, int, Long, datetime, Float, float, str)  # by ValueType


def type_names(kind: ValueType, values: Indexes | Texts) -> list[str]:
    """TinkerPop's names for the types among stored values."""
    if kind is ValueType.OBJECT and isinstance(values, Texts):
        classes = [_TYPES[tag][0] for tag in np.unique(values.utf8[values.offsets[:-1]])]
    else:
        classes = [_CLASSES[kind]]
    return list(map(type_name, classes))


def type_name(cls: type) -> str:
    return _NAMES.get(cls, cls.__name__)


def tag_of(cls: type) -> int:
    return _WRITERS[cls][0][0]


def encode_object(value: Any) -> bytes:
    if type(value) not in _WRITERS:
        raise InputError(
            f"a value of type {type(value).__name__} cannot be stored; "
            "give a number, string, date, UUID, list, set or map instead"
        )
    tag, write = _WRITERS[type(value)]
    return tag + write(value)


def decode_object(data: bytes) -> Any:
    return _Reader(data).value()

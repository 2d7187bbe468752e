"""TinkerPop's value types in Python.

    Integer  int       Double      float      String          str        List  list
    Long     Long      Float       Float      Character       Char       Set   Set
    Short    Short     BigDecimal  Decimal    OffsetDateTime  datetime   Map   Map, or dict if every
    Byte     Byte      BigInteger  BigInteger Duration        timedelta        key is a string or token
    Boolean  bool      UUID        UUID       Binary          bytes      null  None

A plain int always fits 32 bits, and a datetime always has an offset. Test types with `type(x) is`.
"""

from collections.abc import Hashable, ItemsView, Iterable, Iterator, MutableMapping, MutableSet
from datetime import datetime
from decimal import Decimal
from typing import Any, Self

from tinkergraph_cgdb.core.leftovers import freed_in_turns
from tinkergraph_cgdb.core.turns import if_many_in_turns, parts_in_turns


class Byte(int):
    __slots__ = ()


class Short(int):
    __slots__ = ()


class Long(int):
    __slots__ = ()


class BigInteger(int):
    __slots__ = ()


class Float(float):
    """Holds a value that single precision represents exactly."""

    __slots__ = ()


class Char(str):
    __slots__ = ()


def narrowest_integer(number: int) -> int:
    """An Integer if the number fits one, else a Long, else a BigInteger."""
    if -(2**31) <= number < 2**31:
        return int(number)
    return Long(number) if -(2**63) <= number < 2**63 else BigInteger(number)


_TAGGED = frozenset((bool, Byte, Short, Long, BigInteger, Char))


def equivalence_key(value: Any) -> Hashable:
    """Equal for two values exactly when a map or a set holds them as one.

    Python merges 1, 1L, 1.0 and true, parts NaN from NaN and cannot hash a list; TinkerPop does none of it.
    """
    kind: Any = type(value)
    if kind is str or kind is int:
        return value  # type: ignore[no-any-return]
    if kind in _TAGGED:
        return kind, value
    if kind is float or kind is Float:
        return kind, value if value and value == value else repr(value)
    if kind is list:
        return list, tuple(map(equivalence_key, parts_in_turns(value)))
    if kind is dict or kind is Map:
        entries = parts_in_turns(value.items())
        return Map, frozenset((equivalence_key(k), equivalence_key(v)) for k, v in entries)
    if kind is Set:
        return Set, frozenset(value._members)
    if kind is Decimal:
        return Decimal, value.as_tuple()
    if kind is datetime:
        return value, value.utcoffset()
    own_key = getattr(value, "equivalence_key", None)
    return value if own_key is None else own_key()  # type: ignore[no-any-return]


class Map(MutableMapping[Any, Any]):
    """A map in insertion order whose keys may be of any type."""

    __slots__ = ("_entries", "_is_indexed")

    def __init__(self, entries: Iterable[tuple[Any, Any]] = ()) -> None:
        self._entries: dict[Hashable, tuple[Any, Any]] = freed_in_turns(
            {equivalence_key(k): (k, v) for k, v in if_many_in_turns(entries)}
        )
        self._is_indexed = True

    @classmethod
    def of_distinct(cls, entries: Iterable[tuple[Any, Any]]) -> Self:
        """Most maps are only written out, so it hashes no key until one is looked up."""
        made = cls.__new__(cls)
        made._entries, made._is_indexed = freed_in_turns(dict(enumerate(if_many_in_turns(entries)))), False
        return made

    def _by_key(self) -> dict[Hashable, tuple[Any, Any]]:
        if not self._is_indexed:
            Map.__init__(self, self._entries.values())
        return self._entries

    def __getitem__(self, key: Any) -> Any:
        return self._by_key()[equivalence_key(key)][1]

    def __setitem__(self, key: Any, value: Any) -> None:
        self._by_key()[equivalence_key(key)] = key, value

    def __delitem__(self, key: Any) -> None:
        del self._by_key()[equivalence_key(key)]

    def __contains__(self, key: object) -> bool:
        return equivalence_key(key) in self._by_key()

    def __iter__(self) -> Iterator[Any]:
        return (key for key, _ in self._entries.values())

    def __len__(self) -> int:
        return len(self._entries)

    def items(self) -> ItemsView[Any, Any]:
        return self._entries.values()  # type: ignore[return-value]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, dict | Map) and equivalence_key(self) == equivalence_key(other)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({list(self.items())!r})"


class Set(MutableSet[Any]):
    """A set in insertion order whose members may be of any type."""

    __slots__ = ("_members",)

    def __init__(self, members: Iterable[Any] = ()) -> None:
        self._members = freed_in_turns(
            {equivalence_key(member): member for member in if_many_in_turns(members)}
        )

    def add(self, value: Any) -> None:
        self._members.setdefault(equivalence_key(value), value)

    def discard(self, value: Any) -> None:
        self._members.pop(equivalence_key(value), None)

    def __contains__(self, value: object) -> bool:
        return equivalence_key(value) in self._members

    def __iter__(self) -> Iterator[Any]:
        return iter(self._members.values())

    def __len__(self) -> int:
        return len(self._members)

    def __repr__(self) -> str:
        return f"Set({list(self)!r})"

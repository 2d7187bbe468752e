"""Groovy's methods on lists, sets, maps and paths. On a traversal they read its results."""

from collections.abc import Callable, Iterator
from functools import cmp_to_key
from typing import TYPE_CHECKING, Any

from tinkergraph_cgdb.core.turns import listed_in_turns
from tinkergraph_cgdb.core.values import Map, Set, narrowest_integer
from tinkergraph_cgdb.gremlin import semantics
from tinkergraph_cgdb.gremlin.operators.sorting import order_of
from tinkergraph_cgdb.gremlin.script.lexer import Mistake
from tinkergraph_cgdb.gremlin.script.limits import MAX_RANGE
from tinkergraph_cgdb.gremlin.script.methods.scalars import from_units
from tinkergraph_cgdb.gremlin.script.methods.table import methods
from tinkergraph_cgdb.gremlin.script.objects import Closure
from tinkergraph_cgdb.gremlin.script.operators import AnyMap, Collection, Range, binary, by_value, truth
from tinkergraph_cgdb.gremlin.script.traversal import Traversal
from tinkergraph_cgdb.gremlin.semantics.comparison import utf16_units
from tinkergraph_cgdb.gremlin.structure import COLLECTIONS, MAPS, BulkSet, Entry, Path, copy_of

if TYPE_CHECKING:
    from tinkergraph_cgdb.gremlin.script.interpreter import Interpreter

Members = Collection | Path | Traversal
Iterable = Members | AnyMap


def members_of(run: "Interpreter", source: Iterable) -> Iterator[Any]:
    """Over a snapshot, since a closure may add to the collection that it is walking."""
    if isinstance(source, MAPS):
        return run.each(listed_in_turns(Entry(key, value) for key, value in source.items()))
    if isinstance(source, Traversal):
        return run.each(source)
    if isinstance(source, BulkSet):
        return run.each(BulkSet(source.bulks()))
    return run.each(list(source.objects if isinstance(source, Path) else source))


def _like(source: Iterable, members: list[Any]) -> Any:
    """Some of a map's entries make a map again, and some of a set's members a set."""
    if isinstance(source, MAPS):
        return Map((entry.key, entry.value) for entry in members)
    return Set(members) if isinstance(source, Set) else members


def _apply(run: "Interpreter", closure: Closure | None, value: Any) -> Any:
    return value if closure is None else run.call(closure, value)


@methods("toList", "asList")
def _to_list(run: "Interpreter", source: Members) -> list[Any]:
    return run.gather(members_of(run, source))


@methods("toSet")
def _to_set(run: "Interpreter", source: Collection | Path) -> Set:
    return run.set_of(_to_list(run, source))


@methods("clone")
def _clone(run: "Interpreter", source: Collection | AnyMap) -> Any:
    run.weigh(source)
    return copy_of(source)


@methods("size")
def _size(run: "Interpreter", source: Iterable) -> int:
    if isinstance(source, Traversal):
        return narrowest_integer(sum(bulk for _, bulk in run.each(source.bulked())))
    return narrowest_integer(len(source.objects if isinstance(source, Path) else source))


@methods("isEmpty")
def _is_empty(run: "Interpreter", source: Iterable) -> bool:
    return not truth(source.objects if isinstance(source, Path) else source)


@methods("collect")
def _collect(run: "Interpreter", source: Iterable, closure: Closure | None = None) -> list[Any]:
    return run.gather(_apply(run, closure, member) for member in members_of(run, source))


@methods("collectEntries")
def _collect_entries(run: "Interpreter", source: Iterable, closure: Closure | None = None) -> Map:
    entries = Map()
    for made in run.plain(_collect(run, source, closure)):
        match made:
            case [key, value] | Entry(key, value):
                entries[key] = value
            case dict() | Map():
                entries.update(made.items())
            case _:
                raise Mistake("collectEntries needs [key, value] or [(key): value] for each member")
    return entries


@methods("each", "forEach", "forEachRemaining")
def _each(run: "Interpreter", source: Iterable, closure: Closure) -> Any:
    for member in members_of(run, source):
        run.call(closure, member)
    return source


@methods("findAll")
def _find_all(run: "Interpreter", source: Iterable, closure: Closure | None = None) -> Any:
    return _like(source, run.gather(m for m in members_of(run, source) if truth(_apply(run, closure, m))))


@methods("find")
def _find(run: "Interpreter", source: Iterable, closure: Closure | None = None) -> Any:
    return next((m for m in members_of(run, source) if truth(_apply(run, closure, m))), None)


@methods("any")
def _any(run: "Interpreter", source: Iterable, closure: Closure | None = None) -> bool:
    return any(truth(_apply(run, closure, member)) for member in members_of(run, source))


@methods("every")
def _every(run: "Interpreter", source: Iterable, closure: Closure | None = None) -> bool:
    return all(truth(_apply(run, closure, member)) for member in members_of(run, source))


@methods("count")
def _count(run: "Interpreter", source: Iterable, closure: Closure) -> int:
    return sum(truth(run.call(closure, member)) for member in members_of(run, source))


@methods("groupBy")
def _group_by(run: "Interpreter", source: Iterable, closure: Closure) -> Map:
    members, groups = _collect(run, source), Map()
    for member, key in zip(members, run.each(run.plain(_collect(run, members, closure))), strict=True):
        groups.setdefault(key, []).append(member)
    return Map(
        (key, _like(source, group) if isinstance(source, MAPS) else group) for key, group in groups.items()
    )


@methods("countBy")
def _count_by(run: "Interpreter", source: Iterable, closure: Closure) -> Map:
    return Map((key, len(group)) for key, group in _group_by(run, source, closure).items())


def _sort_keys(run: "Interpreter", members: list[Any], closure: Closure | None) -> list[Any]:
    """A closure of one parameter gives a key, and one of two compares."""
    if closure is None or len(closure.code.parameters) != 2:
        values = run.plain(_collect(run, members, closure))
        return listed_in_turns(map(semantics.order_key, run.each(values)))

    def compare(first: int, second: int) -> Any:
        sign = run.call(closure, members[first], members[second])
        if not semantics.is_number(sign):
            raise Mistake("A closure of two parameters must compare them, as in { a, b -> a <=> b }")
        return sign

    return listed_in_turns(map(cmp_to_key(compare), range(len(members))))


@methods("toSorted")
def _sorted(run: "Interpreter", source: Iterable, closure: Closure | None = None) -> Any:
    members = _collect(run, source)
    members = listed_in_turns(map(members.__getitem__, order_of(_sort_keys(run, members, closure))))
    return _like(source, members) if isinstance(source, MAPS) else members


@methods("sort")
def _sort(run: "Interpreter", source: Iterable, closure: Closure | None = None) -> Any:
    return _replace(source, _sorted(run, source, closure))


def _replace(source: Iterable, members: Any) -> Any:
    """Groovy's sort() and unique() change a list in place."""
    if type(source) is not list:
        return members
    source[:] = members
    return source


@methods("unique")
def _unique(run: "Interpreter", source: Members, closure: Closure | None = None) -> Any:
    members, firsts = _to_list(run, source), Map()
    for member, key in zip(members, run.each(run.plain(_collect(run, members, closure))), strict=True):
        firsts.setdefault(by_value(key), member)
    return _replace(source, [member for _, member in run.each(firsts.items())])


def _extreme(run: "Interpreter", source: Iterable, closure: Closure | None, pick: Callable[..., int]) -> Any:
    members = listed_in_turns(member for member in _collect(run, source) if closure or member is not None)
    keys = _sort_keys(run, members, closure)
    return members[pick(run.each(range(len(members))), key=keys.__getitem__)] if members else None


@methods("min")
def _min(run: "Interpreter", source: Iterable, closure: Closure | None = None) -> Any:
    return _extreme(run, source, closure, min)


@methods("max")
def _max(run: "Interpreter", source: Iterable, closure: Closure | None = None) -> Any:
    return _extreme(run, source, closure, max)


@methods("sum")
def _sum(run: "Interpreter", source: Members, closure: Closure | None = None) -> Any:
    values = (_apply(run, closure, member) for member in members_of(run, source))
    total = next(values, None)
    for value in values:
        total = binary(run, "+", total, value)
    return total


@methods("inject")
def _inject(run: "Interpreter", source: Collection, total: Any, closure: Closure) -> Any:
    for member in members_of(run, source):
        total = run.call(closure, total, member)
    return total


@methods("reverse")
def _reverse(run: "Interpreter", source: Members) -> list[Any]:
    return _to_list(run, source)[::-1]


@methods("flatten")
def _flatten(run: "Interpreter", source: Members) -> list[Any]:
    def leaves(value: Any) -> Iterator[Any]:
        if isinstance(value, COLLECTIONS):
            for member in value:
                yield from leaves(member)
        else:
            yield value

    return run.gather(leaves(_to_list(run, source)))


@methods("join")
def _join(run: "Interpreter", source: Members, separator: str = "") -> str:
    return run.join(separator, members_of(run, source))


@methods("take")
def _take(run: "Interpreter", source: Iterable, count: int) -> Any:
    return _like(source, run.gather(m for _, m in zip(range(count), members_of(run, source), strict=False)))


@methods("drop")
def _drop(run: "Interpreter", source: Collection | AnyMap, count: int) -> Any:
    return _like(source, _collect(run, source)[max(count, 0) :])


@methods("first", "head", "next")
def _first(run: "Interpreter", source: Collection) -> Any:
    return _get(run, source, 0)


@methods("first")
def _first_result(run: "Interpreter", source: Path | Traversal) -> Any:
    return _get(run, _take(run, source, 1), 0)


@methods("last")
def _last(run: "Interpreter", source: Members) -> Any:
    return _get(run, _to_list(run, source)[-1:], 0)


@methods("contains")
def _contains(run: "Interpreter", source: Members, value: Any) -> Any:
    return binary(run, "in", value, source if isinstance(source, COLLECTIONS) else _to_list(run, source))


def _indexable(run: "Interpreter", source: Members) -> list[Any]:
    return source if isinstance(source, list) else _to_list(run, source)


@methods("get")
def _get(run: "Interpreter", source: Members, index: int) -> Any:
    members = _indexable(run, source)
    if not 0 <= index < len(members):
        raise Mistake(f"There is no member {index} in a collection of {len(members)}")
    return members[index]


@methods("getAt")
def _at(run: "Interpreter", source: Members, index: int) -> Any:
    members = _take(run, source, index + 1) if type(source) is Traversal and index >= 0 else source
    members = _indexable(run, members)
    return None if index >= len(members) else _get(run, members, index + len(members) * (index < 0))


@methods("getAt")
def _slice(run: "Interpreter", source: Members, span: Range) -> list[Any]:
    if type(source) is Traversal and min(span.first, span.last) >= 0:
        return _take(run, source, span.last + span.inclusive)[span.first :]  # type: ignore[no-any-return]
    members = _indexable(run, source)
    first, last = (end + len(members) * (end < 0) for end in (span.first, span.last))
    return [_get(run, members, index) for index in Range(run, first, last, span.inclusive)]


@methods("getAt")
def _characters(run: "Interpreter", text: str, where: int | Range) -> str:
    run.afford(8 * len(text))
    span = where if isinstance(where, Range) else Range(run, where, where, True)
    return from_units("".join(_slice(run, list(utf16_units(text)), span)))


@methods("getAt", "get")
def _value_at(run: "Interpreter", entries: AnyMap, key: Any) -> Any:
    return _value_or(run, entries, key, None)


@methods("getOrDefault")
def _value_or(run: "Interpreter", entries: AnyMap, key: Any, otherwise: Any) -> Any:
    key = run.plain(key)
    return (entries if type(key) is str else _general(entries)).get(key, otherwise)


def _general(entries: AnyMap) -> Map:
    return Map(entries.items()) if isinstance(entries, dict) else entries


@methods("containsKey")
def _contains_key(run: "Interpreter", entries: AnyMap, key: Any) -> bool:
    return run.plain(key) in _general(entries)


@methods("keySet")
def _keys(run: "Interpreter", entries: AnyMap) -> Set:
    return Set(entries)


@methods("values")
def _values(run: "Interpreter", entries: AnyMap) -> list[Any]:
    return [value for _, value in entries.items()]


@methods("entrySet")
def _entries(run: "Interpreter", entries: AnyMap) -> list[Any]:
    return _collect(run, entries)


@methods("add")
def _add(run: "Interpreter", collection: Collection, value: Any) -> bool:
    size = len(collection)
    return len(binary(run, "<<", collection, value)) > size


@methods("addAll")
def _add_all(run: "Interpreter", collection: Collection, source: Members) -> bool:
    return any([_add(run, collection, member) for member in members_of(run, source)])  # noqa: C419


@methods("putAt")
def _put_at(run: "Interpreter", members: list[Any], index: int, value: Any) -> Any:
    if not -len(members) <= index < max(len(members), MAX_RANGE):
        raise Mistake(f"There is no member {index} in a collection of {len(members)}")
    padding = max(index + 1 - len(members), 0)
    run.hold(run.weigh(value) + 8 * padding)
    run.changes += 1
    members += [None] * padding
    members[index] = value
    return value


@methods("putAt")
def _put_entry(run: "Interpreter", entries: AnyMap, key: Any, value: Any) -> Any:
    if type(entries) is dict and type(key) is not str:
        raise Mistake("This map takes only strings as keys. Copy it first with [:] + map")
    key = run.plain(key)
    size = run.weigh(value) - (run.weigh(entries[key]) if key in entries else -run.weigh(key))
    run.hold(max(size, 0))
    run.changes += 1
    entries[key] = value
    return value


@methods("put")
def _put(run: "Interpreter", entries: AnyMap, key: Any, value: Any) -> Any:
    previous = _value_at(run, entries, key)
    _put_entry(run, entries, key, value)
    return previous

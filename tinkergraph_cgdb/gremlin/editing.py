"""TinkerPop's rules for a write: what may be stored, cardinalities, and what null means."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import repeat
from sys import getsizeof
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from tinkergraph_cgdb.core.columns.objects import decode_object, encode_object
from tinkergraph_cgdb.core.footprint import value_bytes
from tinkergraph_cgdb.core.labels import LabelSet
from tinkergraph_cgdb.core.overlay.fresh_ids import PROPERTY
from tinkergraph_cgdb.core.overlay.transaction import CHANGE_BYTES, COPIES, Splice, Transaction
from tinkergraph_cgdb.core.reader import Direction, Kind
from tinkergraph_cgdb.core.values import Float, Long, Set, equivalence_key
from tinkergraph_cgdb.core.vectors import Indexes
from tinkergraph_cgdb.errors import InputError, LimitExceeded, QueryError
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Instruction
from tinkergraph_cgdb.gremlin.runtime.query import Query
from tinkergraph_cgdb.gremlin.semantics import java_type_name
from tinkergraph_cgdb.gremlin.structure import MAPS, BulkSet, Element, Property, Vertex, VertexProperty
from tinkergraph_cgdb.gremlin.tokens import Cardinality, T

if TYPE_CHECKING:
    from tinkergraph_cgdb.core.overlay.changes import Cell, Cells

_SIMPLE = frozenset((bool, int, Long, float, Float))
_DEEPEST = 50

Pairs = Sequence[tuple[Any, Any]]
_ByKey = dict[str, tuple[list[int], list[Any]]]  # the rows that have a value under a key, and those values


@dataclass(frozen=True)
class Partition:
    """Where PartitionStrategy puts what is written."""

    key: str
    name: str | None
    on_properties: bool


def cardinality_and_value(given: Any, otherwise: Cardinality | None) -> tuple[Cardinality | None, Any]:
    """A value in a map may be wrapped, as in Cardinality.set(1)."""
    match given:
        case Bytecode(sources=[Instruction("CardinalityValueTraversal", [name, value])]):
            if type(name) is Cardinality or name in ("single", "list", "set"):
                return Cardinality(name), value
    return otherwise, given


def checked_name(name: Any, what: str) -> str:
    if not isinstance(name, str):
        if type(name) is T:
            raise QueryError(
                f"T.{name.value} is immutable on existing elements. Give it right after addV() or addE()"
            )
        raise QueryError(
            f"{what} can not be {'null' if name is None else java_type_name(name)}. Give a string"
        )
    if not name or name[0] == "~":
        problem = f"a hidden key: {name}" if name else "empty"
        raise QueryError(f"{what} can not be {problem}. Choose another name")
    if type(name) is LabelSet:  # from a file that io() reads
        return name
    return name if type(name) is str and name.isascii() else _checked_text(str(name))


def _checked_text(text: str) -> str:
    try:
        text.encode()
    except UnicodeEncodeError:
        raise QueryError("Text with half of a surrogate pair cannot be stored. Send valid Unicode") from None
    return text


def _without_bulk(value: Any, query: Query, depth: int = 0) -> Any:
    """What aggregate() gives is stored as a list."""
    if depth > _DEEPEST:
        raise QueryError(f"A value that nests more than {_DEEPEST} deep cannot be stored. Flatten it")
    if isinstance(value, list | BulkSet | Set):
        query.budget.hold(64 * len(value))
        members = [_without_bulk(member, query, depth + 1) for member in value]
        return Set(members) if type(value) is Set else members
    if type(value) in MAPS:
        return type(value)(_without_bulk(list(map(list, value.items())), query, depth))
    return value


class Editor:
    """Makes one step's changes, and counts them against its query's memory and its transaction's."""

    def __init__(self, query: Query, partition: Partition | None) -> None:
        self.graph = cast(Transaction, query.graph)
        self._query = query
        self._own: Pairs = (
            () if partition is None or partition.name is None else ((partition.key, partition.name),)
        )
        self._own_meta = dict(self._own) if partition is not None and partition.on_properties else {}

    def _hold(self, changes: int = 0, size: int = 0, is_name: bool = False) -> None:
        """Before they are made. A transaction has one query's limit for all its requests together."""
        budget, wanted = self._query.budget, CHANGE_BYTES * changes + COPIES * size
        budget.hold(wanted)
        if self.graph.footprint + wanted > budget.memory:
            raise LimitExceeded(
                f"The transaction's changes need more than the limit of {budget.memory / 2**20:g} MiB. "
                "Commit more often, or raise the limit with --query-memory"
            )
        self.graph.weigh(size, is_name)

    def _storable(self, value: Any, is_name: bool = False) -> Any:
        """A copy that nothing else can change."""
        kind = type(value)
        if kind in _SIMPLE:
            return value
        if kind is str:
            self._hold(0, len(value) if value.isascii() else getsizeof(value), is_name)
            return value if value.isascii() else _checked_text(value)
        plain = _without_bulk(value, self._query)
        self._hold(0, estimate := value_bytes(plain), is_name)
        try:
            encoded = encode_object(plain)
        except InputError as error:
            raise QueryError(f"A property or an id is refused: {error}") from None
        self._hold(0, max(len(encoded) - estimate, 0), is_name)  # wide characters, or a huge number
        return decode_object(encoded)

    def _all_storable(self, values: list[Any]) -> list[Any]:
        kinds = set(map(type, values))
        if kinds <= _SIMPLE:
            return values
        if kinds == {str} and all(map(str.isascii, values)):
            self._hold(0, sum(map(len, values)))
            return values
        return list(map(self._storable, values))

    def _id(self, given: Any) -> Any:
        if type(given) is int or type(given) is Long:
            return given
        if isinstance(given, (list, Set, BulkSet, *MAPS)) or given != given:
            raise QueryError("An id cannot be NaN or a collection. Give a number or a string")
        return self._storable(given, is_name=True)

    def find_vertices(self, given: Sequence[Any]) -> Indexes:
        """Each is a vertex or an id; -1 if there is none such."""
        ids = [one.id if type(one) is Vertex else None if isinstance(one, Element) else one for one in given]
        return self.graph.find(Kind.VERTEX, ids)

    def add(
        self, kind: Kind, labels: Sequence[Any], pairs: Sequence[Pairs], ends: Sequence[Indexes] = ()
    ) -> Indexes:
        """The keys may include T.id and T.label. A vertex's key that comes twice is a multi-property."""
        self._hold(len(pairs) + sum(map(len, pairs)))
        names, ids = list(labels), [None] * len(labels)
        by_key: _ByKey = {}
        for row, own in enumerate(pairs):
            for key, value in (
                [*(p for p in own if p[0] != self._own[0][0]), *self._own] if self._own else own
            ):
                if key is T.LABEL:
                    names[row] = checked_name(value, "Label")
                elif key is T.ID:
                    ids[row] = self._id(value)
                elif value is not None:
                    if type(key) is not str or key not in by_key:
                        by_key.setdefault(key := checked_name(key, "Property key"), ([], []))
                    rows, values = by_key[key]
                    rows.append(row)
                    values.append(value)
        return self._add(kind, names, ids, by_key, ends)

    def add_columns(
        self, kind: Kind, labels: Sequence[Any], columns: Pairs, ends: Sequence[Indexes] = ()
    ) -> Indexes:
        """As `add`, for elements that have the same keys. Each key comes with a list of all their values."""
        count = len(labels)
        self._hold(count * (1 + len(columns)))
        for own_key, name in self._own:
            columns = [*(column for column in columns if column[0] != own_key), (own_key, [name] * count)]
        ids: list[Any] = [None] * count
        by_key: _ByKey = {}
        for key, given in columns:
            if key is T.LABEL:
                labels = [checked_name(label, "Label") for label in given]
            elif key is T.ID:
                ids = given if {int, Long}.issuperset(map(type, given)) else list(map(self._id, given))
            elif present := [row for row, value in enumerate(given) if value is not None]:
                rows, values = by_key.setdefault(checked_name(key, "Property key"), ([], []))
                rows += present
                values += given if len(present) == count else [given[row] for row in present]
        return self._add(kind, labels, ids, by_key, ends)

    def _add(
        self, kind: Kind, labels: Sequence[Any], ids: list[Any], by_key: _ByKey, ends: Sequence[Indexes]
    ) -> Indexes:
        if set(map(type, labels)) == {str}:
            for label in dict.fromkeys(labels):
                checked_name(label, "Label")
        else:
            unnamed = "edge" if kind else "vertex"
            labels = [unnamed if label is None else checked_name(label, "Label") for label in labels]
        by_key = {key: (rows, self._all_storable(values)) for key, (rows, values) in by_key.items()}
        self._hold(0, sum(map(len, labels)) + sum(map(len, by_key)), is_name=True)
        added = self.graph.add(kind, labels, ids, *ends)
        positions = added.tolist()
        for key, (rows, values) in by_key.items():
            owners = list(map(positions.__getitem__, rows))
            self.graph.put(kind, key, self._first_cells(kind, owners, values))
        return added

    def _first_cells(self, kind: Kind, owners: list[int], values: list[Any]) -> dict[int, "Cells"]:
        if kind is Kind.EDGE:
            return {owner: ((value, None, None),) for owner, value in zip(owners, values, strict=True)}
        ids = self.graph.fresh_ids.take(PROPERTY, len(values))
        cells = list(zip(values, ids, repeat(self._own_meta or None)))
        cells_of: dict[int, Cells] = dict(zip(owners, zip(cells), strict=True))
        if len(cells_of) < len(cells):  # multi-properties
            lists: dict[int, list[Cell]] = {owner: [] for owner in owners}
            for owner, cell in zip(owners, cells, strict=True):
                lists[owner].append(cell)
            cells_of.update(lists)
        return cells_of

    def set(
        self,
        kind: Kind,
        element: int,
        key: Any,
        value: Any,
        cardinality: Cardinality | None,
        meta: Pairs = (),
    ) -> None:
        """Null takes the place of the old value, and is not stored."""
        key, is_single = checked_name(key, "Property key"), cardinality in (None, Cardinality.SINGLE)
        self._hold(1, len(key), is_name=True)
        if kind is Kind.EDGE and (meta or not is_single):
            raise QueryError(
                "Only a vertex has multi-properties and meta-properties. Use property(key, value)"
            )
        if value is None:
            if is_single and self.graph.cells(kind, element, key):
                self.graph.put(kind, key, {element: ()})
            return
        value = self._storable(value)
        if kind is Kind.EDGE:
            self.graph.put(kind, key, {element: ((value, None, None),)})
            return
        cells = () if is_single else self.graph.cells(kind, element, key)
        held = [equivalence_key(cell[0]) for cell in cells] if cardinality is Cardinality.SET else []
        if held and equivalence_key(value) in held:
            at = held.index(equivalence_key(value))
            stop, cell = at + 1, cells[at]
        else:
            ids = [self._id(given) for name, given in meta if name is T.ID and given is not None]
            self.graph.fresh_ids.avoid(PROPERTY, ids)
            at = stop = len(cells)
            cell = value, (ids or self.graph.fresh_ids.take(PROPERTY, 1))[-1], self._own_meta or None
        cell = self._with_meta(cell, [pair for pair in meta if pair[0] is not T.ID])
        if is_single:
            self.graph.put(kind, key, {element: (cell,)})
        else:
            self._splice(element, key, cells, Splice(at, stop, (cell,)))

    def _splice(self, vertex: int, key: str, held: "Cells", change: Splice) -> None:
        if self.graph.written(Kind.VERTEX, vertex, key) is None:  # the file's values come into memory with it
            self._hold(0, value_bytes(list(map(list, held))))
        self.graph.splice(vertex, key, change)

    def _with_meta(self, cell: "Cell", pairs: Pairs) -> "Cell":
        if not pairs:
            return cell
        meta = (cell[2] or {}) | {
            checked_name(key, "Property key"): self._storable(value) for key, value in pairs
        }
        self._hold(0, CHANGE_BYTES // COPIES * len(pairs) + sum(map(len, meta)))
        return cell[0], cell[1], {key: value for key, value in meta.items() if value is not None} or None

    def set_meta(self, owner: VertexProperty, key: Any, value: Any) -> None:
        vertex, cells, at = self._locate(owner)
        if at is None:
            if value is None:
                return
            raise QueryError(
                f"The vertex property with id {owner.id} was removed. Add it again before changing it"
            )
        cell = self._with_meta(cells[at], [(key, value)])
        self._splice(vertex, owner.key, cells, Splice(at, at + 1, (cell,)))
        owner.properties = [Property(*entry) for entry in (cell[2] or {}).items()]

    def _locate(self, wanted: VertexProperty) -> tuple[int, "Cells", int | None]:
        """By its value too, since users' ids of properties need not be distinct."""
        vertex, value = self._owner(wanted), equivalence_key(wanted.value)
        cells = (
            self.graph.cells(Kind.VERTEX, vertex, wanted.key)
            if self.graph.is_alive(Kind.VERTEX, vertex)
            else ()
        )
        places = []
        for at, cell in enumerate(cells):
            if cell[1] == wanted.id:
                if equivalence_key(cell[0]) == value:
                    return vertex, cells, at
                places.append(at)
        return vertex, cells, places[0] if len(places) == 1 else None

    def _owner(self, given: Property | VertexProperty) -> int:
        if type(given.owner) is not int:
            raise QueryError("This property was not read from the graph just now. Reach it with properties()")
        return given.owner

    def drop(self, kind: Kind, elements: Indexes) -> None:
        edges = 0 if kind else int(self.graph.degrees(np.unique(elements), Direction.BOTH).sum())
        self._query.budget.afford(CHANGE_BYTES * edges / 2)
        before = self.graph.changes
        self.graph.drop(kind, elements)
        self._query.budget.hold(CHANGE_BYTES * (self.graph.changes - before))
        self._hold()  # for the transaction, which has counted them

    def drop_property(self, given: Property | VertexProperty) -> None:
        self._hold(1)
        if isinstance(given, VertexProperty):
            vertex, cells, at = self._locate(given)
            if at is not None:
                self._splice(vertex, given.key, cells, Splice(at, at + 1, ()))
        elif isinstance(given.owner, VertexProperty):
            self.set_meta(given.owner, given.key, None)
        elif self.graph.is_alive(Kind.EDGE, edge := self._owner(given)):
            self.set(Kind.EDGE, edge, given.key, None, None)

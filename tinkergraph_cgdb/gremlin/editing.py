"""TinkerPop's rules for a write: what may be stored, cardinalities, and what null means."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from tinkergraph_cgdb.core.columns.objects import decode_object, encode_object
from tinkergraph_cgdb.core.labels import LabelSet
from tinkergraph_cgdb.core.overlay.fresh_ids import PROPERTY
from tinkergraph_cgdb.core.reader import Direction, Kind
from tinkergraph_cgdb.core.values import Float, Long, Set, equivalence_key
from tinkergraph_cgdb.core.vectors import Indexes
from tinkergraph_cgdb.errors import InputError, QueryError
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Instruction
from tinkergraph_cgdb.gremlin.runtime.query import Query
from tinkergraph_cgdb.gremlin.semantics import java_type_name
from tinkergraph_cgdb.gremlin.structure import MAPS, BulkSet, Element, Property, Vertex, VertexProperty
from tinkergraph_cgdb.gremlin.tokens import Cardinality, T

if TYPE_CHECKING:
    from tinkergraph_cgdb.core.overlay.changes import Cell, Cells
    from tinkergraph_cgdb.core.overlay.transaction import Transaction

_CHANGE_BYTES = 400  # in the overlay and, while it is committed, in a record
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
    """Makes one step's changes, and counts them against its query's memory."""

    def __init__(self, query: Query, partition: Partition | None) -> None:
        self.graph = cast("Transaction", query.graph)
        self._query = query
        self._own: Pairs = (
            () if partition is None or partition.name is None else ((partition.key, partition.name),)
        )
        self._own_meta = dict(self._own) if partition is not None and partition.on_properties else {}

    def _storable(self, value: Any) -> Any:
        """A copy that nothing else can change."""
        kind = type(value)
        if kind in _SIMPLE:
            return value
        if kind is str:
            self._query.budget.hold(2 * len(value))
            return value if value.isascii() else _checked_text(value)
        try:
            encoded = encode_object(_without_bulk(value, self._query))
        except InputError as error:
            raise QueryError(f"A property or an id is refused: {error}") from None
        self._query.budget.hold(2 * len(encoded))
        return decode_object(encoded)

    def _all_storable(self, values: list[Any]) -> list[Any]:
        kinds = set(map(type, values))
        if kinds <= _SIMPLE:
            return values
        if kinds == {str} and all(map(str.isascii, values)):
            self._query.budget.hold(2 * sum(map(len, values)))
            return values
        return list(map(self._storable, values))

    def _id(self, given: Any) -> Any:
        if type(given) is int or type(given) is Long:
            return given
        if isinstance(given, (list, Set, BulkSet, *MAPS)) or given != given:
            raise QueryError("An id cannot be NaN or a collection. Give a number or a string")
        return self._storable(given)

    def find_vertices(self, given: Sequence[Any]) -> Indexes:
        """Each is a vertex or an id; -1 if there is none such."""
        ids = [one.id if type(one) is Vertex else None if isinstance(one, Element) else one for one in given]
        return self.graph.find(Kind.VERTEX, ids)

    def add(
        self, kind: Kind, labels: Sequence[Any], pairs: Sequence[Pairs], ends: Sequence[Indexes] = ()
    ) -> Indexes:
        """The keys may include T.id and T.label. A vertex's key that comes twice is a multi-property."""
        self._query.budget.hold(_CHANGE_BYTES * (len(pairs) + sum(map(len, pairs))))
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
        self._query.budget.hold(_CHANGE_BYTES * count * (1 + len(columns)))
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
            cells_of = dict.fromkeys(owners, ())
            for owner, cell in zip(owners, cells, strict=True):
                cells_of[owner] += (cell,)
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
        self._query.budget.hold(_CHANGE_BYTES)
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
        cells = [] if is_single else list(self.graph.cells(kind, element, key))
        held = [equivalence_key(cell[0]) for cell in cells] if cardinality is Cardinality.SET else []
        if held and equivalence_key(value) in held:
            at = held.index(equivalence_key(value))
        else:
            ids = [self._id(given) for name, given in meta if name is T.ID and given is not None]
            self.graph.fresh_ids.avoid(PROPERTY, ids)
            at = len(cells)
            cells.append((value, (ids or self.graph.fresh_ids.take(PROPERTY, 1))[-1], self._own_meta or None))
        cells[at] = self._with_meta(cells[at], [pair for pair in meta if pair[0] is not T.ID])
        self.graph.put(kind, key, {element: tuple(cells)})

    def _with_meta(self, cell: "Cell", pairs: Pairs) -> "Cell":
        if not pairs:
            return cell
        self._query.budget.hold(_CHANGE_BYTES * len(pairs))
        meta = (cell[2] or {}) | {
            checked_name(key, "Property key"): self._storable(value) for key, value in pairs
        }
        return cell[0], cell[1], {key: value for key, value in meta.items() if value is not None} or None

    def set_meta(self, owner: VertexProperty, key: Any, value: Any) -> None:
        vertex, cells, at = self._locate(owner)
        if at is None:
            if value is None:
                return
            raise QueryError(
                f"The vertex property with id {owner.id} was removed. Add it again before changing it"
            )
        cells[at] = self._with_meta(cells[at], [(key, value)])
        self.graph.put(Kind.VERTEX, owner.key, {vertex: tuple(cells)})
        owner.properties = [Property(*entry, owner) for entry in (cells[at][2] or {}).items()]

    def _locate(self, wanted: VertexProperty) -> tuple[int, list["Cell"], int | None]:
        vertex = self._owner(wanted)
        cells = list(self.graph.cells(Kind.VERTEX, vertex, wanted.key))
        places = [at for at, cell in enumerate(cells) if cell[1] == wanted.id]
        if len(places) > 1:  # users' ids of properties need not be distinct
            places = [at for at in places if equivalence_key(cells[at][0]) == equivalence_key(wanted.value)]
        return vertex, cells, places[0] if places and self.graph.is_alive(Kind.VERTEX, vertex) else None

    def _owner(self, given: Property | VertexProperty) -> int:
        if type(given.owner) is not int:
            raise QueryError("This property was not read from the graph just now. Reach it with properties()")
        return given.owner

    def drop(self, kind: Kind, elements: Indexes) -> None:
        edges = 0 if kind else int(self.graph.degrees(np.unique(elements), Direction.BOTH).sum())
        self._query.budget.afford(_CHANGE_BYTES * edges / 2)
        before = self.graph.changes
        self.graph.drop(kind, elements)
        self._query.budget.hold(_CHANGE_BYTES * (self.graph.changes - before))

    def drop_property(self, given: Property | VertexProperty) -> None:
        self._query.budget.hold(_CHANGE_BYTES)
        if isinstance(given, VertexProperty):
            vertex, cells, at = self._locate(given)
            if at is not None:
                self.graph.put(Kind.VERTEX, given.key, {vertex: (*cells[:at], *cells[at + 1 :])})
        elif isinstance(given.owner, VertexProperty):
            self.set_meta(given.owner, given.key, None)
        elif self.graph.is_alive(Kind.EDGE, edge := self._owner(given)):
            self.set(Kind.EDGE, edge, given.key, None, None)

"""Every change made since the file was built, each stamped with the transaction that made it.

A snapshot is only a number: it sees the writers that had committed by then, and committing sets one stamp.
A value stays for as long as a snapshot may see it. New elements keep their positions, after the file's.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias
from weakref import ref

from tinkergraph_cgdb.core.catalogue import LabelSummary
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.labels import LabelTable
from tinkergraph_cgdb.core.leftovers import freed_in_turns
from tinkergraph_cgdb.core.overlay.arrays import ColumnIndex, Marks, Table
from tinkergraph_cgdb.core.turns import take_turn
from tinkergraph_cgdb.core.values import Byte, Float, Long, Short, equivalence_key

if TYPE_CHECKING:
    from tinkergraph_cgdb.core.overlay.snapshot import Snapshot

PENDING = 2**62  # in place of a commit's number
ABORTED = PENDING + 1
NOBODY = 0  # a writer that never commits

WRITER, LABEL, SOURCE, TARGET, POSITION = range(5)  # the columns of added and dropped elements

Cell: TypeAlias = tuple[Any, Any, dict[str, Any] | None]  # a value, and a vertex property's id and meta
Cells: TypeAlias = Sequence[Cell]  # all that one element has under one key
Version: TypeAlias = "tuple[int, Cells, Version | None]"  # its writer, and the version before
UNDONE: Version = NOBODY, (), None  # in place of a first version that was rolled back

INTEGERS = frozenset((Byte, Short, int, Long))  # an id of these types equals its `id_key`


class State(NamedTuple):
    """Equal for snapshots of one overlay that see the same."""

    commit: int
    writer: int
    changes: int


def id_key(id_: Any) -> Hashable:
    """Integers of every width are one id."""
    return int(id_) if type(id_) in (Long, Short, Byte) else equivalence_key(id_)


def id_keys(ids: Sequence[Any]) -> Sequence[Hashable]:
    return ids if {int, str}.issuperset(map(type, ids)) else list(map(id_key, ids))


def bucket_of(value: Any) -> float | None:
    """The same for values that may be equal. None is the bucket that every search includes."""
    if isinstance(value, str):
        return hash(value)  # which keeps no long text alive
    if isinstance(value, int | float | Decimal):
        if type(value) is Float or not (math.isfinite(value) if type(value) is float else value == value):
            return None
        return float(value) if -1e300 < value < 1e300 else None
    return hash(value) if isinstance(value, Hashable) else None


class KeyChanges:
    """The changes to one property key."""

    def __init__(self) -> None:
        self.versions: dict[int, Version] = {}  # the latest, by position
        self.in_file = Marks()  # those of the file's elements that are among them
        self._buckets: dict[float | None, int | set[int]] | None = None  # made by the first search
        self._unindexed: list[int] = []  # any search goes on with these, since the first may pause or fail

    def __del__(self) -> None:
        freed_in_turns(self.versions)
        freed_in_turns(self._buckets or {})

    def holders(self, values: Iterable[Any]) -> list[int]:
        """At least the positions that ever had one of these values."""
        if self._buckets is None:
            self._buckets, self._unindexed = {}, list(self.versions)
        while self._unindexed:
            version: Version | None = self.versions[position := self._unindexed.pop()]
            while version is not None:
                self.index(position, version[1])
                version = version[2]
            take_turn()
        buckets = set(map(bucket_of, values))
        if None in buckets:
            return list(self.versions)
        found: list[int] = []
        for held in map(self._buckets.get, (None, *buckets)):
            found += (held,) if isinstance(held, int) else held or ()
        return found

    def index_all(self, cells_of: dict[int, Cells]) -> None:
        for position, cells in cells_of.items() if self._buckets is not None else ():
            self.index(position, cells)

    def index(self, position: int, cells: Cells) -> None:
        if self._buckets is not None:
            for value, _, _ in cells:
                held = self._buckets.setdefault(bucket := bucket_of(value), position)
                if isinstance(held, set):
                    held.add(position)
                elif held != position:
                    self._buckets[bucket] = {held, position}


class ElementChanges:
    """The changes to the vertices, or to the edges."""

    def __init__(self, first: int, labels: dict[str, LabelSummary]) -> None:
        self.first = first  # the position of the first added element
        self.labels = LabelTable(labels)
        self.added = Table(4)
        self.ids: list[Any] = []
        self.has_only_integer_ids = True
        self.by_id: dict[Hashable, int] = {}  # the last added element with each id
        self.namesakes: dict[int, int] = {}  # and from one to the one before, which it saw dropped
        self.dropped = Table(5)
        self.droppers: dict[int, int] = {}
        self.maybe_dropped = Marks()
        self.properties: dict[str, KeyChanges] = {}
        self.last_writers: dict[int, int] = {}  # of an element's properties, or of its end

    def __del__(self) -> None:
        for container in self.ids, self.by_id, self.droppers, self.last_writers:
            freed_in_turns(container)


class Overlay:
    def __init__(self, base: Graph, first_commit: int = 0) -> None:
        catalogue = base.catalogue
        self.base = base
        self.first_commit = first_commit  # the last one that is in the file
        self.last_commit = first_commit
        self.size = 0  # changes, rolled back ones too
        self.bytes = 0  # of the values that were committed, and of all ids, labels and keys
        self.records = 0  # of the log, which each command that opens the graph replays
        self.passed_over = 0  # how often a reader has met a dropped element
        self.vertices = ElementChanges(catalogue.vertex_count, catalogue.vertex_labels)
        self.edges = ElementChanges(catalogue.edge_count, catalogue.edge_labels)
        self.of_kind = self.vertices, self.edges
        self.added_at = [ColumnIndex(self.edges.added, end) for end in (SOURCE, TARGET)]
        self.dropped_at = [ColumnIndex(self.edges.dropped, end) for end in (SOURCE, TARGET)]
        self.commits: list[int] = []  # by writer
        self.commit_column = Table(1)  # the same, for whole batches
        self.idle: dict[int, Callable[[], None]] = {}  # by writer; each may roll its transaction back
        self._derived: dict[tuple[Any, ...], Any] = {}
        self._readers: set[ref[Snapshot]] = set()
        self.settle(self.new_writer(), ABORTED)

    def new_writer(self) -> int:
        self.commit_column.append(1, PENDING)
        self.commits.append(PENDING)
        return len(self.commits) - 1

    def settle(self, writer: int, commit: int) -> None:
        self.commits[writer] = self.commit_column[0][writer] = commit
        self.idle.pop(writer, None)
        if commit < PENDING:
            self.last_commit = commit

    def add_reader(self, snapshot: "Snapshot") -> None:
        """What it sees is kept for as long as it lives."""
        self._readers.add(ref(snapshot, self._readers.discard))

    def commits_in_use(self) -> list[int]:
        """Ascending. A transaction that has committed sees its own commit too."""
        readers = [reader for held in list(self._readers) if (reader := held()) is not None]
        own = (self.commits[reader.writer] for reader in readers if reader.writer >= 0)
        return sorted({PENDING, *own, *(reader.commit for reader in readers)})

    def pruned(self, latest: Version, in_use: list[int]) -> Version:
        """A committed version, with only those before it that one of these commits sees."""
        kept, later = [latest], latest
        while (version := later[2]) is not None:
            if in_use[bisect_left(in_use, self.commits[version[0]])] < self.commits[later[0]]:
                kept.append(version)
            later = version
        chain: Version = (*kept.pop()[:2], None)
        while kept:
            chain = (*kept.pop()[:2], chain)
        return chain

    def forget(self, writer: int | None = None) -> None:
        """What was worked out for one transaction, or for anyone."""
        for key in list(self._derived):
            if writer is None or (type(key[1]) is State and key[1].writer == writer):
                self._derived.pop(key, None)

    def recall(self, key: tuple[Any, ...]) -> Any:
        """What an earlier reader worked out, or None. The key is a name, then the `State` if that matters."""
        value = self._derived.pop(key, None)
        if value is not None:
            self._derived[key] = value
        return value

    def remember(self, key: tuple[Any, ...], value: Any) -> None:
        self._derived[key] = value
        for oldest in list(self._derived)[:-24]:
            self._derived.pop(oldest, None)

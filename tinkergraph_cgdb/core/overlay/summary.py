"""A snapshot's catalogue: the file's, corrected by the changes. Keys and degrees wait until they are read."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from tinkergraph_cgdb.core.catalogue import Catalogue, Connection, DegreeSummary, KeySummary, LabelSummary
from tinkergraph_cgdb.core.columns.objects import type_name
from tinkergraph_cgdb.core.overlay.arrays import sorted_set
from tinkergraph_cgdb.core.reader import Direction, Kind, in_pieces, stored_labels
from tinkergraph_cgdb.core.turns import in_turns, slices_in_turns, take_turn
from tinkergraph_cgdb.core.vectors import Indexes

if TYPE_CHECKING:
    from tinkergraph_cgdb.core.overlay.snapshot import Snapshot

_AT_ONCE = 1 << 16


class _Later(Mapping[str, Any]):
    def __init__(self, make: Callable[[], Mapping[str, Any]]) -> None:
        self._made = cache(make)

    def __getitem__(self, key: str) -> Any:
        return self._made()[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._made())

    def __len__(self) -> int:
        return len(self._made())


def catalogue_of(graph: "Snapshot") -> Catalogue:
    vertex_labels, edge_labels = _labels(graph, Kind.VERTEX), _labels(graph, Kind.EDGE)
    return Catalogue(
        sum(label.count for label in vertex_labels.values()),
        sum(label.count for label in edge_labels.values()),
        vertex_labels,
        edge_labels,
        _connections(graph),
        cast(Any, _Later(lambda: {label: _degrees(graph, label) for label in edge_labels})),
    )


def _labels_in_file(graph: "Snapshot", kind: Kind) -> dict[str, LabelSummary]:
    return graph.base.catalogue.edge_labels if kind else graph.base.catalogue.vertex_labels


def _by_label(graph: "Snapshot", kind: Kind, elements: Indexes) -> Counter[str]:
    counts = np.bincount(graph.label_codes(kind, elements)).tolist()
    return +Counter(dict(zip(graph.label_table(kind).labels, counts, strict=False)))


def _labels(graph: "Snapshot", kind: Kind) -> dict[str, LabelSummary]:
    counts = Counter({name: label.count for name, label in _labels_in_file(graph, kind).items()})
    counts.update(_by_label(graph, kind, graph.added(kind)))
    counts.subtract(_by_label(graph, kind, graph.dropped(kind)))
    keys = cache(partial(_keys, graph, kind))

    def keys_of(label: str) -> Any:
        return _Later(lambda: keys().get(label, {}))

    return {label: LabelSummary(count, keys_of(label)) for label, count in counts.items() if count}


def _keys(graph: "Snapshot", kind: Kind) -> dict[str, dict[str, KeySummary]]:
    """A type stays listed while any value of its key is left, since the file does not count by type."""
    changes, dropped = graph.overlay.of_kind[kind], graph.dropped(kind)
    summaries = {name: dict(label.keys) for name, label in _labels_in_file(graph, kind).items()}

    def adjust(label: str, key: str, elements: int, values: int, types: tuple[str, ...] = ()) -> None:
        keys = summaries.setdefault(label, {})
        old = keys.get(key, KeySummary(0, 0, ()))
        types = tuple(dict.fromkeys((*old.types, *types))) if old.values else types
        keys[key] = KeySummary(old.elements + elements, old.values + values, types)

    for key in dict.fromkeys(
        (*(graph.base.keys(kind, dropped) if len(dropped) else ()), *list(changes.properties))
    ):
        versions = changes.properties[key].versions if key in changes.properties else {}
        # Listed first, because others may write meanwhile.
        changed = np.fromiter(
            (at for at in in_turns(list(versions)) if graph.visible(versions[at]) is not None), np.int64
        )
        gone = sorted_set(dropped, changed[changed < changes.first])
        for part in slices_in_turns(len(gone), _AT_ONCE):
            holders = gone[part][graph.base.values(kind, gone[part], key).rows]
            values = _by_label(graph, kind, holders)
            for label, elements in _by_label(graph, kind, sorted_set(holders)).items():
                adjust(label, key, -elements, -values[label])
        changed = changed[graph.alive(kind, changed)]
        shapes = Counter(
            (label, tuple(type(cell[0]) for cell in graph.visible(versions[at]) or ()))
            for at, label in in_turns(zip(changed.tolist(), stored_labels(graph, kind, changed), strict=True))
        )
        for (label, types), count in shapes.items():
            if types:
                adjust(label, key, count, count * len(types), tuple(dict.fromkeys(map(type_name, types))))
    return {label: {key: s for key, s in keys.items() if s.elements} for label, keys in summaries.items()}


def _connections(graph: "Snapshot") -> tuple[Connection, ...]:
    counts = Counter(
        {(c.out_label, c.edge_label, c.in_label): c.count for c in graph.base.catalogue.connections}
    )
    changed = (1, graph.added(Kind.EDGE)), (-1, graph.dropped(Kind.EDGE))
    vertex_names, edge_names = (graph.label_table(kind).labels for kind in Kind)
    for sign, edges in (
        (s, all_[part]) for s, all_ in changed for part in slices_in_turns(len(all_), _AT_ONCE)
    ):
        tails, heads = (
            graph.label_codes(Kind.VERTEX, graph.ends(edges, end)) for end in (Direction.OUT, Direction.IN)
        )
        shape = len(vertex_names), len(edge_names), len(vertex_names)
        triples = np.ravel_multi_index((tails, graph.label_codes(Kind.EDGE, edges), heads), shape)
        distinct, times = np.unique(triples, return_counts=True)
        for tail, label, head, count in zip(*np.unravel_index(distinct, shape), times.tolist(), strict=True):
            counts[vertex_names[tail], edge_names[label], vertex_names[head]] += sign * count
    return tuple(Connection(*triple, count) for triple, count in counts.items() if count)


def _degrees(graph: "Snapshot", label: str) -> DegreeSummary:
    changed = np.concatenate([graph.added(Kind.EDGE), graph.dropped(Kind.EDGE)])
    if not graph.has_label(Kind.EDGE, changed, (label,)).any():
        return graph.base.catalogue.degrees[label]
    having, most = [0, 0], [0, 0]
    for vertices in in_pieces(graph.ranges(Kind.VERTEX), _AT_ONCE):
        take_turn()
        for side, direction in enumerate((Direction.OUT, Direction.IN)):
            degrees = graph.degrees(vertices, direction, (label,))
            having[side] += int(np.count_nonzero(degrees))
            most[side] = max(most[side], int(degrees.max()))
    return DegreeSummary(*having, *most)

"""Seeded random graphs as lists, and a check that a Graph holds exactly what such lists say."""

import random
from collections import Counter, defaultdict
from datetime import UTC, datetime
from decimal import Decimal
from uuid import UUID

import numpy as np

from tests.support.graphs import Edge, Many, Value, Vertex, values_of
from tinkergraph_cgdb.core.reader import Direction, Kind, positions_of
from tinkergraph_cgdb.core.values import BigInteger, Float, Long, Short
from tinkergraph_cgdb.core.values import equivalence_key as exact

ID_STYLES = {
    "consecutive": lambda rng, n: n,
    "sparse": lambda rng, n: Long(n * 1000 + rng.randrange(1000) - 5000),
    "clustered": lambda rng, n: Long((n // 150 << 40) + 2 * n),
    "extreme": lambda rng, n: Long(n - 2**63 if n % 2 else 2**63 - 1 - n),
    "numbered": lambda rng, n: f"{rng.choice(['user:', 'é'])}{n:03}",
    "text": lambda rng, n: f"http://example.org/a/long/prefix/{rng.random()}/{n}x",
    "uuid": lambda rng, n: UUID(int=rng.getrandbits(128)),
    "mixed": lambda rng, n: rng.choice(
        [n, Long(n), Short(n), f"v{n}", f"{n}v", n + 0.5, BigInteger(2**70 + n)]
    ),
}
_VALUES = [
    lambda rng: rng.randrange(100),
    lambda rng: Long(rng.getrandbits(50)),
    lambda rng: rng.choice(["", "red", "grün", "🚪"]),
    lambda rng: rng.random(),
    lambda rng: rng.choice(
        [True, Float(0.5), Decimal("1.10"), [1, "a"], datetime(2020, 1, 1, tzinfo=UTC), "a", 7]
    ),
]


def random_graph(seed, vertices=60, edges=200, vertex_labels=3, edge_labels=3, keys=5, ids=None):
    rng = random.Random(seed)
    vertex_id = ID_STYLES[ids or rng.choice(list(ID_STYLES))]
    edge_id = ID_STYLES[ids or rng.choice(list(ID_STYLES))]
    share_with_ids = rng.choice([0, 0.7, 1])
    property_ids = iter(range(10**9))

    def properties(of_vertex):
        found = {}
        for key in sorted(rng.sample(range(keys), rng.randint(0, min(keys, 3)))):
            make = _VALUES[key % len(_VALUES)]
            found[f"key{key}"] = make(rng)
            if of_vertex and key % 2 and rng.random() < 0.3:
                found[f"key{key}"] = Many(
                    make(rng), Value(make(rng), Long(next(property_ids)), {"since": seed})
                )
        return found

    vertex_list = [
        Vertex(vertex_id(rng, n), f"v{rng.randrange(vertex_labels)}", properties(True))
        for n in range(vertices)
    ]

    def end():
        return vertex_list[int(rng.random() ** 3 * vertices)].id

    edge_list = [
        Edge(end(), f"e{rng.randrange(edge_labels)}", end(), properties(False), given)
        for n in range(edges)
        for given in [edge_id(rng, n) if n < share_with_ids * edges else None]
    ]
    return rng.sample(vertex_list, vertices), edge_list


def everything(graph, kind):
    return np.array([position for span in graph.ranges(kind) for position in positions_of(span)], np.int64)


def drained(expansion, limit):
    hops = []
    while True:
        rows, targets = expansion.take(limit)
        hops += zip(rows.tolist(), targets.tolist(), strict=True)
        if len(rows) < limit:
            return hops


def _properties(graph, kind, elements):
    found = [defaultdict(list) for _ in elements]
    for key in graph.keys(kind, elements):
        rows, values = graph.values(kind, elements, key)
        assert (np.diff(rows) >= 0).all()
        for row, value in zip(rows.tolist(), values.to_list(), strict=True):
            found[row][key].append(value)
    return list(map(dict, found))


def _plain(properties):
    return {key: [value.value for value in values_of(given)] for key, given in properties.items()}


def assert_holds(graph, vertices, edges, seed=0, hop_order=list):
    """`hop_order=sorted` leaves the order within one vertex's hops open."""
    rng = np.random.default_rng(seed)
    vertices, edges = [Vertex(*v) for v in vertices], [Edge(*e) for e in edges]
    positions = graph.find(Kind.VERTEX, [vertex.id for vertex in vertices])
    assert sorted(positions.tolist()) == everything(graph, Kind.VERTEX).tolist()
    _assert_vertices(graph, vertices, positions)
    position_of = {
        exact(vertex.id): position for vertex, position in zip(vertices, positions.tolist(), strict=True)
    }
    stored = _assert_edges(graph, edges, position_of, rng)
    _assert_hops(graph, stored, positions, rng, hop_order)
    _assert_catalogue(graph, vertices, edges)


def _assert_vertices(graph, vertices, positions):
    assert exact(graph.ids(Kind.VERTEX, positions).to_list()) == exact([vertex.id for vertex in vertices])
    assert graph.labels(Kind.VERTEX, positions).to_list() == [vertex.label for vertex in vertices]
    assert exact(_properties(graph, Kind.VERTEX, positions)) == exact(
        [_plain(v.properties) for v in vertices]
    )
    property_ids = []
    for key in graph.keys(Kind.VERTEX, positions):
        rows, values, ids, meta = graph.vertex_properties(positions, key)
        wanted = [
            (n, v) for n, vertex in enumerate(vertices) for v in values_of(vertex.properties.get(key, Many()))
        ]
        assert rows.tolist() == [row for row, _ in wanted]
        assert exact(values.to_list()) == exact([value.value for _, value in wanted])
        assert (meta or [{}] * len(rows)) == [value.meta for _, value in wanted]
        for found, (_, value) in zip(ids.to_list(), wanted, strict=True):
            assert type(found) is Long if value.id is None else exact(found) == exact(value.id)
        property_ids += ids.to_list()
    assert len(set(property_ids)) == len(property_ids)


def _assert_edges(graph, edges, position_of, rng):
    """Gives (position, source, label, target) of each edge."""
    positions = rng.permutation(everything(graph, Kind.EDGE))
    sources, targets = (graph.ends(positions, side).tolist() for side in (Direction.OUT, Direction.IN))
    labels, ids = graph.labels(Kind.EDGE, positions).to_list(), graph.ids(Kind.EDGE, positions).to_list()
    assert graph.find(Kind.EDGE, ids).tolist() == positions.tolist()
    given = {exact(edge.id) for edge in edges}
    ids = [one if exact(one) in given else None for one in ids]
    found = zip(sources, labels, targets, _properties(graph, Kind.EDGE, positions), ids, strict=True)
    wanted = [
        [position_of[exact(e.source)], e.label, position_of[exact(e.target)], _plain(e.properties), e.id]
        for e in edges
    ]
    assert Counter(exact(list(edge)) for edge in found) == Counter(map(exact, wanted))
    return sorted(zip(positions.tolist(), sources, labels, targets, strict=True))


def _assert_hops(graph, edges, vertices, rng, order):
    names = sorted({label for _, _, label, _ in edges})
    lists = {Direction.OUT: defaultdict(list), Direction.IN: defaultdict(list)}
    for position, source, label, target in edges:
        lists[Direction.OUT][source].append((label, target, position))
        lists[Direction.IN][target].append((label, source, position))
    choices = [(), ("unknown",), tuple(names[:1]), (*names[1:], "unknown", *names[1:2])]
    batches = [rng.choice(vertices, size) for size in (0, 1, 300)] if len(vertices) else []
    for asked in batches:
        for labels in choices:
            for direction in Direction:
                wanted = [
                    (row, neighbour, position)
                    for row, vertex in enumerate(asked.tolist())
                    for side in (lists if direction is Direction.BOTH else [direction])
                    for label, neighbour, position in lists[side][vertex]
                    if not labels or label in labels
                ]
                limit = int(rng.choice([7, 512, 10**12]))
                for column in (1, 2):
                    hops = drained(graph.expand(asked, direction, labels, edges=column == 2), limit)
                    assert [row for row, _ in hops] == [hop[0] for hop in wanted]
                    assert order(hops) == order((hop[0], hop[column]) for hop in wanted)
                degrees = Counter(row for row, _, _ in wanted)
                assert graph.degrees(asked, direction, labels).tolist() == [
                    degrees[n] for n in range(len(asked))
                ]


def _assert_catalogue(graph, vertices, edges):
    catalogue = graph.catalogue
    assert (catalogue.vertex_count, catalogue.edge_count) == (len(vertices), len(edges))
    for summaries, elements in ((catalogue.vertex_labels, vertices), (catalogue.edge_labels, edges)):
        assert {name: label.count for name, label in summaries.items()} == Counter(e.label for e in elements)
        keys = {
            (name, key): summary for name, label in summaries.items() for key, summary in label.keys.items()
        }
        assert {k: s.elements for k, s in keys.items()} == Counter(
            (e.label, k) for e in elements for k in e.properties
        )
        assert {k: s.values for k, s in keys.items()} == Counter(
            (e.label, key) for e in elements for key, given in e.properties.items() for _ in values_of(given)
        )
    label_of = {exact(vertex.id): vertex.label for vertex in vertices}
    assert {(c.out_label, c.edge_label, c.in_label): c.count for c in catalogue.connections} == Counter(
        (label_of[exact(e.source)], e.label, label_of[exact(e.target)]) for e in edges
    )
    for label, summary in catalogue.degrees.items():
        outs, ins = (Counter(exact(edge[end]) for edge in edges if edge.label == label) for end in (0, 2))
        assert (summary.sources, summary.targets) == (len(outs), len(ins))
        assert (summary.max_out, summary.max_in) == (max(outs.values()), max(ins.values()))

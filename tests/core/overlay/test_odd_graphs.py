"""Writes of every type of value, and to graphs of unusual shapes."""

from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal
from uuid import UUID

import pytest

from tests.support.graphs import Edge, Vertex, graph_of
from tests.support.naive_graph import ID_STYLES, assert_holds, random_graph
from tests.support.writing import ask, read, sample_file
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.core.values import BigInteger, Byte, Char, Float, Long, Map, Set, Short, equivalence_key
from tinkergraph_cgdb.errors import QueryError

VALUES = [
    True, Byte(1), Short(2), 3, Long(-(2**63)), BigInteger(2**80), Float(0.5), -0.0,
    float("nan"), Decimal("1.10"), "", "a\0🚪", Char("c"), b"\0", UUID(int=1),
    datetime(1, 1, 1, tzinfo=UTC), datetime(2020, 1, 1, tzinfo=timezone(timedelta(hours=2))),
    timedelta(days=-1), [1, [None]], Set([1, Long(1)]), Map([(1, "a")]),
]  # fmt: skip


def test_every_type_of_value_survives_the_log_and_a_compaction(tmp_path):
    def check():
        for script in ("g.V(1).values('all')", "g.V(1).properties('all').values('meta')"):
            assert equivalence_key(read(path, script)) == equivalence_key(VALUES)
        found = [value for n in range(len(VALUES)) for value in read(path, f"g.E(7).values('own{n}')")]
        assert equivalence_key(found) == equivalence_key(VALUES)

    with Store.open(path := sample_file(tmp_path)) as store:
        for n, value in enumerate(VALUES):
            ask(store, f"g.V(1).property(list, 'all', x, 'meta', x).E(7).property('own{n}', x)", x=value)
        check()
        store.compact()
        check()


@pytest.mark.parametrize("style", [style for style in ID_STYLES if style != "extreme"])
def test_new_elements_beside_ids_of_any_kind_and_many_labels(style):
    vertices, edges = random_graph(1, vertices=30, edges=150, edge_labels=50, keys=40, ids=style)
    store = Store.in_memory(graph_of(vertices, edges))
    [vertex] = ask(store, "g.addV('new').property('key1', 'text').id()")
    [edge] = ask(store, "g.V(v).addE('e1').from(V(w)).id()", v=vertex, w=vertices[0].id)
    ask(store, "g.V(v).drop()", v=(gone := vertices.pop(1).id))
    vertices.append(Vertex(vertex, "new", {"key1": "text"}))
    edges = [e for e in edges if gone not in (e.source, e.target)] + [
        Edge(vertices[0].id, "e1", vertex, {}, edge)
    ]
    assert_holds(store.snapshot(), vertices, edges, hop_order=sorted)


def test_a_graph_with_no_id_left_takes_given_ones():
    store = Store.in_memory(graph_of([Vertex(Long(2**63 - 1))]))
    with pytest.raises(QueryError, match=r"Give one with T\.id"):
        ask(store, "g.addV()")
    assert ask(store, "g.addV().property(T.id, 1).addE('e').outV().id()") == [1]


def test_a_graph_that_was_emptied_is_compacted_and_keeps_its_marks(tmp_path):
    with Store.open(sample_file(tmp_path)) as store:
        ask(store, "g.V().drop()")
        store.compact()
        assert ask(store, "g.V().count()") == [0]
        assert ask(store, "g.addV().id()") == [13]

"""Random writes, transactions, reopenings and compactions, mirrored in plain dictionaries.

SEEDS=60 makes this the long run.
"""

import os
import random
from copy import deepcopy

import pytest

from tests.support.graphs import Edge, Many, Value, Vertex, batches_of
from tests.support.naive_graph import assert_holds
from tests.support.writing import ask
from tinkergraph_cgdb.core.build import BuildOptions, build_graph
from tinkergraph_cgdb.core.overlay import store as store_module
from tinkergraph_cgdb.core.overlay.files import open_graph
from tinkergraph_cgdb.core.overlay.session import Session
from tinkergraph_cgdb.core.overlay.store import Store
from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.errors import Conflict, FailStepError

VALUES = [1, 2, Long(2), 2.5, "red", "grün", True, [1, "a"]]
KEYS = ["a", "b", "c", "late"]


class Model:
    """A vertex is [label, {key: [(value, id, meta)]}], and an edge [label, {key: value}, source, target]."""

    def __init__(self, vertices, edges):
        self.vertices, self.edges = vertices, edges

    def as_lists(self):
        vertices = [
            Vertex(
                id_, label, {key: Many(*(Value(*c) for c in cells)) for key, cells in held.items() if cells}
            )
            for id_, (label, held) in self.vertices.items()
        ]
        return vertices, [
            Edge(s, label, t, dict(held), id_) for id_, (label, held, s, t) in self.edges.items()
        ]

    def apply(self, change):
        match change:
            case "vertex", id_, state:
                self.vertices[id_] = deepcopy(state)
                if state is None:
                    del self.vertices[id_]
                    self.edges = {key: edge for key, edge in self.edges.items() if id_ not in edge[2:]}
            case "edge", id_, None:
                del self.edges[id_]
            case "edge", id_, state:
                self.edges[id_] = deepcopy(state)


class Client:
    """Makes a random write through Gremlin, and says what that should have done."""

    def __init__(self, rng, seen):
        self.rng, self.seen = rng, seen

    def fresh(self, kind, id_):
        assert (kind, id_) not in self.seen, "a generated id came twice"
        self.seen.add((kind, id_))
        return id_

    def write(self, session, model):
        rng = self.rng
        key, value = rng.choice(KEYS), rng.choice(VALUES)
        choice = rng.random() if model.vertices else 0
        if choice < 0.2:
            name, label = f"user{rng.randrange(30)}", f"v{rng.randrange(4)}"
            given = ".property(T.id, name)" if name not in model.vertices and rng.random() < 0.5 else ""
            [added] = ask(session, f"g.addV(l){given}.property(k, x)", l=label, name=name, k=key, x=value)
            cell = value, self.fresh("property", added.properties[0].id), {}
            return "vertex", name if given else self.fresh("vertex", added.id), [label, {key: [cell]}]
        vertex, other = rng.choices(list(model.vertices), k=2)
        if choice < 0.5:
            label = f"e{rng.randrange(4)}"
            script = "g.V(v).addE(l).to(V(w)).property(k, x).id()"
            [id_] = ask(session, script, v=vertex, w=other, l=label, k=key, x=value)
            return "edge", self.fresh("edge", id_), [label, {key: value}, vertex, other]
        if choice < 0.56:
            ask(session, "g.V(v).drop()", v=vertex)
            return "vertex", vertex, None
        if choice < 0.78 or not model.edges:
            return "vertex", vertex, self._edit(session, vertex, deepcopy(model.vertices[vertex]), key, value)
        edge = rng.choice(list(model.edges))
        if choice < 0.9:
            ask(session, "g.E(e).drop()", e=edge)
            return "edge", edge, None
        state, value = deepcopy(model.edges[edge]), rng.choice([value, None])
        ask(session, "g.E(e).property(k, x)", e=edge, k=key, x=value)
        if value is None and key not in state[1]:
            return None  # which changes nothing, so it neither conflicts with another's change nor undoes it
        state[1] = {k: v for k, v in (state[1] | {key: value}).items() if v is not None}
        return "edge", edge, state

    def _edit(self, session, vertex, state, key, value):
        cells, how = state[1].setdefault(key, []), self.rng.choice(["single", "list", "drop", "meta"])
        at = self.rng.randrange(len(cells) or 1)
        if how == "drop" and cells:
            ask(session, "g.V(v).properties(k).hasId(p).drop()", v=vertex, k=key, p=cells.pop(at)[1])
        elif how == "meta" and cells:
            ask(
                session,
                "g.V(v).properties(k).hasId(p).property('m', x)",
                v=vertex,
                k=key,
                p=cells[at][1],
                x=value,
            )
            cells[at][2]["m"] = value
        else:
            how = "single" if how == "single" else "list"
            script = f"g.V(v).property(Cardinality.{how}, k, x).properties(k).id()"
            id_ = self.fresh("property", ask(session, script, v=vertex, k=key, x=value)[-1])
            cells[0 if how == "single" else len(cells) :] = [(value, id_, {})]
        return state


def first_model(rng):
    vertices = {n: [f"v{n % 3}", {"a": [(n % 3, Long(n), {})]}] for n in range(25)}
    ends = [(int(25 * rng.random() ** 2), rng.randrange(25)) for _ in range(120)]
    return Model(vertices, {Long(n): [f"e{n % 3}", {"b": "red"}, *pair] for n, pair in enumerate(ends)})


def check(graph, model):
    assert_holds(graph, *model.as_lists(), hop_order=sorted)


def check_queries(session, model):
    twos = [id_ for id_, (_, held) in model.vertices.items() if any(c[0] == 2 for c in held.get("a", ()))]
    assert set(ask(session, "g.V().has('a', 2).id()")) == set(twos)
    reds = {id_ for id_, edge in model.edges.items() if edge[1].get("b") == "red"}
    assert set(ask(session, "g.E().has('b', startingWith('r')).id()")) == reds
    assert ask(session, "g.E().count()") == [len(model.edges)]
    # In one request, since a compaction between two would change the order.
    some, every = ask(session, "[g.E().range(3, 40).id().toList(), g.E().id().toList()]")
    assert some == every[3:40]
    paths = sum(first[3] == second[2] for first in model.edges.values() for second in model.edges.values())
    assert ask(session, "g.V().out().out().count()") == [paths]


@pytest.mark.parametrize("seed", range(int(os.environ.get("SEEDS", "2"))))
def test_the_graph_agrees_with_the_model(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(store_module, "FEWEST_TO_FOLD", 90)
    rng, path = random.Random(seed), tmp_path / "graph.cgdb"
    model = first_model(rng)
    build_graph(batches_of(*model.as_lists()), path, BuildOptions(("balanced", "size", "speed")[seed % 3]))
    seen = {(kind, id_) for kind in ("vertex", "property") for id_ in model.vertices}
    client, store = Client(rng, seen | {("edge", id_) for id_ in model.edges}), Store.open(path)
    open_ones, outcomes = [], set()  # each a session, what it should see, and its changes

    def finish(session, changes):
        session.commit()
        for change in changes:
            model.apply(change)
        outcomes.add("committed" if changes else "empty")

    for step in range(2000):
        if step >= 400 and "conflict" in outcomes:
            break
        choice = rng.random()
        one = rng.choice(open_ones) if open_ones else None
        try:
            if choice < 0.5:
                one = None
                model.apply(client.write(store, model))
            elif choice < 0.56 and len(open_ones) < 3:
                open_ones.append(one := (Session(store), deepcopy(model), []))
                ask(one[0], "g.tx().begin(); g.V().count()")
            elif choice < 0.84 and one:
                one[2].append(change := client.write(one[0], one[1]))
                one[1].apply(change)
            elif choice < 0.92 and one:
                check_queries(*one[:2])
                finish(one[0], one[2]) if choice < 0.9 else one[0].roll_back()
                open_ones.remove(one)
            elif 0.92 < choice < 0.96:
                one = None
                with pytest.raises((FailStepError, Conflict)):
                    ask(store, "g.addV('lost').addE('lost').V().limit(3).sideEffect(drop()).fail()")
            elif 0.96 < choice < 0.98:
                store.compact()
            elif choice > 0.985:
                store.close()
                store, open_ones = Store.open(path), []
        except Conflict:
            assert open_ones, "a lone request conflicted with nothing"
            outcomes.add("conflict")
            if one:
                one[0].roll_back()
                open_ones.remove(one)
        if step % 80 == 79:
            check(store.snapshot(), model)
            check_queries(store, model)
            for session, own, _ in open_ones[:1]:
                check(session.reader(), own)
    store.close()
    check(open_graph(path), model)
    assert outcomes >= {"committed", "conflict"}

"""One suite for every layout, against sorted arrays of edges."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tinkergraph_cgdb.core.adjacency import edges as edge_arrays
from tinkergraph_cgdb.core.adjacency.gap import use_vector_instructions
from tinkergraph_cgdb.core.adjacency.layouts import LAYOUTS, encode_adjacency, open_adjacency
from tinkergraph_cgdb.errors import DamagedFile, InputError

LAST_VERTEX = 2**32 - 2
CHOICES = [{"layout": name} for name in LAYOUTS] + [
    {"optimize": goal} for goal in ("balanced", "speed", "size")
]
every_choice = pytest.mark.parametrize("choice", CHOICES, ids=lambda choice: next(iter(choice.values())))


def shapes():
    random = np.random.default_rng(7)
    dense = random.integers(0, 90, (2, 2500))
    near = random.integers(0, 700, 2500)
    near = np.array([near, np.abs(near + random.integers(-9, 9, 2500))])
    wide = random.integers(0, 3000, (2, 1500))
    shared = np.concatenate([random.choice(4000, 30, replace=False), np.arange(500, 520)])
    similar = np.array([np.repeat(np.arange(150), 50), np.tile(shared, 150)])[:, random.random(7500) < 0.9]
    hub = np.array([np.full(5000, 40), random.integers(0, 9000, 5000)])
    yield "empty", np.empty((2, 0), np.int64)
    yield "one loop", np.array([[5], [5]])
    yield "parallel", np.array([[3] * 700 + [4], [9] * 701])
    yield "dense", dense
    yield "local", near
    yield "ascending", np.unique(np.sort(near, axis=0), axis=1)
    yield "symmetric", np.hstack([dense, dense[::-1]])
    yield "mostly reciprocal", np.hstack([wide, wide[::-1, :1300], hub, hub[::-1, :4500], dense[:, :200]])
    yield "similar lists", similar
    yield "hubs", np.hstack([hub, hub[::-1] + 1, near])
    yield "runs", np.array([np.repeat([0, 1, 70], 1500), np.tile(np.arange(1500), 3)])
    yield "one target each", np.array([np.arange(1000, 1640), random.integers(0, 50, 640)])
    yield (
        "at most one target",
        np.array([random.choice(3000, 900, replace=False), random.integers(0, 50, 900)]),
    )
    yield "few lists", np.array([random.integers(0, 40, 600) * 100_003, random.integers(0, 10**6, 600)])
    yield (
        "extreme ids",
        np.hstack([random.integers(0, LAST_VERTEX, (2, 99)), [[0, 0, LAST_VERTEX], [0, LAST_VERTEX, 0]]]),
    )
    for length in (31, 32, 33, 127, 128, 129, 256, 257, 2048):
        yield f"{length} edges", np.array([np.arange(length) // 200, np.arange(length) * 3])


def drain(expansion, limit):
    pieces = [expansion.take(limit)]
    while len(pieces[-1][0]) == limit:
        pieces.append(expansion.take(limit))
    return np.hstack(pieces)


def check(edges, choice, limits):
    sources, targets = edges[:, np.lexsort(edges[::-1])]
    adjacency = open_adjacency(encode_adjacency(sources, targets, **choice).tobytes())
    random = np.random.default_rng(0)
    everyone = np.arange(len(sources))
    asked = random.permutation(np.unique(np.concatenate([edges.ravel(), edges.ravel() + 1, [0, 2**32]])))
    asked = np.concatenate([asked[:1], asked])
    assert adjacency.edge_count == len(sources)

    for backward, owners, others in ((False, sources, targets), (True, targets, sources)):
        order = np.argsort(owners, kind="stable")
        firsts = np.searchsorted(owners[order], asked)
        degrees = np.searchsorted(owners[order], asked, "right") - firsts
        rows = np.repeat(np.arange(len(asked)), degrees)
        indexes = np.arange(len(rows)) - (np.cumsum(degrees) - degrees)[rows]
        positions = order[firsts[rows] + indexes]
        np.testing.assert_array_equal(adjacency.degrees(asked, backward), degrees)
        for limit in limits:
            np.testing.assert_array_equal(
                drain(adjacency.expand(asked, backward), limit), [rows, others[positions]]
            )
            np.testing.assert_array_equal(
                drain(adjacency.expand(asked, backward, True), limit), [rows, positions]
            )
        some = random.permutation(len(rows))[:400]
        found = adjacency.neighbours_at(asked[rows[some]], indexes[some], backward)
        np.testing.assert_array_equal(found, others[positions[some]])
        assert (adjacency.neighbours_at(asked, degrees, backward) == -1).all()

    for wanted in (everyone, random.permutation(everyone)[:400]):
        np.testing.assert_array_equal(adjacency.sources(wanted), sources[wanted])
        np.testing.assert_array_equal(adjacency.targets(wanted), targets[wanted])

    keys = sources.astype(np.uint64) << 32 | targets.astype(np.uint64)
    some = random.permutation(keys)[:200]
    probes = np.concatenate([some, some + 1, some - 1])
    firsts = np.searchsorted(keys, probes)
    counts = np.searchsorted(keys, probes, "right") - firsts
    found = adjacency.find(probes >> 32, probes & 0xFFFFFFFF)
    np.testing.assert_array_equal(found, [np.where(counts, firsts, -1), counts])


@every_choice
@pytest.mark.parametrize("edges", [pytest.param(edges, id=name) for name, edges in shapes()])
def test_layout_answers_as_the_edge_list_does(edges, choice):
    check(edges, choice, limits=(97, 20_000))


@pytest.mark.parametrize("edges", [pytest.param(edges, id=name) for name, edges in shapes()])
def test_gap_without_vector_instructions(edges, request):
    request.addfinalizer(lambda: use_vector_instructions(True))
    use_vector_instructions(False)
    check(edges, {"layout": "gap"}, limits=(97, 20_000))


@every_choice
def test_arrays_on_disk_give_the_same_bytes(choice, tmp_path, monkeypatch):
    edges = dict(shapes())["mostly reciprocal"]
    edges = edges[:, np.lexsort(edges[::-1])]
    expected = encode_adjacency(*edges, **choice)
    np.save(tmp_path / "edges.npy", np.ascontiguousarray(edges, np.uint32))
    monkeypatch.setattr(edge_arrays, "LARGEST_IN_MEMORY", 8)
    blob = encode_adjacency(*np.load(tmp_path / "edges.npy", "r"), **choice, scratch=tmp_path)
    assert blob.tobytes() == expected.tobytes()


@every_choice
@settings(max_examples=20)
@given(
    st.sampled_from([3, 40, LAST_VERTEX]).flatmap(
        lambda last: st.lists(st.tuples(*[st.integers(0, last)] * 2))
    )
)
def test_layout_on_generated_graphs(choice, pairs):
    check(np.array(pairs, np.int64).reshape(-1, 2).T, choice, limits=(1, 50))


@every_choice
def test_expansion_stays_inside_the_callers_buffer(choice):
    adjacency = open_adjacency(encode_adjacency(np.arange(90) // 3, np.arange(90), **choice))
    for capacity in range(1, 30):
        rows, targets = np.full(60, -7), np.full(60, -7)
        assert adjacency.expand(np.arange(30)).fill(rows[:capacity], targets[:capacity]) == capacity
        assert (rows[capacity:] == -7).all() and (targets[capacity:] == -7).all()


@every_choice
def test_a_small_label_in_a_large_graph_is_small(choice):
    sources = np.arange(20) * 5_000_000
    assert encode_adjacency(sources, sources[::-1] + 1, **choice).nbytes < 1000


@every_choice
def test_a_blob_that_is_cut_short_is_refused(choice):
    blob = encode_adjacency(np.arange(90) // 3, np.arange(90), **choice).tobytes()
    for length in range(0, len(blob), 8):
        with pytest.raises(DamagedFile):
            open_adjacency(blob[:length])


def test_bad_arguments_are_named():
    with pytest.raises(InputError, match="choose one of plain"):
        encode_adjacency([0], [1], "dense")
    with pytest.raises(ValueError, match="must be sorted"):
        encode_adjacency([0, 0], [2, 1])
    with pytest.raises(IndexError):
        open_adjacency(encode_adjacency([0], [1])).sources([1])

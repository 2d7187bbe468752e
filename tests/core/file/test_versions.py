"""Files of every format version must open for ever.

`python -m tests.core.file.test_versions` writes the current version's. Once it is released, never do that:
a failure here means that users' files would be misread.
"""

import zipfile
from datetime import UTC, datetime
from pathlib import Path
from uuid import UUID

import pytest

from tests.support.graphs import Many, Value, batches_of
from tests.support.naive_graph import assert_holds
from tinkergraph_cgdb.core.build import BuildOptions
from tinkergraph_cgdb.core.build.pipeline import build_in_memory
from tinkergraph_cgdb.core.file.header import FORMAT_VERSION
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.labels import label_of
from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.values import Float, Long


def archive_of(version):
    return Path(__file__).with_name(f"version_{version}.zip")


def stored(version, name):
    with zipfile.ZipFile(archive_of(version)) as archive:
        graph = Graph.from_bytes(archive.read(f"{name}.cgdb"))
    graph.file.verify()
    assert graph.file.header.version == version
    return graph


def property_graph():
    """Every form of id, and enough labels and keys for both indexes."""
    ids = {
        "consecutive": range(40),
        "sparse": [Long(1000 + n * n) for n in range(40)],
        "clustered": [Long((1 + n // 150 << 40) + n) for n in range(300)],
        "numbered": [f"user:{3 * n}" for n in range(40)],
        "mixed": ["ä", "b", UUID(int=7), 2.5, -1],
    }
    vertices = [(one, label, {}) for label, group in ids.items() for one in group]
    for n, (_, _, properties) in enumerate(vertices[:40]):
        properties.update(name=f"name {n * n}", share=n / 8, born=datetime(1970 + n, 1, 2, tzinfo=UTC))
    for n, (_, _, properties) in enumerate(vertices[80:150]):
        properties[f"key{n}"] = n
    vertices[-1][2].update(many=Many(True, Value("x", Long(5), {"since": 2009}), [Float(0.5)]))
    edges = [
        (
            vertices[n * n % 425][0],
            f"label{n % 60 % 35}",
            vertices[7 * n % 425][0],
            {"n": n} if n % 5 else {},
            given,
        )
        for n in range(400)
        for given in [n if n < 300 else None]
    ]
    return vertices, edges


def web():
    """Lists that resemble their neighbours', a hub, loops, parallel edges and many that have a reverse."""
    pairs = [(n, (n // 8 * 8 + step * step) % 400) for n in range(0, 400, 2) for step in range(n % 7)]
    pairs += [(target, source) for source, target in pairs[:400]] + [(3, n) for n in range(0, 400, 2)]
    edges = [(source, "link", target) for source, target in pairs]
    edges += [(n, "parent", n // 3) for n in range(400)]
    edges += [(n + side, "twin", n + 1 - side) for n in range(200) for side in (0, 1)]
    return [(n,) for n in range(400)], edges


FILES = {
    "balanced": (property_graph, BuildOptions(order="cm")),
    "size": (property_graph, BuildOptions("size", order="input", strings="fm")),
    "web-shards": (web, BuildOptions(memory=60_000)),
    **{f"web-{goal}": (web, BuildOptions(goal)) for goal in ("balanced", "speed", "size")},
    **{
        f"web-{layout}": (web, BuildOptions(layout=layout))
        for layout in ("plain", "packed", "cluster", "elias-fano", "gap", "reference", "k2")
    },
}


def label_sets():
    return [(1, label_of(["b", "a"])), (2, "b::a"), (3, "a")], [(1, "to", 2)]


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
@pytest.mark.parametrize("name", FILES)
def test_all_of_it_is_read(name, version):
    assert_holds(stored(version, name), *FILES[name][0]())


def test_version_2_holds_sets_of_labels():
    graph = stored(2, "label-sets")
    vertices = graph.find(Kind.VERTEX, [1, 2, 3])
    assert graph.labels(Kind.VERTEX, vertices).to_list() == ["b::a", "b::a", "a"]
    assert graph.has_label(Kind.VERTEX, vertices, ["a"]).tolist() == [True, False, True]


if __name__ == "__main__":
    with zipfile.ZipFile(archive_of(FORMAT_VERSION), "w") as archive:
        for name, (make, options) in (FILES | {"label-sets": (label_sets, BuildOptions())}).items():
            content = build_in_memory(batches_of(*make()), options)
            archive.writestr(zipfile.ZipInfo(f"{name}.cgdb"), content, zipfile.ZIP_DEFLATED)

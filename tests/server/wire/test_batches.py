"""Replies written from columns have the bytes of those written from objects, however they are cut."""

import struct
from datetime import UTC, datetime, timedelta
from random import Random
from uuid import UUID

import numpy as np
import pytest

from tests.support.graphs import Many, Value, graph_of
from tinkergraph_cgdb.core.values import Byte, Float, Long, Short
from tinkergraph_cgdb.core.vectors import EPOCH, ValueType, Vector
from tinkergraph_cgdb.errors import LimitExceeded
from tinkergraph_cgdb.gremlin import layouts
from tinkergraph_cgdb.gremlin.budget import Budget
from tinkergraph_cgdb.gremlin.engine import Results, Settings, execute
from tinkergraph_cgdb.gremlin.script import parse_traversal
from tinkergraph_cgdb.server.wire import MIME_TYPES, Client, find_codec
from tinkergraph_cgdb.server.wire.batches import encoded
from tinkergraph_cgdb.server.wire.messages import Frames

ID = UUID(int=7)
OLD_DRIVER = Client.from_user_agent("x Gremlin-Java.3.7.0")
NEW_DRIVER = Client.from_user_agent("x Gremlin-Java.3.8.0")
CODECS = [find_codec(mime_type, NEW_DRIVER) for mime_type in MIME_TYPES] + [
    find_codec("application/vnd.graphbinary-v1.0", OLD_DRIVER),
    find_codec("application/json", OLD_DRIVER),
    find_codec("application/json"),
]
AWKWARD = ("", 'a "b"', "\\", "\n", "zoë", "😀", "한글", "long " * 80)
QUERIES = """
    V() | E() | V().hasLabel('a') | V().out() | V().limit(3) | V().id() | E().id()
    V().label() | V().values() | V().hasLabel('a').values('text')
    V().values('when') | V().values('ratio') | V().both().both().values('n')
    V().valueMap() | V().hasLabel('a').valueMap(true) | V().hasLabel('b').valueMap('text', 'tag', 'none')
    E().valueMap() | E().valueMap(true) | V().elementMap() | E().elementMap() | V().hasLabel('c').valueMap()
    V().valueMap().by(unfold()) | E().valueMap().by(unfold()) | V().propertyMap() | V().properties()
    V().both().both().barrier().valueMap('text') | V().limit(2).valueMap() | V().limit(1).elementMap()
    V().hasLabel('a').project('v', 'text', 'n', 'all').by().by('text').by('rare').by(valueMap())
    V().project('out', 'inner').by(out('x').fold()).by(project('e', 'n').by(outE()).by(out().count()))
    V().as('a').outE().as('e').inV().select('a', 'e') | V().as('a').out().as('b').select('a', 'b').by('n')
    V().as('a').out().as('b').select('a', 'b').by(elementMap()) | V().as('a').out().select('a').by('text')
    V().as('a').outE().inV().as('b', 'c').path() | V().out().out().simplePath().path().by('text')
    V().out().out().path().by('rare').by(valueMap('n')).by(out().count()) | V().values('n').path()
    V().hasLabel('a').repeat(out().as('x')).emit().times(2).path().by('rare').by(id)
    V().fold() | V().group().by('zone') | V().outE('x').inV().tree() | E().subgraph('s').cap('s')
    V().limit(1)
    V().valueMap(true).by(unfold()) | V().hasLabel('c').limit(5) | E().limit(3).elementMap() | E().limit(2)
    V().hasLabel('b').limit(7).valueMap().by(unfold()) | V().local(union(identity(), outE('x')).fold())
    E().properties() | V().properties('tag', 'text', 'none') | V().limit(2).values()
    V().limit(3).properties()
    V().as('a').out().as('b').out().path().from('a').to('b').by(label) | V().out().path().by('none')
    V().V().limit(200).map(outE().values('text').fold()) | V().out().out().path().barrier()
    V().V().limit(200).valueMap('n').barrier()
    V().V().limit(200).map(outE('none').fold()) | E().values().fold()
    V().V().limit(200).map(out().groupCount().by('zone')) | V().V().limit(200).map(outE().inV().path().fold())
    V().V().limit(2000).fold() | V().V().limit(200).groupCount()
    V().V().limit(200).group().by(id).by(valueMap().fold())
    V().V().limit(300).group().by(out().id()).unfold() | V().properties().barrier() | E().propertyMap()
    V().outE().inV().path().unfold() | V().bothE().otherV().bothE().tree() | V().V().tree().by('rare')
    V().both().map(both().values('n').fold().dedup(local)) | V().values().fold().index()
    V().both().repeat(out().limit(200)).times(30).tree() | E().properties().fold()
"""
QUERIES = [query.strip() for line in QUERIES.strip().splitlines() for query in line.split("|")]


def some_graph(seed, **options):
    random = Random(seed)
    name = (lambda n: n, lambda n: Long(n), lambda n: f"user:{n}")[seed % 3]

    def properties(label, number):
        made = {
            "text": random.choice(AWKWARD) + f" {number}" if random.random() < 0.2 else f"plain {number}",
            "n": random.randrange(-5, 5),
            "zone": random.choice(("north", "south")),
            "when": EPOCH + timedelta(microseconds=random.randrange(-(10**9), 10**9) * 10 ** (number % 7)),
            "ratio": random.choice((0.1, -0.0, 1e300, float("nan"), float("inf"))),
            "big": Long(random.randrange(2**40)),
            "kinds": random.choice((True, Byte(1), Short(2), Float(0.1), "s", [1, "a"], UUID(int=number))),
            "flag": number % 2 == 0,
        }
        if random.random() < 0.6:
            made["rare"] = f"rare {number}"
        if label == "a":
            made["cut"] = f"half a pair \ud83d {number}"
        if label == "b":
            made["tag"] = Many(*(f"tag {number} {n}" for n in range(random.randrange(3))))
        if label == "c":
            made = {key: value for key, value in made.items() if random.random() < 0.5}
            made["noted"] = Value(number, None, {"since": 2009}) if seed % 2 else number
        return made

    vertices = [(name(n), label, properties(label, n)) for n, label in enumerate("aaaabbbc" * 10)]
    vertices.append((name(80), "d", {"cut": 0}))  # makes the builder take those strings as objects
    edges = [
        (name(random.randrange(80)), label, name(random.randrange(80)), properties(label, n))
        for n, label in enumerate("xxxy" * 30)
    ]
    return graph_of(vertices, edges, **options)


@pytest.fixture(scope="module")
def graphs():
    return [some_graph(0), some_graph(1, optimize="speed"), some_graph(2)]


def written(results, codec, size=64, bulked=False, max_bytes=2**19, with_properties=True, opcode=0):
    return list(encoded(results, codec, size, bulked, max_bytes, with_properties, Budget(), opcode, ID))


@pytest.mark.parametrize("query", QUERIES)
def test_columns_give_the_bytes_of_objects(query, graphs):
    random, bytecode = Random(query), parse_traversal("g." + query)
    for number, codec in enumerate([CODECS[0], *random.sample(CODECS[1:], 7)]):
        graph, with_properties = graphs[number % 3], random.random() < 0.8
        cuts = random.choice((1, 7, 64)), random.random() < 0.5, random.choice((300, 2**19)), with_properties
        in_columns = list(execute(graph, bytecode, with_properties=with_properties))
        from_columns = written(in_columns, codec, *cuts)
        assert from_columns == written([Results(*part) for part in in_columns], codec, *cuts)


@pytest.mark.parametrize("query", QUERIES)
def test_a_last_step_gives_the_same_one_row_at_a_time(query, graphs):
    def lines(**settings):
        results = execute(graphs[0], parse_traversal("g." + query), settings=Settings(**settings))
        return sorted(items.data for items, _ in written(results, CODECS[0], size=1))

    assert lines() == lines(batch_size=1, rewrites=False)


def test_large_replies_make_no_objects(graphs, monkeypatch):
    queries = "g.E().valueMap()", "g.V().hasLabel('a').elementMap()", "g.V().out().path()"
    parts = [list(execute(graphs[0], parse_traversal(query))) for query in queries]
    for layout in (layouts.Maps, layouts.Paths):
        monkeypatch.setattr(layout, "to_list", None)
    assert [sum(items.size for items, _ in written(part, CODECS[0])) for part in parts] == [120, 40, 120]


@pytest.mark.parametrize("codec", CODECS, ids=lambda codec: codec.mime_type)
def test_every_date(codec):
    random = Random(0)
    first, last = ((datetime(y, m, d, tzinfo=UTC) - EPOCH).days for y, m, d in ((1, 1, 1), (9999, 12, 31)))
    days = [
        first,
        last,
        -1,
        0,
        *range(-25510, -25505),
        *range(11014, 11019),
    ]  # around 1900's and 2000's leap day
    days += [random.randrange(first, last) for _ in range(300)]
    units = (1, 1000, 10**6, 60 * 10**6)
    times = [day * 86400 * 10**6 + random.randrange(1440) * random.choice(units) for day in days]
    dates = Vector(ValueType.DATETIME, np.array(times))
    as_objects = Results(dates.to_list(), None)
    assert written([Results.of_column(dates, None, None, None)], codec) == written([as_objects], codec)


@pytest.mark.parametrize("codec", [c for c in CODECS if c.protocol == 3], ids=lambda codec: codec.mime_type)
@pytest.mark.parametrize("length", [1, 100, 40_000])
def test_frames_hold_the_partial_responses(codec, length):
    results = [Results(["x" * length] * 5, None), Results(["y"] * 3, [1, 4, 2])]
    *partial, last = written(results, codec, size=2)
    expected = b""
    for items, _ in partial:
        payload = codec.encode_response(ID, 206, items)
        size = len(payload)
        short = struct.pack(">B", size) if size < 126 else None
        expected += b"\x82" + (
            short or (struct.pack(">BH", 126, size) if size < 2**16 else struct.pack(">BQ", 127, size))
        )
        expected += payload
    *frames, framed_last = written(results, codec, size=2, opcode=2)
    assert b"".join(items.data for items, _ in frames) == expected
    assert {type(items) for items, _ in frames} == {Frames}
    assert len(frames) < len(partial) or length == 40_000
    assert (framed_last, last[0].size, last[1]) == (last, 2, True)


def test_a_bulk_of_billions_is_repeated_a_write_at_a_time():
    batches = encoded([Results(["a"], [10**12])], CODECS[0], 64, False, 2**19, True, Budget(), 2, ID)
    assert all(len(next(batches)[0].data) < 2**17 for _ in range(3))


def test_depth_counts_through_a_layout():
    deep = []
    for _ in range(499):
        deep = [deep]
    maps = layouts.Maps(8)
    maps.add("a", None, Vector.of_objects([deep] * 8))
    assert written([Results([deep], None)], CODECS[0])
    with pytest.raises(LimitExceeded, match="nested"):
        written([Results.of_column(maps, None, None, None)], CODECS[0])


def test_small_batches_are_joined_only_as_far_as_a_frame_waits_for_them(graphs):
    def results():
        return execute(
            graphs[0], parse_traversal("g.V().out('x').path().by(id)"), settings=Settings(batch_size=2)
        )

    sizes = []
    noted = (sizes.append(len(part.column)) or part for part in results())
    assert written(noted, CODECS[0], size=20) == written(list(results()), CODECS[0], size=20)
    assert 15 < max(sizes) <= 22
    assert max(len(part.values) for part in results()) <= 2

"""The longest that each heavy request keeps a worker from all others, in processor time."""

import asyncio
import json
import random
import re
import shutil
import tempfile
import time
from pathlib import Path
from uuid import uuid4

import aiohttp
import click
from gremlin_python.driver.request import RequestMessage
from gremlin_python.driver.serializer import GraphBinarySerializersV1

from benchmarks.shop_graph import build_shop_graph
from tests.support.graphs import batches_of
from tests.support.raw_client import call, connect
from tests.support.stopwatch import WatchedServer
from tinkergraph_cgdb.core.build import BuildOptions, build_graph

TARGET_MS = 50
NAMES = "g.V().values('name')"
MAPS = "g.V().project('c','n').by('city').by('name')"
LISTS = "g.V().local(union(values('city'),values('name')).fold())"
# `d` has 20,000 texts of 21 kB, and `f` ids of text and FM-indexes.
# The bindings are `text`, `numbers`, `words` and `maps`, of 7 to 9 MB each.
SCRIPTS = f"""
g.V().has('name','person-7').count()
g.V().has('name',gt('person-999990')).count()
g.V().has('age',between(20,22)).count()
g.V().has('name',containing('77777')).count()
g.V().has('name',regex('7.*3.*1$')).count()
g.V().has('city',within('city-1','city-2')).count()
g.V().hasId(containing('7777')).count()
g.E().has('stars',5).count()
{NAMES}.order().tail(1)
{NAMES}.order().limit(3)
{NAMES}.concat('é😀').order().tail(1)
{NAMES}.dedup().count()
{NAMES}.groupCount().count(local)
{NAMES}.groupCount()
{NAMES}.max()
{NAMES}.fold()
{NAMES}.fold().order(local).tail(local)
{NAMES}.fold().dedup(local).count(local)
{NAMES}.fold().toUpper(local).count(local)
{NAMES}.fold().conjoin(',').length()
{NAMES}.fold().asString().length()
{NAMES}.fold().reverse().count(local)
{NAMES}.fold().max(local)
{NAMES}.fold().index().count(local)
{NAMES}.fold().sample(local,500000).count(local)
{NAMES}.fold().as('a').intersect(select('a')).count(local)
{NAMES}.fold().as('a').merge(['a']).count(local)
{NAMES}.fold().as('a').where(eq('a')).count()
{NAMES}.fold().any(eq('x')).count()
{NAMES}.fold().product([1]).count(local)
{NAMES}.aggregate('x').cap('x').count(local)
{NAMES}.aggregate('x').limit(9).where(within('x')).count()
{NAMES}.order().by(shuffle).count()
g.withStrategies(new SeedStrategy(seed:1)).V().order().by(shuffle).tail(1)
g.withStrategies(new SeedStrategy(seed:1)).V().sample(500000).count()
g.V().sample(500000).count()
g.V().order().by('city').by('name',desc).tail(1)
g.V().order().by(id,desc).tail(1)
g.V().union(values('name'),values('age')).order().tail(1)
{MAPS}.order().tail(1)
{MAPS}.dedup().count()
{MAPS}.groupCount().count(local)
{MAPS}.fold().order(local).tail(local)
{MAPS}.fold()
{LISTS}.order().tail(1)
{LISTS}.dedup().count()
g.V().valueMap().fold().count(local)
g.V().properties().order().tail(1)
g.V().group().by('name').count(local)
g.V().group().by('name').by(out().count())
g.V().group().by('city').by(values('name').order().fold())
g.V().groupCount().by('name').order(local).by(keys).tail(local)
g.V().groupCount().by('name').select(keys).count(local)
g.V().groupCount().by('name').select('person-7')
g.V().group('x').by('name').cap('x').count(local)
g.V().out('bought').tree().count(local)
g.V().out('bought').path().dedup().count()
g.V().out('bought').path().order().tail(1)
g.V().out().out().dedup().count()
g.V().both().barrier(9999999).count()
g.V().tail(900000).fold().count(local)
g.E().limit(500000).subgraph('s').cap('s')
g.V().match(__.as('a').out('knows').as('b'),__.as('b').out('knows').as('a')).count()
g.withSack(1).V().out().sack(sum).by('age').barrier().sack().sum()
g.V(1).repeat(out('knows').dedup()).emit().count()
g.V().pageRank().with(PageRank.times,3).limit(1)
g.V().connectedComponent().limit(1)
g.V().peerPressure().limit(1)
g.call('tinker.search',['search':'777777']).count()
g.V().elementMap()
g.V().fold()
g.E().limit(1000000)
{NAMES}.toList().size()
{NAMES}.toSet().size()
{NAMES}.toList().sort().size()
{NAMES}.toList().unique().size()
{NAMES}.toList().join(',').size()
{NAMES}.toList().collect{{it.size()}}.sum()
{NAMES}.toList().groupBy{{it}}.size()
{NAMES}.toList().toString().size()
{NAMES}.toList().contains('x')
{NAMES}.toList().max()
x={NAMES}.toList();(x-x).size()
x={NAMES}.toList();x==x.reverse()
g.V().toList()
g.V().map{{it.get().value('name')}}.order().tail(1)
(1..1000000).toList().sort{{-it}}.size()
('ab '*30000000).size()
d.V().has('text',gt('9999')).count()
d.V().has('text','x').count()
d.V().has('text',containing('zzzzzzz')).count()
d.V().has('text',regex('(?i)\\\\bzz+\\\\d')).count()
d.V().values('text').toUpper().length().sum()
d.V().values('text').split(' ').count(local).sum()
d.V().values('text').replace('a','éé').toUpper().reverse().length().sum()
d.V().values('text').dedup().count()
d.V().limit(9000).order().by('text').tail(1).id()
d.V().limit(9000).values('text').fold()
d.V().valueMap()
d.V()
f.V().has('note',gt('zz')).count()
f.V().has('note',containing('e')).count()
f.V().has('note',notContaining('e')).count()
f.V().values('note')
f.V().hasId(containing('a')).count()
f.E(words).count()
f.E().hasId(within(words)).count()
g.inject(text).is(regex('a[ab ]{{900}}[cd]')).count()
g.inject(text).split(' ').count(local)
g.inject(text).split('').count(local)
g.inject(text).split(null).count(local)
g.inject(text).replace('a','😀').toUpper().length()
g.inject(text).replace('a','😀').substring(5).length()
g.inject(text).reverse()
g.V().limit(100).constant(text).concat('x').length().sum()
g.V().limit(100).constant(text).format('%{{_}}x').length().sum()
g.V().limit(100).id().asString().concat(constant(text)).length().sum()
text.split(' ').size()
g.V(numbers).count()
g.V().hasId(within(numbers)).count()
g.V().has('age',within(numbers)).count()
g.V().has('name',within(words)).count()
g.inject(numbers).unfold().sum()
g.inject(numbers).sum(local)
g.inject(words).order(local).tail(local)
g.inject(maps).unfold().dedup().count()
g.inject(maps).is(within(maps)).count()
maps
g.inject(1).is(regex('(?iu)\\\\p{{IsAlphabetic}}{{1,50000}}'))
""".strip().splitlines()
IN_GRAPHBINARY = f"""
g.V(numbers).count()
g.V().has('name',within(words)).count()
g.inject(text).length()
words
g.V().elementMap()
g.V().fold()
{NAMES}.groupCount()
d.V().valueMap()
""".strip().splitlines()
# In this order, on one copy of the graph, which the server compacts meanwhile. `fail()` rolls back.
WRITES = """
g.inject(maps).unfold().addV('new').property('a',select('a')).property('name',select('b')).count()
g.V().has('a',7).count()
g.V().has('a',gt(7)).count()
g.V().hasLabel('new').values('a').sum()
g.V().hasLabel('new').valueMap()
g.V(numbers).count()
g.V().properties().key().groupCount()
g.inject(maps).unfold().limit(20000).mergeV().count()
g.V().hasLabel('person').limit(300000).property('age',1).count().fail()
g.V().hasLabel('person').limit(300000).property('name',values('city')).count()
g.V().has('name','person-7').count()
g.V().has('name',containing('77777')).count()
g.V().hasLabel('person').limit(300000).as('a').out('bought').addE('sold').to('a').property('n',1).count()
g.V().both().count()
g.V().hasLabel('person').limit(100000).drop()
g.V().both().both().dedup().count()
g.V().hasLabel('zone').as('z').limit(1).V().limit(300000).addE('in').to('z').count()
g.V().hasLabel('zone').drop()
g.V().hasLabel('person').limit(100000).properties('age').drop()
g.V().properties().key().groupCount()
g.E().label().groupCount()
""".strip().splitlines()


def large_values():
    rng = random.Random(1)
    return {
        "text": "".join(rng.choices("ab ", k=9_000_000)),
        "numbers": list(range(1_000_000)),
        "words": [f"w{number}" for number in range(800_000)],
        "maps": [{"a": number, "b": "x"} for number in range(350_000)],
    }


def random_words(rng):
    return ["".join(rng.choices("abcdefghijklmnopqrstuvwxyz", k=rng.randint(2, 9))) for _ in range(5000)]


def build_indexed(folder):
    words = random_words(rng := random.Random(1))
    ids = [f"{rng.choice(words)}-{number}-{rng.choice(words)}" for number in range(200_000)]
    vertices = ((id_, "note", {"note": " ".join(rng.choices(words, k=8))}) for id_ in ids)
    edges = ((id_, "to", rng.choice(ids), {}, f"e{id_}") for id_ in ids)
    build_graph(batches_of(vertices, edges), folder / "indexed.cgdb", BuildOptions(strings="fm"))


def build_texts(folder):
    words = random_words(rng := random.Random(1))
    lines = [" ".join(rng.choices(words, k=32)) for _ in range(5000)]
    texts = ((n, "text", {"text": f"{n} {' '.join(rng.choices(lines, k=100))}"}) for n in range(20_000))
    build_graph(batches_of(texts, batch_rows=500), folder / "texts.cgdb")


async def over_websocket(server, script, bindings):
    async with connect(server, max_msg_size=0) as socket:
        await socket.send(script, bindings=bindings)
        while (status := status_of(await socket.socket.receive_bytes()))["code"] == 206:
            pass
        return status["message"] if status["code"] > 299 else ""


def status_of(frame):
    start = frame.index(b'"status":') + len('"status":')
    return json.JSONDecoder().raw_decode(frame[start : start + 9000].decode(errors="replace"))[0]


async def in_graphbinary(server, script, bindings):
    request = RequestMessage("", "eval", {"gremlin": script, "bindings": bindings})
    async with connect(server, max_msg_size=0) as socket:
        await socket.socket.send_bytes(GraphBinarySerializersV1().serialize_message(str(uuid4()), request))
        while (code := int.from_bytes((frame := await socket.socket.receive_bytes())[18:22])) == 206:
            pass
        return frame[27:].decode(errors="replace") if code > 299 else ""


async def summary(server):
    response = await call(server, "GET", "/pg/statistics/summary?mode=detailed")
    return "" if response.ok else response.body.decode()


async def until_compacted(server):
    compactions = server.log.count("Compacted")
    await over_websocket(server, "g.V().limit(400000).property('age',2).count()", {})
    server.wait_for_log(f"(?s)(Compacted.*?){{{compactions + 1}}}", 600)
    return ""


def bound(script, values):
    return {name: it for name, it in values.items() if re.search(rf"(?<!')\b{name}\b", script)}


def writes(values):
    for script in WRITES:
        yield f"writable: {script}", over_websocket, script, bound(script, values)
    yield "writable: the summary", summary
    yield "writable: a compaction", until_compacted


def reads(values):
    for script in SCRIPTS:
        yield script, over_websocket, script, bound(script, values)
    for script in IN_GRAPHBINARY:
        yield f"GraphBinary: {script}", in_graphbinary, script, bound(script, values)
    yield "a script of 1 MB", over_websocket, f"g.inject({','.join(map(str, range(150_000)))}).count()", {}
    yield "a script of 1 MB with a variable", over_websocket, f"x=[{'1,' * 490_000}1];x.size()", {}
    yield "50,000 steps", over_websocket, "g.V(1)" + ".identity().has('age')" * 25_000, {}
    for accept in "application/json", "application/vnd.graphbinary-v1.0", "text/plain":
        yield f"POST {accept}: a large reply", over_http, "g.V().elementMap()", {}, accept
    yield "POST: a large request", over_http, "maps.size()", {"maps": values["maps"]}, "application/json"


async def over_http(server, script, bindings, accept):
    body = {"gremlin": script, "bindings": bindings}
    response = await call(server, "POST", "/gremlin", json=body, headers={"Accept": accept})
    return "" if response.ok else response.body.decode(errors="replace")


async def measure(server, requests, only):
    stretches = []
    for name, send, *arguments in requests:
        if re.search(only, name):
            server.stretches()
            started = time.monotonic()
            try:
                failure = await send(server, *arguments)
            except aiohttp.ClientError as error:
                failure = repr(error)
            seconds = time.monotonic() - started
            await call(server, "GET", "/health")  # by now it has freed what the request held
            longest, where = next(iter(server.stretches()), (0, ""))
            stretches.append(longest)
            print(f"{longest or '<20':>5} ms of {seconds:4.1f} s  {name}  {failure[:60]}", flush=True)
            if longest > TARGET_MS:
                print(f"{'':20}in {where}")
    return stretches


@click.command(help=__doc__)
@click.option("--people", default=1_000_000, show_default=True, help="The size of the graph.")
@click.option("--only", default="", metavar="REGEX", help="Send only the requests that match.")
@click.option("--folder", type=click.Path(path_type=Path), help="Keep the graphs here for the next run.")
@click.option("--timeout", default=10.0, show_default=True, help="Seconds for each request.")
def main(people, only, folder, timeout):
    with tempfile.TemporaryDirectory() as scratch:
        folder = folder or Path(scratch)
        if not (shop := folder / f"shop-{people}.cgdb").exists():
            build_shop_graph(people, folder)
        if not (texts := folder / "texts.cgdb").exists():
            build_texts(folder)
        if not (indexed := folder / "indexed.cgdb").exists():
            build_indexed(folder)
        values = large_values()
        with WatchedServer(
            shop, "--graph", f"d={texts}", "--graph", f"f={indexed}", "--timeout", timeout
        ) as server:
            stretches = asyncio.run(measure(server, reads(values), only))
        copy = shutil.copy(shop, Path(scratch) / "written.cgdb")
        with WatchedServer(copy, "--writable", "--timeout", 6 * timeout, "--query-memory", "2GB") as server:
            stretches += asyncio.run(measure(server, writes(values), only))
    over = sum(longest > TARGET_MS for longest in stretches)
    print(f"{over} of {len(stretches)} took over {TARGET_MS} ms; the longest, {max(stretches)} ms")


if __name__ == "__main__":
    main()

"""A server under load is killed at random moments. KILLS=200 makes this the long run."""

import json
import os
import random
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection, HTTPException

from tests.support.server import Server
from tests.support.writing import COMPACTING_OFTEN, read, sample_file

KILLS, CLIENTS = int(os.environ.get("KILLS", "2")), 3
WRITE = (
    "g.mergeV([(T.id): client]).as('c').property('last', n)"
    ".addV('entry').property('n', n).addE('by').to('c').id()"
)


def write_until_killed(port, client, edges):
    """`edges` gains the id in each answer."""
    connection = HTTPConnection("127.0.0.1", port)
    while True:
        body = json.dumps({"gremlin": WRITE, "bindings": {"client": client, "n": len(edges)}})
        try:
            connection.request("POST", "/", body, {"Accept": "application/vnd.gremlin-v3.0+json;types=false"})
            answer = json.loads(connection.getresponse().read())
        except (OSError, HTTPException):
            return connection.close()
        edges += answer["result"]["data"]


def test_random_kills_lose_no_acknowledged_write_and_leave_no_half(tmp_path):
    path, chance = sample_file(tmp_path), random.Random(0)
    known = {f"client{number}": [] for number in range(CLIENTS)}
    for _ in range(KILLS):
        with (
            Server(path, "--writable", program=COMPACTING_OFTEN) as server,
            ThreadPoolExecutor(CLIENTS) as pool,
        ):
            wanted = sum(map(len, known.values())) + 2
            clients = [pool.submit(write_until_killed, server.port, *each) for each in known.items()]
            while sum(map(len, known.values())) < wanted and not any(client.done() for client in clients):
                time.sleep(0.01)  # a busy machine may take long over the first writes
            time.sleep(chance.uniform(0, 0.5))
            server.process.kill()
            server.process.wait()
            for client in clients:
                client.result()
            assert "Not compacted" not in server.log
        for client, acknowledged in known.items():
            script = (
                f"g.V('{client}').union(inE().order().by(outV().values('n')).id().fold(), values('last'))"
            )
            found, *last = read(path, script) or [[]]
            assert found[: len(acknowledged)] == acknowledged
            assert len(found) <= len(acknowledged) + 1
            assert last == ([len(found) - 1] if found else [])
            known[client] = found
        total = sum(map(len, known.values()))
        assert read(path, "g.V().hasLabel('entry').count()") == [total]
    assert total > KILLS
    print(f"{KILLS} kills, {total:,} writes")

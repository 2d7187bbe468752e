"""What Ray gains and costs: a split query, the pages that an owner touches, and a point query.

    make benchmark-scaling                          # builds the graph of 100 M edges first
    make benchmark-scaling ARGS="--file 100m.cgdb"  # builds it only if the file is missing

The graph is that of `build_scale`. Linux only: it runs in a network namespace that has only loopback.
"""

import argparse
import json
import mmap
import re
import sys
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path
from statistics import median
from time import perf_counter, sleep
from urllib.request import Request, urlopen

import numpy as np

from benchmarks.build_scale import skewed_edges
from benchmarks.speed.client import Connection, request, requests_a_second
from tests.support.isolation import become_isolated, is_isolated
from tests.support.server import Server
from tinkergraph_cgdb.core.build import build_graph
from tinkergraph_cgdb.core.file.header import HEADER_BYTES
from tinkergraph_cgdb.core.graph import Graph

SPLIT = (
    "g.V().where(out().hasId(lt(1000))).count()",
    "g.V().groupCount().by(both().dedup().count())",
    "g.V().order().by(out().id().max(), desc).limit(10)",
)
ON_OWNERS = (
    "g.V().out().out().count()",
    "g.V(1).repeat(both().hasId(gt(1000)).dedup()).times(4).count()",
    "g.V().pageRank().with(PageRank.times, 3).limit(1).id()",
    "g.V().connectedComponent().limit(1).values(ConnectedComponent.component)",
)
POINT = "g.V({}).out().limit(5).id()"
ROOMY = ("--timeout", 0, "--query-memory", "2GB", "--slow-query", 0)


def on_ray(path, workers, *options):
    return Server(path, "--ray", "local", "--workers", workers, *ROOMY, *options)


def workers_of(server):
    return [int(pid) for pid in re.findall(r"Worker \d+ is process (\d+)", server.log)]


def cpu_seconds(pid):
    return sum(map(int, Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13])) / 100


def ask(server, script):
    body = json.dumps({"gremlin": script}).encode()
    with urlopen(Request(server.http_url, body, {"Accept": "text/plain"})) as reply:
        return reply.read().decode()


def timed(server, script):
    """The answer, the seconds that it took, and the processor seconds of the busiest worker."""
    pids = workers_of(server) or [server.process.pid]
    before, started = list(map(cpu_seconds, pids)), perf_counter()
    answer = ask(server, script)
    return answer, perf_counter() - started, max(np.array(list(map(cpu_seconds, pids))) - before)


def split_queries(alone, one, two, runs):
    print("| seconds | without Ray | 1 worker | 2 workers | speed-up | the same, by the busier one's CPU |")
    print("|---|--:|--:|--:|--:|--:|")
    for script in (*SPLIT, ON_OWNERS[0]):
        assert "On one replica" not in ask(two, f"{script}.explain()"), script
        rounds = [[timed(server, script) for server in (alone, one, two)] for _ in range(runs)]
        assert len({answer for each in rounds for answer, _, _ in each}) == 1, f"{script} has two answers"
        seconds, cpu = np.median([[times for _, *times in each] for each in rounds], axis=0).T
        cells = " | ".join(f"{each:.2f}" for each in (*seconds, seconds[1] / seconds[2], cpu[1] / cpu[2]))
        print(f"| `{script}` | {cells} |", flush=True)


def point_queries(alone, one, vertices):
    ids = np.random.default_rng(0).integers(vertices, size=2000).tolist()
    frames = [request(POINT.format(f"{id_}L")) for id_ in ids]
    print("\n| point query | ms, alone | a second, 128 at once | server's CPU µs | worker's CPU µs |")
    print("|---|--:|--:|--:|--:|")
    for name, server in ("without Ray", alone), ("on Ray, 1 worker", one):
        with closing(Connection(server.port)) as connection:
            latency = median(connection.seconds(frame) for frame in frames)
        pids = [server.process.pid, *workers_of(server)]
        before, started = list(map(cpu_seconds, pids)), perf_counter()
        rate = requests_a_second(server.port, frames, 3)
        each = (np.array(list(map(cpu_seconds, pids))) - before) / (rate * (perf_counter() - started)) * 1e6
        worker = f"{each[1]:.0f}" if len(each) > 1 else ""
        print(f"| {name} | {1e3 * latency:.2f} | {rate:,.0f} | {each[0]:.0f} | {worker} |", flush=True)


def pages_mapped(pid, path):
    """For each page of the file, whether the process has it in its page table."""
    present = np.zeros(-(-path.stat().st_size // mmap.PAGESIZE), np.bool_)
    with open(f"/proc/{pid}/pagemap", "rb") as table:
        for line in Path(f"/proc/{pid}/maps").read_text().splitlines():
            if line.endswith(str(path)):
                span, _, offset = line.split()[:3]
                start, stop, first = (int(text, 16) // mmap.PAGESIZE for text in (*span.split("-"), offset))
                table.seek(8 * start)
                entries = np.frombuffer(table.read(8 * (stop - start)), np.uint64)
                present[first : first + len(entries)] |= entries >> 63 != 0
    return present


def pages_of_owners(path, alone):
    adjacency = np.zeros(-(-path.stat().st_size // mmap.PAGESIZE), np.bool_)
    for offset, length in (shard["at"] for shard in Graph(path).file.entry("shards")):
        start = HEADER_BYTES + offset
        adjacency[start // mmap.PAGESIZE : -(-(start + length) // mmap.PAGESIZE)] = True
    print(f"\n| of {adjacency.sum():,} adjacency pages, touched after | owner 1 | 2 | 3 | 4 | without Ray |")
    print("|---|--:|--:|--:|--:|--:|")
    with on_ray(path, 4, "--partition") as server:
        for script in ON_OWNERS:
            assert "On 4 owners" in ask(server, f"{script}.explain()"), script
            assert ask(server, script) == ask(alone, script), f"{script} has two answers"
            shares = [
                pages_mapped(pid, path)[adjacency].mean() for pid in (*workers_of(server), alone.process.pid)
            ]
            print(f"| `{script}` | {' | '.join(f'{100 * share:.0f} %' for share in shares)} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--file", type=Path, help="where the graph is, or is to be kept")
    parser.add_argument("--millions", type=float, default=100, help="of edges")
    parser.add_argument("--only", choices=["split", "point", "pages"])
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    if not is_isolated():
        become_isolated(sys.orig_argv)
    with tempfile.TemporaryDirectory() as folder:
        path = (arguments.file or Path(folder, "graph.cgdb")).resolve()
        if not path.exists():
            build_graph(skewed_edges(int(arguments.millions * 10**6)), path)
        with Server(path, *ROOMY) as alone:
            with ExitStack() as stack:
                if arguments.only != "pages":
                    one = stack.enter_context(on_ray(path, 1))
                if arguments.only in (None, "split"):
                    with on_ray(path, 2) as two:
                        sleep(3)  # Ray's own processes are still starting
                        split_queries(alone, one, two, arguments.runs)
                if arguments.only in (None, "point"):
                    point_queries(alone, one, Graph(path).catalogue.vertex_count)
            if arguments.only in (None, "pages"):
                pages_of_owners(path, alone)


if __name__ == "__main__":
    main()

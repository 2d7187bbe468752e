"""Starts each store on one graph, and notes what that took."""

import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter, sleep

import duckdb

from benchmarks.property_sizes import DATA_SETS, DataSet, ladybug_size
from benchmarks.speed.client import Connection, request

CGDB = (sys.executable, "-m", "tinkergraph_cgdb")


@dataclass
class Server:
    port: int
    pid: int
    connection: Connection
    seconds_to_first_answer: float

    def resident_megabytes(self) -> float:
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.split("VmRSS:")[1].split()[0]) / 1024


@contextmanager
def serving(*command: object) -> Iterator[Server]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    started = perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(list(map(str, (*command, "--port", port))), **quiet) as process:
        try:
            while True:
                try:
                    connection = Connection(port)
                    break
                except ConnectionError:
                    if process.poll() is not None:
                        raise SystemExit(f"{command[0]} did not start") from None
                    sleep(0.005)
            with closing(connection):
                connection.seconds(request("g.V().limit(1).id()"))
                yield Server(port, process.pid, connection, perf_counter() - started)
        finally:
            process.kill()


def ladybug_connection(name: str, sources: list[Path], data: Path, folder: Path):
    import ladybug

    if name == "Slashdot":
        edges = f"FROM read_csv('{sources[0]}', header=false, delim='\t', names=['a', 'b'])"
        vertices = f"SELECT DISTINCT unnest([a, b]) AS id {edges} ORDER BY id"
        tables = DataSet(sources, {"vertex": vertices}, {("vertex", "edge", "vertex"): edges})
    else:
        tables = next(read for title, read in DATA_SETS.items() if title.startswith(name))(data, folder)
    duckdb.sql("SET enable_progress_bar = false")
    ladybug_size(tables, folder)
    return ladybug.Connection(ladybug.Database(str(folder / "graph.lbug"), buffer_pool_size=2 << 30))

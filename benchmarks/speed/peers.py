"""Builds and starts each store, as whole commands, and notes what that took."""

import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter, sleep

import duckdb

from benchmarks.property_sizes import LADYBUG_TYPES, DataSet, columns_of
from benchmarks.speed.client import Connection, request

CGDB = (sys.executable, "-m", "tinkergraph_cgdb")
HEAP = "4g"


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
    first = request("g.V().limit(1).id()")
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
                    sleep(0.002)
            with closing(connection):
                connection.seconds(first)
                yield Server(port, process.pid, connection, perf_counter() - started)
        finally:
            process.terminate()  # and not kill(), so that it ends its workers


def run(*command: object) -> float:
    started = perf_counter()
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    return perf_counter() - started


def build(sources: list[Path], path: Path, *options: str) -> float:
    path.unlink(missing_ok=True)
    return run(*CGDB, "build", *sources, "-o", path, *options)


def reference_command(shared: Path, sources: list[Path], built: Path, indexes: tuple[str, ...]) -> list:
    """It reads Neptune's CSV as it is. Anything else is exported for it."""
    files = ["--ids", "long"]
    if not all(source.suffix == ".csv" for source in sources):
        sources, files = [built.with_suffix(".json")], []
        if not sources[0].exists():
            run(*CGDB, "export", built, "-o", sources[0])
    files += [word for source in sources for word in ("--graph", source)]
    indexed = [word for key in indexes for word in ("--index", key)]
    return [shared / "tinkerpop/reference-server", *files, *indexed, "--heap", HEAP, "--timeout", 0]


def ladybug_statements(tables: DataSet, folder: Path) -> Iterator[str]:
    """Writes a plain CSV file for each table, which is all the preparation that Ladybug could wish for."""
    duckdb.sql("SET enable_progress_bar = false")
    for name, query in (tables.vertices | tables.edges).items():
        columns = [f"`{key}` {LADYBUG_TYPES[kind]}" for key, kind in columns_of(query)]
        if isinstance(name, str):
            columns[0] += " PRIMARY KEY"
            yield f"CREATE NODE TABLE `{name}`({', '.join(columns)})"
        else:
            ends, name = f"FROM `{name[0]}` TO `{name[2]}`", "_".join(name)
            yield f"CREATE REL TABLE `{name}`({', '.join([ends, *columns[2:]])})"
        path = folder / f"ladybug-{name}.csv"
        if not path.exists():
            duckdb.sql(query).write_csv(str(path))
        yield f"COPY `{name}` FROM '{path}' (header=true, auto_detect=false, escape='\"')"


def load_ladybug(statements: list[str], path: Path) -> float:
    path.unlink(missing_ok=True)
    return run(sys.executable, Path(__file__).with_name("load_ladybug.py"), path, *statements)


@contextmanager
def ladybug_connection(path: Path, tables: DataSet, indexes: tuple[str, ...]) -> Iterator:
    import ladybug

    with ladybug.Database(str(path), buffer_pool_size=4 << 30) as database:
        connection = ladybug.Connection(database)
        connection.execute("CALL var_length_extend_max_depth=100")
        for label, query in tables.vertices.items():
            for key in {key for key, _ in columns_of(query)[1:]}.intersection(indexes):
                index = f"IF NOT EXISTS FOR (n:`{label}`) ON (n.`{key}`)"
                connection.execute(f"CREATE ART INDEX {label}_{key} {index}")
        yield connection

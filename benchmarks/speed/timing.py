"""Times peers in turn on the same values."""

import sys
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import cycle
from pathlib import Path
from statistics import median
from time import perf_counter, sleep

from benchmarks.speed.client import request
from benchmarks.speed.peers import Server
from benchmarks.speed.workloads.question import filled

Run = Callable[[], float]  # asks once, and gives the seconds that it took
Peer = Callable[[object], Run]  # prepares the run for a value

FEWEST_RUNS, TURNS = 3, 5
STEADY_RUNS, MORE_PATIENCE = 21, 5  # a median of fewer swings widely, so a slow peer gets longer for these
LONGEST_WAIT = 1.0  # seconds
_frame = cache(request)


def over_socket(server: Server, gremlin: str) -> Peer:
    return lambda value: partial(server.connection.seconds, _frame(filled(gremlin, value)))


def as_script(server: Server) -> Peer:
    return lambda script: partial(server.connection.seconds, request(script, as_script=True))


def in_ladybug(connection, cypher: str) -> Peer:
    """The rows stay in Ladybug's table, since the servers' replies do not become Python objects either."""

    def run(value: object) -> float:
        started = perf_counter()
        with connection.execute(cypher, {"x": value}):
            return perf_counter() - started

    return lambda value: partial(run, value)


def _wait_for_quiet() -> None:
    """The JVM goes on compiling and collecting after its turn, which would be charged to the next peer."""
    quiet, end = 0, perf_counter() + LONGEST_WAIT
    while quiet < 3 and perf_counter() < end:
        sleep(0.001)
        running = Path("/proc/loadavg").read_text().split()[3]
        quiet = quiet + 1 if running.startswith("1/") else 0
    if quiet < 3:
        print("A turn starts on a busy machine", file=sys.stderr)


def _warm_up(peer: Peer, values: Sequence, seconds: float) -> float:
    """Gives the time of a run at the end."""
    times, end = [], perf_counter() + seconds
    for run in cycle(map(peer, values)):
        times.append(run())
        if perf_counter() > end:
            return median(times[len(times) // 2 :])


def milliseconds(
    peers: Sequence[Peer],
    values: Sequence[Sequence],
    patience: float,
    varies: bool = True,
) -> list[float]:
    """The median for each peer, which warms up for `patience` seconds on a quarter of its values.

    The other values are asked once each, as many as the slowest peer can answer in that time.
    Where the work never varies and one run outlasts it, the run is the figure: checking warmed it up.
    """
    spare = min(map(len, values)) // 4
    warm = [_warm_up(peer, each[:spare], patience) for peer, each in zip(peers, values, strict=True)]
    asked = [(peer, each[spare:]) for peer, each in zip(peers, values, strict=True)]
    timed = [number for number, taken in enumerate(warm) if varies or taken < patience]
    slowest = max((warm[number] for number in timed), default=patience)
    steady = min(STEADY_RUNS, int(MORE_PATIENCE * patience / slowest))
    count = min(max(FEWEST_RUNS, steady, int(patience / slowest)), *(len(each) for _, each in asked))
    runs = {number: list(map(asked[number][0], asked[number][1][:count])) for number in timed}
    times: list[list[float]] = [[] for _ in asked]
    turn = max(count // TURNS, 10)
    for start in range(0, count, turn):
        for number in timed:
            _wait_for_quiet()
            times[number] += [run() for run in runs[number][start : start + turn]]
    return [1000 * median(taken or [once]) for taken, once in zip(times, warm, strict=True)]

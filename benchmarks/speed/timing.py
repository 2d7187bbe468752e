"""Times peers in turn on the same values."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import cycle
from statistics import median
from time import perf_counter

from benchmarks.speed.client import request
from benchmarks.speed.peers import Server
from benchmarks.speed.workloads.question import filled

Run = Callable[[], float]  # asks once, and gives the seconds that it took
Peer = Callable[[object], Run]  # prepares the run for a value

FEWEST_RUNS, TURNS = 3, 5
_frame = cache(request)


def over_socket(server: Server, gremlin: str) -> Peer:
    return lambda value: partial(server.connection.seconds, _frame(filled(gremlin, value)))


def as_script(server: Server) -> Peer:
    return lambda script: partial(server.connection.seconds, request(script, as_script=True))


def in_ladybug(connection, cypher: str) -> Peer:
    def run(value: object) -> float:
        started = perf_counter()
        connection.execute(cypher, {"x": value}).get_all()
        return perf_counter() - started

    return lambda value: partial(run, value)


def _warm_up(peer: Peer, values: Sequence, seconds: float) -> float:
    """Gives the time of a run at the end."""
    times, end = [], perf_counter() + seconds
    for run in cycle(map(peer, values)):
        times.append(run())
        if perf_counter() > end:
            return median(times[len(times) // 2 :])


def milliseconds(peers: Sequence[Peer], values: Sequence[Sequence], seconds: Sequence[float]) -> list[float]:
    """The median for each peer, which warms up for its `seconds` on a quarter of its values.

    The other values are asked once each, as many as the slowest peer can answer in the longest warm-up.
    """
    spare = min(map(len, values)) // 4
    slowest = max(map(_warm_up, peers, [each[:spare] for each in values], seconds))
    count = min(max(FEWEST_RUNS, int(max(seconds) / slowest)), 3 * spare)
    runs = [list(map(peer, each[spare : spare + count])) for peer, each in zip(peers, values, strict=True)]
    times: list[list[float]] = [[] for _ in peers]
    turn = max(count // TURNS, 10)
    for start in range(0, count, turn):
        for own, taken in zip(runs, times, strict=True):
            taken += [run() for run in own[start : start + turn]]
    return [1000 * median(taken) for taken in times]

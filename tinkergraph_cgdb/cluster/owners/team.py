"""Workers that run one program in lockstep, and send each other arrays directly.

If one dies, all stop, and those that are left divide the vertices anew and start again.
"""

import asyncio
from collections.abc import Callable, Sequence
from time import monotonic
from typing import TYPE_CHECKING, Any, NamedTuple

from tinkergraph_cgdb.cluster.link import Lost
from tinkergraph_cgdb.cluster.streams import MOST_TRIES, Chunk, Stream, Task, Workers, given_up
from tinkergraph_cgdb.cluster.versions import Version
from tinkergraph_cgdb.gremlin.runtime.frame import Holding

if TYPE_CHECKING:
    from tinkergraph_cgdb.cluster.worker import Worker

_UNCLAIMED_SECONDS = 60.0
_SECONDS_BETWEEN_TRIES = 0.1


class Seat(NamedTuple):
    team: int
    members: list[int]  # the workers, in the order of their ranges
    place: int


class Mail:
    """What has come for a worker. It may come before the worker has joined its team, or after it has left."""

    def __init__(self) -> None:
        self._boxes: dict[int, dict[tuple[int, int], asyncio.Future[Any]]] = {}
        self._joined: set[int] = set()
        self._left: dict[int, float] = {}  # and when

    def slot(self, team: int, round_: int, sender: int) -> "asyncio.Future[Any]":
        loop = asyncio.get_running_loop()
        if team not in self._boxes:
            self._boxes[team] = {}
            if team not in self._joined:
                loop.call_later(_UNCLAIMED_SECONDS, self._expire, team)
        return self._boxes[team].setdefault((round_, sender), loop.create_future())

    def deliver(self, team: int, round_: int, sender: int, content: Any) -> None:
        if team not in self._left:
            self.slot(team, round_, sender).set_result(content)

    def take(self, team: int, round_: int, sender: int) -> Any:
        return self._boxes[team].pop((round_, sender)).result()

    def join(self, team: int) -> None:
        if team in self._left:  # its mail has expired
            raise Lost
        self._joined.add(team)

    def leave(self, team: int) -> None:
        now = monotonic()
        self._joined.discard(team)
        self._boxes.pop(team, None)
        self._left[team] = now
        while self._left[oldest := next(iter(self._left))] < now - 10 * _UNCLAIMED_SECONDS:
            del self._left[oldest]

    def _expire(self, team: int) -> None:
        if team in self._boxes and team not in self._joined:
            self.leave(team)


class Team:
    """One member's view. All must call `exchange` equally often."""

    def __init__(self, worker: "Worker", seat: Seat, version: Version) -> None:
        self.size, self.place = len(seat.members), seat.place
        self.cuts = version.cuts(self.size)
        self.own = range(self.cuts[self.place], self.cuts[self.place + 1])
        self._worker, self._seat = worker, seat
        self._round = 0
        worker.mail.join(seat.team)

    def exchange(self, contents: Sequence[Any]) -> list[Any]:
        """Sends each member its content, and gives what each has sent to this one. That may be read-only."""
        (team, members, place), peers, mail = self._seat, self._worker.peers, self._worker.mail
        self._round = round_ = self._round + 1
        others = [other for other in range(self.size) if other != place]
        if others:
            sent = [
                peers.link.call(members[to], "deliver", team, round_, place, contents[to]) for to in others
            ]
            peers.scheduler.wait(asyncio.gather(*sent, *(mail.slot(team, round_, other) for other in others)))
        return [contents[at] if at == place else mail.take(team, round_, at) for at in range(self.size)]

    def share(self, content: Any) -> list[Any]:
        return self.exchange([content] * self.size)

    def leave(self) -> None:
        self._worker.mail.leave(self._seat.team)


def together(
    workers: Workers, tasks: Callable[[list[Seat]], Sequence[Task]], holding: Holding
) -> list[list[Chunk]]:
    """Runs a task on every living worker, and gives all that each has made."""
    for tries in range(MOST_TRIES):
        finding = asyncio.ensure_future(_members(workers, tries * _SECONDS_BETWEEN_TRIES))
        workers.scheduler.wait(finding)
        team, members = next(workers.ids), finding.result()
        seats = [Seat(team, members, place) for place in range(len(members))]
        streams = [
            Stream(workers, task, member, retries=False)
            for task, member in zip(tasks(seats), members, strict=True)
        ]
        try:
            return _drained(streams, workers, holding)
        except Lost:
            holding.set(0)
        finally:
            for stream in streams:
                stream.close()
    raise given_up()


async def _members(workers: Workers, delay: float) -> list[int]:
    await asyncio.sleep(delay)
    return await workers.living()


def _drained(streams: list[Stream], workers: Workers, holding: Holding) -> list[list[Chunk]]:
    """The first failure ends it, since the others would wait for that member for ever."""
    changed = asyncio.Event()
    made: list[list[Chunk]] = [[] for _ in streams]
    for stream in streams:
        stream.on_change = changed.set
    while not all(stream.ended for stream in streams) or changed.is_set():
        workers.scheduler.wait(changed.wait())
        changed.clear()
        for stream, chunks in zip(streams, made, strict=True):
            if stream.error is not None:
                raise stream.error
            for chunk in stream.arrived():
                holding.add(len(chunk.data))
                chunks.append(chunk)
    return made

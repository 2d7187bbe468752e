"""Everything that is measured on one graph."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache, partial
from itertools import cycle, islice, product
from pathlib import Path
from random import Random
from statistics import median

from benchmarks.speed import answers, peers
from benchmarks.speed.client import request, requests_a_second
from benchmarks.speed.peers import CGDB, Server, serving
from benchmarks.speed.timing import as_script, in_ladybug, milliseconds, over_socket
from benchmarks.speed.workloads import WORKLOADS, market
from benchmarks.speed.workloads.question import Question, filled
from tinkergraph_cgdb.core.graph import Graph

JVM_WARM_UP = 20_000  # point queries, which is what the JVM needs to compile its server
NEW_LITERALS, NEW_STEPS = "a script with new literals", "a script with new steps"
SCRIPTS = 4000
CHECKED = 2  # values of a question's parameter
STEPS = (
    "dedup()", "limit(1000)", "simplePath()", "hasNot('absent')", "not(hasLabel('absent'))", "as('a')",
    "range(0, 999)", "where(bothE())", "tail(998)", "order().by(id)", "fold().unfold()", "barrier()",
)  # fmt: skip
ENDINGS = ("count()", "id()", "label()")


@dataclass(frozen=True)
class Options:
    shared: Path
    folder: Path
    seconds: float
    wanted: re.Pattern
    disagreement: Callable[[str], None]

    def wants(self, graph: str, name: str) -> bool:
        return bool(self.wanted.search(f"{graph} {name}"))

    def folder_of(self, graph: str) -> Path:
        folder = self.folder / graph.split()[0]
        folder.mkdir(parents=True, exist_ok=True)
        return folder


@dataclass(frozen=True)
class Figure:
    graph: str
    kind: str
    name: str
    ours: float
    reference: float | None = None  # Gremlin Server's; under "growth", ours on the smaller graph
    ladybug: float | None = None
    tool: bool = False
    earlier: float | None = None  # an earlier commit's


def _typical(measure: Callable[[], float], seconds: float) -> float:
    """The median of five, or of as many as start in time, in milliseconds."""
    times = [measure()]
    while len(times) < 5 and sum(times) < seconds:
        times.append(measure())
    return 1000 * median(times)


def _start(path: Path) -> float:
    with serving(*CGDB, "serve", path) as server:
        return server.seconds_to_first_answer


def new_scripts(hop: str, values: list) -> dict[str, list[str]]:
    sequences = list(product(STEPS, STEPS, STEPS, ENDINGS))
    Random(1).shuffle(sequences)
    starts = [filled(hop, value) for value in islice(cycle(values), SCRIPTS)]
    return {
        NEW_LITERALS: [f"{start}.limit({1000 + n}).count()" for n, start in enumerate(starts)],
        NEW_STEPS: [".".join((a, *b)) for a, b in zip(starts, sequences, strict=False)],
    }


class Trial:
    def __init__(self, name: str, options: Options) -> None:
        self.name, self.options, self.workload = name, options, WORKLOADS[name]
        self.folder = options.folder_of(name)
        self.tables = self.workload.tables(options.shared / "data", self.folder)
        self.built, self.loaded = self.folder / "graph.cgdb", self.folder / "graph.lbug"
        self.wants = partial(options.wants, name)

    def figures(self) -> Iterator[Figure]:
        yield from self._builds()
        questions = [question for question in self.workload.questions if self.wants(question.name)]
        others = ("requests a second", NEW_LITERALS, NEW_STEPS)
        if not questions and not any(map(self.wants, (*others, "start to first answer", "resident memory"))):
            return
        reference = peers.reference_command(
            self.options.shared, self.tables.originals, self.built, self.workload.indexes
        )
        start = _typical(partial(_start, self.built), 5)
        with ExitStack() as stack:
            self.graph = stack.enter_context(Graph(self.built))
            self.parameters = cache(partial(answers.parameters, self.graph))
            self.theirs = stack.enter_context(serving(*reference))
            self.ours = stack.enter_context(serving(*CGDB, "serve", self.built))
            self.ladybug = stack.enter_context(
                peers.ladybug_connection(self.loaded, self.tables, self.workload.indexes)
            )
            theirs = 1000 * self.theirs.seconds_to_first_answer
            yield Figure(self.name, "start", "start to first answer", start, theirs)
            yield self._memory("resident memory at the start, in MB")
            frames = self._point_frames()
            for frame in islice(cycle(frames), JVM_WARM_UP):
                self.theirs.connection.seconds(frame)
            yield from map(self._question, questions)
            yield from self._new_scripts()
            if self.wants("requests a second"):
                yield self._throughput(frames)
            yield self._memory("resident memory at the end, in MB")

    def _builds(self) -> Iterator[Figure]:
        statements = list(peers.ladybug_statements(self.tables, self.folder))
        load = partial(peers.load_ladybug, statements, self.loaded)
        build = partial(peers.build, self.tables.originals)
        if self.wants("build"):
            patience = 5 * self.options.seconds
            theirs = _typical(load, patience)
            for goal, path in (("balanced", self.built), ("speed", self.folder / "speed.cgdb")):
                ours = _typical(partial(build, path, "--optimize", goal), patience)
                yield Figure(self.name, goal, f"build, `{goal}`", ours, ladybug=theirs)
        if not self.loaded.exists():
            load()
        if not self.built.exists():
            build(self.built)

    def _values(self, question: Question) -> list:
        return self.parameters(question.parameters or self.workload.parameters)

    def _memory(self, name: str) -> Figure:
        return Figure(self.name, "memory", name, *map(Server.resident_megabytes, (self.ours, self.theirs)))

    def _point_frames(self) -> list[bytes]:
        points = [question for question in self.workload.questions if not question.heavy]
        return [
            request(filled(question.gremlin, values[at % len(values)]))
            for at in range(200)
            for question, values in zip(points, map(self._values, points), strict=True)
        ]

    def _agree(self, difference: str | None) -> None:
        if difference:
            self.options.disagreement(difference)

    def _question(self, question: Question) -> Figure:
        values, seconds = self._values(question), self.options.seconds
        telling = (
            value for value in values[:5] if answers.answer(self.graph, filled(question.gremlin, value))
        )
        for value in list(islice(telling, CHECKED if "$x" in question.gremlin else 1)) or values[:1]:
            gremlin, loosely = filled(question.gremlin, value), question.any_of_many
            if not question.pattern:
                self._agree(answers.difference_between(gremlin, self.ours, self.theirs, loosely))
            if question.cypher:
                self._agree(answers.difference_from_ladybug(question, value, self.graph, self.ladybug))
        asked = {"ours": over_socket(self.ours, question.gremlin)}
        if not question.pattern:
            asked["reference"] = over_socket(self.theirs, question.gremlin)
        if question.cypher:
            asked["ladybug"] = in_ladybug(self.ladybug, question.cypher)
        times = milliseconds(list(asked.values()), [values] * len(asked), seconds, "$x" in question.gremlin)
        by_peer = dict(zip(asked, times, strict=True))
        return Figure(self.name, question.kind, question.name, **by_peer, tool=question.tool)

    def _new_scripts(self) -> Iterator[Figure]:
        seconds = self.options.seconds
        for name, scripts in new_scripts(
            self.workload.hop, self.parameters(self.workload.parameters)
        ).items():
            if self.wants(name):
                for script in scripts[:5]:
                    self._agree(answers.difference_between(script, self.ours, self.theirs, False))
                asked = [as_script(self.ours), as_script(self.theirs)]
                times = milliseconds(asked, [scripts] * 2, 2 * seconds)
                yield Figure(self.name, "script", name, *times)

    def _throughput(self, frames: list[bytes]) -> Figure:
        with serving(*CGDB, "serve", self.built, "--workers", 2) as workers:
            rates = [
                [requests_a_second(server.port, frames, self.options.seconds) for _ in range(4)][1:]
                for server in (workers, self.theirs)
            ]
        return Figure(self.name, "throughput", "requests a second", *map(median, rates))


def growth(options: Options) -> Iterator[Figure]:
    """cgdb alone, on the market graph and on one ten times as large."""
    workload, name = WORKLOADS["market"], "tenfold"
    questions = [q for q in workload.questions if (q.schema or not q.heavy) and options.wants(name, q.name)]
    if not questions and not options.wants(name, "start to first answer"):
        return
    paths = []
    for folder, scale in ((options.folder_of(name), 10), (options.folder_of("market"), 1)):
        paths.append(folder / "graph.cgdb")
        if not paths[-1].exists():
            seconds = peers.build(market.tables(options.shared, folder, scale).originals, paths[-1])
            print(f"Built the market graph at scale {scale} in {seconds:.0f} s", file=sys.stderr)
    starts = [_typical(partial(_start, path), 5) for path in paths]
    yield Figure(name, "growth", "start to first answer", *starts)
    with ExitStack() as stack:
        servers = [stack.enter_context(serving(*CGDB, "serve", path)) for path in paths]
        parameters = [cache(partial(answers.parameters, stack.enter_context(Graph(path)))) for path in paths]
        for question in questions:
            asked = [over_socket(server, question.gremlin) for server in servers]
            values = [of(question.parameters or workload.parameters) for of in parameters]
            for peer, own in zip(asked, values, strict=True):
                peer(own[0])()  # as the check of answers does elsewhere; it may build an index
            times = milliseconds(asked, values, options.seconds / 3)
            yield Figure(name, "growth", question.name, *times, tool=question.schema)

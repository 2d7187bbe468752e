"""This checkout beside an earlier commit, each on a file that it built itself."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path

from benchmarks.speed import answers, peers
from benchmarks.speed.measures import Figure, Options, new_scripts
from benchmarks.speed.timing import as_script, milliseconds, over_socket
from benchmarks.speed.workloads import WORKLOADS
from benchmarks.speed.workloads.question import filled
from tinkergraph_cgdb.core.graph import Graph

CHECKOUT = Path(__file__).parents[2]


def installed(commit: str) -> tuple[Path]:
    """Its `cgdb` command, which is compiled once and kept."""
    git = partial(subprocess.check_output, cwd=CHECKOUT)
    name = git(("git", "rev-parse", "--short", commit), text=True).strip()
    environment = CHECKOUT / "build" / f"commit-{name}"
    if not (environment / "bin/cgdb").exists():
        with tempfile.TemporaryDirectory() as source:
            subprocess.run(("tar", "-xC", source), input=git(("git", "archive", name)), check=True)
            peers.run(sys.executable, "-m", "venv", environment)
            peers.run(environment / "bin/pip", "install", source)
    return (environment / "bin/cgdb",)


def beside(commit: str, options: Options) -> Iterator[Figure]:
    commands = peers.CGDB, installed(commit)
    for name, workload in WORKLOADS.items():
        questions = [question for question in workload.questions if options.wants(name, question.name)]
        if not questions and not options.wants(name, "a script with new literals or new steps"):
            continue
        folder = options.folder_of(name)
        paths = folder / "graph.cgdb", folder / f"{commands[1][0].parents[1].name}.cgdb"
        sources = workload.tables(options.shared / "data", folder).originals
        with ExitStack() as stack:
            servers = []
            for command, path in zip(commands, paths, strict=True):
                if not path.exists():
                    peers.run(*command, "build", *sources, "-o", path)
                servers.append(stack.enter_context(peers.serving(*command, "serve", path, "--timeout", 0)))
            parameters = cache(partial(answers.parameters, stack.enter_context(Graph(paths[0]))))
            for question in questions:
                values = parameters(question.parameters or workload.parameters)
                gremlin = filled(question.gremlin, values[0])
                if difference := answers.difference_between(gremlin, *servers, question.any_of_many):
                    options.disagreement(difference)
                asked = [over_socket(server, question.gremlin) for server in servers]
                times = milliseconds(asked, [values] * 2, options.seconds / 2, "$x" in question.gremlin)
                yield Figure(
                    name, question.kind, question.name, times[0], tool=question.tool, earlier=times[1]
                )
            for title, scripts in new_scripts(workload.hop, parameters(workload.parameters)).items():
                if options.wants(name, title):
                    ours, earlier = milliseconds(
                        list(map(as_script, servers)), [scripts] * 2, options.seconds
                    )
                    yield Figure(name, "script", title, ours, earlier=earlier)

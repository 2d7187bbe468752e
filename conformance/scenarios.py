"""TinkerPop's Gherkin scenarios, run through its Java driver and judged by its own code."""

import os
import subprocess
from pathlib import Path
from typing import NamedTuple

from conformance.jvm import BUILD, java
from conformance.servers import ON_RAY, our_server
from tinkergraph_cgdb.core.build import build_graph

EXPECTED = 2037
EXPECTED_READS = 1717
_READS = "toy,computer,empty"
_EVERY_KIND = f"{_READS},setup,mutate"
SERIALIZERS = ("graphbinary", "graphson")
_ORDERED = (
    "@InsertionOrderingRequired"  # these assume TinkerGraph's iteration order, which Gremlin does not promise
)
_NULLS = "@AllowNullPropertyValues"  # TinkerGraph skips them too, and runs their opposites
_NOT_KRYO = "^(?!g_io_read.*[gk]ryo)"  # a format that only Java reads


class Outcome(NamedTuple):
    verdict: str
    feature: str
    name: str
    traversal: str
    reason: str


def check_scenarios(scratch: Path, name: str | None, on_ray: bool) -> bool:
    """With a `name`, only the scenarios that match it run, and their number is not checked."""
    subprocess.run(java("ExportGraphs", scratch), check=True)
    graphs = {f"g{sample}": scratch / f"{sample}.json" for sample in ("modern", "crew", "grateful", "sink")}
    passed = True
    if on_ray:
        build_graph([], scratch / "empty.cgdb")
        server = our_server({**graphs, "ggraph": scratch / "empty.cgdb"}, *ON_RAY)
    else:
        server = our_server({**graphs, "ggraph": ":memory:"}, f"--io-dir={scratch}")
    kinds, expected = (_READS, EXPECTED_READS) if on_ray else (_EVERY_KIND, EXPECTED)
    with server as port:
        for serializer in SERIALIZERS:
            outcomes = _run(port, serializer, kinds, f"not {_ORDERED} and not {_NULLS}", name or _NOT_KRYO)
            passed &= _report(f"Scenarios over {serializer}", outcomes)
            if name is None and len(outcomes) != expected:
                print(f"There should be {expected} scenarios")
                passed = False
        if name is None and not on_ray:
            _report(
                "Scenarios that assume TinkerGraph's order (not required)",
                _run(port, SERIALIZERS[0], kinds, _ORDERED),
            )
    return passed


def _run(port: int, serializer: str, kinds: str, tags: str, name: str = "") -> list[Outcome]:
    report = BUILD / f"scenarios-{os.getpid()}.tsv"
    selection = ("--only", kinds, "--tags", tags, "--name", name)
    command = java("Features", "--port", port, "--serializer", serializer, "--report", report, *selection)
    if subprocess.run(command, stdout=subprocess.DEVNULL).returncode not in (0, 1) or not report.exists():
        raise SystemExit("The scenarios could not be run")
    lines = report.read_text(encoding="utf-8").removesuffix("\n").split("\n")
    report.unlink()
    return [Outcome(*line.split("\t", 4)) for line in lines]


def _report(title: str, outcomes: list[Outcome]) -> bool:
    """A skipped scenario counts as failed."""
    failures = [outcome for outcome in outcomes if outcome.verdict != "pass"]
    print(f"{title}: {len(outcomes) - len(failures)} passed, {len(failures)} failed")
    for failure in failures:
        print(f"  {failure.feature} {failure.name}\n    {failure.traversal}\n    {failure.reason}")
    return not failures

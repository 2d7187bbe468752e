"""Sends the same random traversals to our server and to TinkerPop's, and shrinks each difference."""

import re
import secrets
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from conformance.answers import Answer, Client, Failure, describe_difference
from conformance.servers import ON_RAY, our_server, reference_server
from tests.support.random_graphs import write_random_graph
from tests.support.random_traversals import Written, shrink, write_traversal

GRAPHS = 3
MOST_ROWS = 4000
MOST_SHOWN = 10

# The reference runs without these. They should change no answer, but they change about one in a hundred.
_OPTIMIZATIONS = (
    "AdjacentToIncident", "ByModulatorOptimization", "Count", "EarlyLimit", "FilterRanking",
    "IdentityRemoval", "IncidentToAdjacent", "InlineFilter", "LazyBarrier", "MatchPredicate",
    "PathRetraction", "RepeatUnroll", "TinkerGraphStep",
)  # fmt: skip
_WITHOUT = f"g.withoutStrategies({','.join(name + 'Strategy' for name in _OPTIMIZATIONS)})"
_IMPORTS = "".join(
    f"import org.apache.tinkerpop.gremlin.{package}.traversal.strategy.optimization.{name}Strategy;"
    for name in _OPTIMIZATIONS
    for package in ["tinkergraph.process" if name.startswith("TinkerGraph") else "process"]
)
_UNOPTIMIZED = {"gremlin-lang": _WITHOUT, "gremlin-groovy": _IMPORTS + _WITHOUT}

_REDUCER = re.compile(r"\.(count|fold|group|groupCount)\(\)(\.by\([^.]*\))*$")

SAME, EMPTY, REFUSED, DIFFERENT = "the same results", "no results from either", "refused by both", "different"
EXPLAINED = "different, by a fault of the reference that docs/gremlin.md explains"


class Judge:
    def __init__(self, ours: Client, reference: Client) -> None:
        self.ours, self.reference = ours, reference

    def answers(self, alias: str, traversal: Written) -> tuple[Answer, Answer]:
        text, language = traversal.text, traversal.language
        unoptimized = _UNOPTIMIZED[language] + text[1:]
        return self.ours.ask(alias, text, language), self.reference.ask(alias, unoptimized, language)

    def verdict(self, alias: str, traversal: Written) -> str:
        ours, theirs = self.answers(alias, traversal)
        if ours != theirs:
            return DIFFERENT
        return REFUSED if isinstance(ours, Failure) else SAME if ours else EMPTY

    def differs(self, alias: str, traversal: Written) -> bool:
        return self.verdict(alias, traversal) == DIFFERENT

    def show(self, alias: str, traversal: Written) -> str:
        difference = describe_difference(*self.answers(alias, traversal))
        return f"in {traversal.language}, {traversal.text}\n{difference}"


def _is_a_fault_of_the_reference(shrunk: str, ours: Answer, theirs: Answer) -> bool:
    if isinstance(ours, Failure) or isinstance(theirs, Failure):
        return False
    if "select(Pop.mixed" in shrunk and None in ours:
        return theirs <= ours  # it stops at the null
    ends_in_a_reducer = ".local(" in shrunk and ours.total() == 1
    return ends_in_a_reducer and theirs.total() == 2 and ours <= theirs and bool(_REDUCER.search(shrunk))


def _compare(judge: Judge, seeds: range) -> list[str]:
    verdicts: list[str] = []
    cases = [(f"g{seed % GRAPHS}", write_traversal(seed, MOST_ROWS)) for seed in seeds]
    with ThreadPoolExecutor(3) as pool:  # so that both servers are busy at once
        found = pool.map(lambda case: judge.verdict(*case), cases)
        for seed, (alias, written), verdict in zip(seeds, cases, found, strict=True):
            if verdict == DIFFERENT and verdicts.count(DIFFERENT) < MOST_SHOWN:
                smallest = shrink(written, partial(judge.differs, alias))
                print(f"Seed {seed}: {judge.show(alias, smallest)}", flush=True)
                if _is_a_fault_of_the_reference(smallest.text, *judge.answers(alias, smallest)):
                    verdict = EXPLAINED
            verdicts.append(verdict)
            if len(verdicts) % 500 == 0:
                print(f"{len(verdicts)} compared, {verdicts.count(DIFFERENT)} different", file=sys.stderr)
    return verdicts


def check_random_traversals(scratch: Path, seeds: range, on_ray: bool) -> bool:
    graphs = {f"g{seed}": write_random_graph(scratch / f"random{seed}.json", seed) for seed in range(GRAPHS)}
    password = secrets.token_hex()
    with (
        our_server(graphs, *(ON_RAY if on_ray else ())) as our_port,
        reference_server(graphs, password) as reference_port,
    ):
        verdicts = _compare(Judge(Client(our_port), Client(reference_port, password)), seeds)
    print(f"Random traversals: {len(seeds)}")
    for verdict in (SAME, EMPTY, REFUSED, EXPLAINED, DIFFERENT):
        print(f"  {verdicts.count(verdict):5} {verdict}")
    # Every traversal is meant to be valid, so many refusals would mean that little was compared.
    return DIFFERENT not in verdicts and verdicts.count(REFUSED) <= len(seeds) / 100

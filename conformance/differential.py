"""Sends the same random traversals to our server and to TinkerPop's, and shrinks each difference."""

import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from conformance.answers import Answer, Client, Failure, describe_difference
from conformance.servers import our_server, reference_server
from tests.support.random_graphs import write_random_graph
from tests.support.random_traversals import shrink, write_traversal

GRAPHS = 3
MOST_ROWS = 4000
MOST_SHOWN = 10

# The reference runs without these. They should change no answer, but they change about one in a hundred.
_OPTIMIZATIONS = (
    "AdjacentToIncident", "ByModulatorOptimization", "Count", "EarlyLimit", "FilterRanking",
    "IdentityRemoval", "IncidentToAdjacent", "InlineFilter", "LazyBarrier", "MatchPredicate",
    "PathRetraction", "RepeatUnroll", "TinkerGraphStep",
)  # fmt: skip
_UNOPTIMIZED = f"g.withoutStrategies({','.join(name + 'Strategy' for name in _OPTIMIZATIONS)})"

SAME, EMPTY, REFUSED, DIFFERENT = "the same results", "no results from either", "refused by both", "different"


class Judge:
    def __init__(self, our_port: int, reference_port: int) -> None:
        self.ours, self.reference = Client(our_port), Client(reference_port)

    def answers(self, alias: str, traversal: str) -> tuple[Answer, Answer]:
        return self.ours.ask(alias, traversal), self.reference.ask(alias, _UNOPTIMIZED + traversal[1:])

    def verdict(self, alias: str, traversal: str) -> str:
        ours, theirs = self.answers(alias, traversal)
        if ours != theirs:
            return DIFFERENT
        return REFUSED if isinstance(ours, Failure) else SAME if ours else EMPTY

    def differs(self, alias: str, traversal: str) -> bool:
        return self.verdict(alias, traversal) == DIFFERENT

    def show(self, alias: str, traversal: str) -> str:
        return f"{traversal}\n{describe_difference(*self.answers(alias, traversal))}"


def check_random_traversals(scratch: Path, seeds: range) -> bool:
    graphs = {f"g{seed}": write_random_graph(scratch / f"random{seed}.json", seed) for seed in range(GRAPHS)}
    cases = [(f"g{seed % GRAPHS}", write_traversal(seed, MOST_ROWS)) for seed in seeds]
    with our_server(graphs) as our_port, reference_server(graphs) as reference_port:
        judge = Judge(our_port, reference_port)
        verdicts: list[str] = []
        with ThreadPoolExecutor(3) as pool:  # so that both servers are busy at once
            for verdict in pool.map(lambda case: judge.verdict(case[0], case[1].text), cases):
                verdicts.append(verdict)
                if len(verdicts) % 500 == 0:
                    print(f"{len(verdicts)} compared, {verdicts.count(DIFFERENT)} different", file=sys.stderr)
        differences = [at for at, verdict in enumerate(verdicts) if verdict == DIFFERENT]
        for at in differences[:MOST_SHOWN]:
            alias, written = cases[at]
            smallest = shrink(written, partial(judge.differs, alias))
            print(f"Seed {seeds[at]}: {judge.show(alias, smallest.text)}", flush=True)
    print(f"Random traversals: {len(seeds)}")
    for verdict in (SAME, EMPTY, REFUSED, DIFFERENT):
        print(f"  {verdicts.count(verdict):5} {verdict}")
    # Every traversal is meant to be valid, so many refusals would mean that little was compared.
    return not differences and verdicts.count(REFUSED) <= len(seeds) / 100

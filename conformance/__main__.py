"""make conformance"""

import signal
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from conformance.differential import check_random_traversals
from conformance.jvm import java
from conformance.scenarios import check_scenarios
from tests.support.isolation import become_isolated, is_isolated


@click.command()
@click.option("--only", type=click.Choice(["scenarios", "random"]), help="Run one of the two checks.")
@click.option("--name", metavar="REGEX", help="Run only the scenarios with such a name.")
@click.option("--seed", default=0, show_default=True, help="The seed of the first random traversal.")
@click.option("--count", default=5000, show_default=True, type=click.IntRange(1), help="Random traversals.")
@click.option("--ray", is_flag=True, help="Only read, from a private Ray cluster that splits every scan.")
def main(only: str | None, name: str | None, seed: int, count: int, ray: bool) -> None:
    """Compare cgdb with TinkerPop. Needs a JDK and Maven."""
    if ray and not is_isolated():
        java("Features")  # fetches the jars while there is a network
        become_isolated(sys.orig_argv)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # so that the servers are stopped too
    passed = True
    with TemporaryDirectory() as scratch:
        if only != "random":
            passed &= check_scenarios(Path(scratch), name, ray)
        if only != "scenarios":
            passed &= check_random_traversals(Path(scratch), range(seed, seed + count), ray)
    sys.exit(0 if passed else 1)


main()

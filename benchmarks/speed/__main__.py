"""Every peer answers the same questions on the same data in one run, and the answers must agree.

Needs a JDK, Maven and `pip install ladybug`. Prints progress to stderr, and then Markdown.
docs/performance.md has the method.
"""

import argparse
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.speed import report
from benchmarks.speed.measures import Figure, Options, Trial, growth
from benchmarks.speed.plot import dots
from benchmarks.speed.release import beside
from benchmarks.speed.workloads import WORKLOADS


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=Path("../shared"))
    parser.add_argument(
        "--only",
        type=re.compile,
        default="",
        metavar="REGEX",
        help="matched against a graph's name and a row's, as in 'LDBC.*IC1', 'build' or '^tenfold'",
    )
    parser.add_argument("--keep", type=Path, help="a folder that keeps generated, built and exported files")
    parser.add_argument("--seconds", type=float, default=0.7, help="of warm-up, and of timing, a question")
    parser.add_argument("--keep-going", action="store_true", help="when answers differ, and fail at the end")
    parser.add_argument("--algorithms", action="store_true", help="then run benchmarks.algorithms too")
    parser.add_argument("--beside", metavar="COMMIT", help="time an earlier commit, in place of the peers")
    parser.add_argument("--plot", type=Path, help="an SVG file for the heavy questions")
    return parser.parse_args()


def measured(options: Options) -> Iterator[Figure]:
    for name in WORKLOADS:
        yield from Trial(name, options).figures()
    yield from growth(options)


def plot(figures: list[Figure]) -> str:
    return dots(
        {
            f"{figure.graph}: {figure.name}": {
                peer: time / figure.ours
                for peer, time in (("Gremlin Server", figure.reference), ("Ladybug", figure.ladybug))
                if time
            }
            for figure in figures
            if figure.kind == "heavy" and not figure.tool
        }
    )


def main() -> None:
    arguments = parse_arguments()
    figures: list[Figure] = []
    differences = []

    def disagreement(message: str) -> None:
        if not arguments.keep_going:
            sys.exit(message)
        differences.append(message)
        print(message, file=sys.stderr)

    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.keep or Path(scratch)).resolve()
        options = Options(arguments.shared.resolve(), folder, arguments.seconds, arguments.only, disagreement)
        for figure in beside(arguments.beside, options) if arguments.beside else measured(options):
            print(report.row(figure), file=sys.stderr)
            figures.append(figure)
        print(report.markdown(figures, arguments.plot), end="\n\n", flush=True)
        if arguments.plot:
            arguments.plot.write_text(plot(figures), encoding="utf-8")
        if arguments.algorithms:
            command = (sys.executable, "-m", "benchmarks.algorithms", "--keep", folder)
            subprocess.run((*command, "--data", options.shared / "data/topology"), check=True)
    if differences:
        sys.exit(f"{len(differences)} answers differ, so these figures do not count")


main()

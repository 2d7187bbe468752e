"""`$x` takes a new value in every run, so that no cache of results could help.

docs/performance.md has the rule that makes a question a point query or a heavy one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from benchmarks.property_sizes import DataSet


@dataclass(frozen=True)
class Question:
    name: str
    gremlin: str
    cypher: str | None = None  # gives the same rows, where Cypher can ask it
    heavy: bool = True
    any_of_many: bool = False  # a limit picks among equals, so only the number of results is compared
    parameters: str | None = None  # in place of the workload's
    tool: bool = False  # a visualiser sends it
    schema: bool = False  # and does so to learn what the graph holds
    pattern: bool = False  # counted in the whole graph, which takes Gremlin Server too long to be asked

    @property
    def kind(self) -> str:
        return "pattern" if self.pattern else "heavy" if self.heavy else "point"


@dataclass(frozen=True)
class Workload:
    tables: Callable[[Path, Path], DataSet]  # from the data folder and a scratch one
    parameters: str  # a traversal that gives the values of $x
    indexes: tuple[str, ...]  # keys that the peers index
    hop: str  # what the scripts begin with
    questions: tuple[Question, ...]


def filled(gremlin: str, value: object) -> str:
    return gremlin.replace("$x", repr(value) if isinstance(value, str) else f"{value:d}L")

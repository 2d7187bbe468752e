"""The script interpreter's view of the engine, which it loads only when a traversal runs."""

from collections.abc import Iterator
from importlib import import_module
from typing import Any, NamedTuple


class Results(NamedTuple):
    values: list[Any]
    bulks: list[int] | None = None


def execute(*arguments: Any, **options: Any) -> Iterator[Results]:
    batches: Iterator[Results] = import_module("tinkergraph_cgdb.gremlin.engine").execute(
        *arguments, **options
    )
    return batches


def explain(*arguments: Any) -> Any:
    return import_module("tinkergraph_cgdb.gremlin.engine").explain(*arguments)


def load_properties(*arguments: Any) -> None:
    import_module("tinkergraph_cgdb.gremlin.engine").load_properties(*arguments)


def empty_graph() -> Any:
    return import_module("tinkergraph_cgdb.core.graph").Graph.empty()


_STEPS = """E V addE addV aggregate all and any as asBool asDate asNumber asString barrier both bothE bothV
branch by call cap choose coalesce coin combine concat conjoin connectedComponent constant count cyclicPath
dateAdd dateDiff dedup difference discard disjunct drop element elementMap emit fail filter flatMap fold
format from group groupCount has hasId hasKey hasLabel hasNot hasValue id identity in inE inV index inject
intersect io is key lTrim label length limit local loops map match math max mean merge mergeE mergeV min none
not option optional or order otherV out outE outV pageRank path peerPressure product profile project
properties property propertyMap rTrim range read repeat replace reverse sack sample select shortestPath
sideEffect simplePath skip split store subgraph substring sum tail timeLimit times to toE toLower toUpper toV
tree trim unfold union until value valueMap values where with write"""


def step_names() -> frozenset[str]:
    return frozenset(_STEPS.split())

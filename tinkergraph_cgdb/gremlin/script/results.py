"""Turns a script's last value into results, unrolling it one level as Gremlin Server does."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from tinkergraph_cgdb.core.values import Set
from tinkergraph_cgdb.core.vectors import Vector
from tinkergraph_cgdb.gremlin import engine
from tinkergraph_cgdb.gremlin.bytecode import Instruction, Strategy
from tinkergraph_cgdb.gremlin.script.conversion import Plain, References
from tinkergraph_cgdb.gremlin.script.interpreter import Interpreter
from tinkergraph_cgdb.gremlin.script.traversal import Traversal
from tinkergraph_cgdb.gremlin.structure import MAPS, BulkSet, Entry, Path

_BATCH_SIZE = 1024


def results_of(run: Interpreter, value: Any, with_properties: bool) -> Iterator[engine.Results]:
    if type(value) is Traversal:
        with_properties = wants_properties(value.source.instructions, with_properties)
        if not value.started:
            return value.hand_over(run, with_properties)
    return _batches(run, iter(_unroll(value)), with_properties)


def wants_properties(sources: tuple[Instruction, ...], otherwise: bool) -> bool:
    for instruction in sources:
        match instruction.arguments:
            case (Strategy("OptionsStrategy", {"materializeProperties": wanted}),):
                return bool(wanted != "tokens")
    return otherwise


def _unroll(value: Any) -> Iterable[tuple[Any, int]]:
    if isinstance(value, Traversal):
        return value.bulked()
    if isinstance(value, BulkSet):
        return value.bulks()
    if isinstance(value, MAPS):
        return [(Entry(key, member), 1) for key, member in value.items()]
    members = value.objects if type(value) is Path else value if isinstance(value, list | Set) else [value]
    return ((member, 1) for member in members)


def _batches(
    run: Interpreter, bulked: Iterator[tuple[Any, int]], with_properties: bool
) -> Iterator[engine.Results]:
    while batch := list(islice(bulked, _BATCH_SIZE)):
        values = (Plain if with_properties else References)(run).of([value for value, _ in batch])
        bulks = [bulk for _, bulk in batch]
        graph = run.default_graph if with_properties else None
        column = Vector.of_objects(values)
        results = engine.Results.of_column(column, bulks if max(bulks) > 1 else None, graph, run.budget)
        # A writer reads elements by their positions, which a write or a second graph would confuse.
        yield engine.Results(*results) if hasattr(graph, "opened") or len(run.graphs) > 1 else results

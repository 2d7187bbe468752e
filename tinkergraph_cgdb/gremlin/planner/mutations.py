"""What a plan that writes needs: its strategies, and a pace at which its reads and writes interleave."""

from collections.abc import Iterator
from dataclasses import replace
from enum import Flag, auto
from itertools import groupby
from typing import Any

from tinkergraph_cgdb.core.reader import Kind
from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.errors import QueryError, ReadOnlyError
from tinkergraph_cgdb.gremlin.editing import Partition
from tinkergraph_cgdb.gremlin.operators.pipeline import OBJECT_BATCH
from tinkergraph_cgdb.gremlin.planner.sources import Sources
from tinkergraph_cgdb.gremlin.steps.base import Step, Traversal
from tinkergraph_cgdb.gremlin.steps.by import ByTraversal
from tinkergraph_cgdb.gremlin.steps.filters import Discard
from tinkergraph_cgdb.gremlin.steps.has import Has, HasLabel, HasToken, Is
from tinkergraph_cgdb.gremlin.steps.hops import EdgeEnd
from tinkergraph_cgdb.gremlin.steps.labels import Label, Select
from tinkergraph_cgdb.gremlin.steps.maps import Constant, Unfold
from tinkergraph_cgdb.gremlin.steps.properties import Token
from tinkergraph_cgdb.gremlin.steps.reducers import Count, Fold, Reducer
from tinkergraph_cgdb.gremlin.steps.starts import Scan
from tinkergraph_cgdb.gremlin.steps.writes import (
    AddElement,
    AddVertices,
    Checkpoint,
    Drop,
    Mutation,
    Pace,
    SetProperty,
)
from tinkergraph_cgdb.gremlin.structure import COLLECTIONS
from tinkergraph_cgdb.gremlin.tokens import T

_STAGE_STEPS = 64


class Part(Flag):
    VERTICES = auto()
    EDGES = auto()
    PROPERTIES = auto()


_NOTHING, _EVERYTHING = Part(0), ~Part(0)
_BLIND = (
    AddElement, AddVertices, Constant, Count, Discard, Drop, EdgeEnd, Fold, HasLabel, HasToken, Is, Label,
    SetProperty, Token, Unfold,
)  # fmt: skip


def empty_list_refusal(root: Traversal) -> str | None:
    """A list of ids that happens to be empty must not turn a write to a few elements into one to all."""
    for step in root.all_steps:
        if isinstance(step, Scan) and step.of_empty_list:
            name, elements = ("E", "edge") if step.kind is Kind.EDGE else ("V", "vertex")
            return (
                f"{name}() was given an empty list of ids, which stands for every {elements}, in a traversal "
                f"that writes. Nothing was written. Use {name}().hasId(ids), which finds none for an empty "
                f"list, or {name}() with no argument for all"
            )
    return None


def under_strategies(root: Traversal, sources: Sources) -> Traversal:
    chosen = sources.strategies
    if "ReadOnlyStrategy" in chosen:
        raise ReadOnlyError("The provided traversal has a mutating step and thus is not read only")
    if (reserved := chosen.get("ReservedKeysVerificationStrategy", {})).get("throwException"):
        words = reserved.get("keys") or ["id", "label"]
        given = (key for step in root.all_steps if isinstance(step, Mutation) for key in step.given_keys())
        for key in given:
            if isinstance(key, str) and key in (words if isinstance(words, COLLECTIONS) else [words]):
                raise QueryError(
                    f"The provided traversal is setting a property key to a reserved word: {key}"
                )
    if (options := chosen.get("PartitionStrategy")) is None:
        return root
    key, name = options.get("partitionKey"), options.get("writePartition")
    partition = Partition(str(key), name, bool(options.get("includeMetaProperties")))

    def placed(traversal: Traversal) -> Traversal:
        steps: list[Any] = [step.with_children(placed) for step in traversal.steps]
        return Traversal(
            tuple(replace(s, partition=partition) if isinstance(s, Mutation) else s for s in steps)
        )

    return placed(root)


def with_additions_joined(root: Traversal) -> Traversal:
    """A run of constant addV() steps makes its vertices at once, unless a path would show each."""
    if any(step.reads_path for step in root.all_steps):
        return root
    steps: list[Step] = []
    for id_types, group in groupby(root.steps, _joinable):
        run: tuple[Any, ...] = tuple(group)
        if id_types is None or len(run) == 1:
            steps += run
        else:
            starts = range(0, len(run), OBJECT_BATCH)
            steps += (AddVertices(run[at : at + OBJECT_BATCH], run[0].partition) for at in starts)
    return Traversal(tuple(steps))


def _joinable(step: Step) -> list[type] | None:
    """The type of the id that it gives, if any. Ids of two types could spell each other, so stay apart."""
    if type(step) is not AddElement or step.kind is Kind.EDGE or step.children:
        return None
    types = [type(value) for key, value in step.pairs if key is T.ID]
    return types if types in ([], [int], [Long], [str]) else None


def paced(root: Traversal) -> Traversal:
    """Whatever comes before the first write is read first. From there on traversers go one by one, unless
    no step could tell."""
    first = next(at for at, step in enumerate(root.steps) if _changes_graph(step))
    rest = Traversal(root.steps[first:])
    written, read = _NOTHING, _NOTHING
    for step in rest.all_steps:
        written, read = written | _writes(step), read | _reads(step)
    singly = bool(written & read)
    later = tuple(_singly(rest))[1:] if singly else rest.steps
    staged = _in_stages(later, singly, is_alone=not first)
    return Traversal((*root.steps[:first], *([Pace(True, singly)] if first else []), *staged))


def _in_stages(steps: tuple[Step, ...], singly: bool, is_alone: bool) -> Iterator[Step]:
    """A batch of writes chains thousands of steps. It is cut only where the order of writes cannot show."""
    length = 0
    for step in steps:
        yield step
        length += 1
        keeps_alone = isinstance(step, AddElement | AddVertices | SetProperty | Label | Pace)
        is_alone = isinstance(step, Reducer) or (is_alone and keeps_alone)
        if length >= _STAGE_STEPS and (is_alone or not singly):
            yield Checkpoint()
            length = 0


def _changes_graph(step: Step) -> bool:
    return step.changes_graph or any(child.changes_graph for child in step.children)


def _singly(traversal: Traversal) -> Iterator[Step]:
    for step in traversal.steps:
        if _changes_graph(step):
            yield Pace(False, True)
            step = step.with_children(lambda child: Traversal(tuple(_singly(child))))
        yield step


def _writes(step: Step) -> Part:
    if isinstance(step, AddVertices):
        return Part.VERTICES
    if isinstance(step, AddElement):
        return Part.EDGES if step.kind is Kind.EDGE else Part.VERTICES
    return (
        Part.PROPERTIES if isinstance(step, SetProperty) else _EVERYTHING if step.changes_graph else _NOTHING
    )


def _reads(step: Step) -> Part:
    """Apart from its children. A step that is not listed may read anything, or stop early."""
    if isinstance(step, _BLIND):
        return _NOTHING
    if isinstance(step, Scan):
        return Part.EDGES if step.kind is Kind.EDGE else Part.VERTICES
    if isinstance(step, Select):
        reads_keys = any(not isinstance(by, ByTraversal) for by in step.bys)
        return Part.PROPERTIES if reads_keys else _NOTHING
    return Part.PROPERTIES if isinstance(step, Has) else _EVERYTHING

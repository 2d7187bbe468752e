"""What a step is. Steps are constant; whatever changes in a run lives in the frame or in a generator."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
from itertools import groupby
from typing import Any, ClassVar

import numpy as np

from tinkergraph_cgdb.core.reader import Between, HasText, OneOf
from tinkergraph_cgdb.core.vectors import Mask, Vector
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import Column
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.runtime.kernels import KeyTable
from tinkergraph_cgdb.gremlin.runtime.side_effects import SideEffect
from tinkergraph_cgdb.gremlin.steps.walks import (
    CHANGES_GRAPH,
    IS_RANDOM,
    WRITES_KEYS,
    Parent,
    StepList,
    traits_of,
)
from tinkergraph_cgdb.gremlin.steps.walks import cached as cached
from tinkergraph_cgdb.gremlin.string_forms import to_string

OBJECT_BATCH = 1024  # rows that a Python loop gets through within a slice of time


class Node(Parent):
    """A dataclass in a plan. Its fields may hold traversals and other nodes, alone or in tuples."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def _fields(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__match_args__}  # type: ignore[attr-defined]

    def __str__(self) -> str:
        """Fields that have a default, as those that rewrites set do, are shown by name."""
        shown = [
            f"{name}={_show(value)}" if hasattr(type(self), name) else _show(value)
            for name, value in self._fields().items()
            if _worth_showing(value)
        ]
        return f"{type(self).__name__}({', '.join(shown)})"


class Step(Node):
    """Override `apply` if a batch gives one batch, else `run`. The flags tell the planner what is safe."""

    is_barrier: ClassVar[bool] = False  # a traverser's fate depends on others in its scope
    drains: ClassVar[bool] = False  # it reads all its input before it gives anything
    ignores_order: ClassVar[bool] = False  # and gives the same whatever order that input had
    keeps_scope_order: ClassVar[bool] = True  # scopes that come in ascending leave ascending
    cuts_short: ClassVar[bool] = False  # it may stop reading its input
    shares_scopes: ClassVar[bool] = False  # its children see the whole stream, not one traverser
    by_object: ClassVar[bool] = False  # `apply` loops in Python, so it gets small batches
    reads_path: ClassVar[bool] = False
    reads_came_from: ClassVar[bool] = False
    reads_any_key: ClassVar[bool] = False
    uses_sack: ClassVar[bool] = False
    is_random: ClassVar[bool] = False
    changes_graph: ClassVar[bool] = False
    traits = cached(traits_of)  # some of those flags as bits, for it and the steps inside it

    def keys_read(self) -> Iterable[str]:
        """The step labels or side effects that it looks up."""
        return ()

    def keys_written(self) -> Iterable[tuple[str, type[SideEffect]]]:
        return ()

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        raise NotImplementedError

    def run(self, source: Stream, frame: Frame) -> Stream:
        check = frame.query.budget.check
        for batch in source:
            for piece in batch.pieces(OBJECT_BATCH) if self.by_object else (batch,):
                check()
                result = self.apply(piece, frame)
                if len(result):
                    yield result


class Filter(Step):
    """Keeps or drops each traverser, unchanged, whatever the others are."""

    def mask(self, batch: Batch, frame: Frame) -> Mask:
        raise NotImplementedError

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        return batch.keep(self.mask(batch, frame))


class MapColumn(Step):
    """Gives each traverser exactly one new value."""

    def map(self, batch: Batch, frame: Frame) -> Column:
        raise NotImplementedError

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        return batch.advance(self.map(batch, frame))


def _checked(column: Column, frame: Frame) -> Iterator[Any]:
    """Each value may be a large collection."""
    check = frame.query.budget.check
    for value in column.to_list():
        check()
        yield value


class MapValue(MapColumn):
    """A pure function of one value. It runs once for each distinct value of a dictionary column."""

    by_object = True

    def convert(self, value: Any, frame: Frame) -> Any:
        raise NotImplementedError

    def map(self, batch: Batch, frame: Frame) -> Column:
        values, numbers = batch.values, None
        if isinstance(values, Vector) and values.dictionary is not None:
            numbers, firsts = KeyTable().number(None, values.data)
            values = values.take(firsts)
        converted = frame.column([self.convert(value, frame) for value in _checked(values, frame)])
        return converted if numbers is None else converted.take(numbers)


class FilterValue(Filter):
    """A test of one value."""

    by_object = True

    def test(self, value: Any, frame: Frame) -> bool:
        raise NotImplementedError

    def mask(self, batch: Batch, frame: Frame) -> Mask:
        return np.array([self.test(value, frame) for value in _checked(batch.values, frame)], np.bool_)


class _Chain(Step):
    """Steps that only `apply`, in one loop: a generator each would nest too deep in a long traversal."""

    def __init__(self, steps: tuple[Step, ...]) -> None:
        self.steps = steps

    def run(self, source: Stream, frame: Frame) -> Stream:
        check = frame.query.budget.check
        for given in source:
            waiting = [(0, given)]
            while waiting:
                start, batch = waiting.pop()
                for at in range(start, len(self.steps)):
                    step = self.steps[at]
                    if step.by_object and len(batch) > OBJECT_BATCH:
                        waiting.append((at, batch.take(slice(OBJECT_BATCH, None))))
                        batch = batch.take(slice(0, OBJECT_BATCH))
                    check()
                    batch = step.apply(batch, frame)
                    if not len(batch):
                        break
                else:
                    yield batch


@dataclass(frozen=True, eq=False)
class Traversal(StepList):
    steps: tuple[Step, ...] = ()

    def run(self, source: Stream, frame: Frame) -> Stream:
        profile = frame.query.profile
        steps = self._chained if profile is None else self.steps
        for step, own_frame in zip(steps, self._frames(steps, frame), strict=True):
            if profile is None:
                source = step.run(source, own_frame)
            else:
                source = profile.output(step, step.run(profile.input(step, source), own_frame))
        return source

    @cached
    def _chained(self) -> tuple[Step, ...]:
        steps: list[Step] = []
        for plain, run in groupby(self.steps, lambda step: type(step).run is Step.run):
            own = tuple(run)
            steps += (_Chain(own),) if plain and len(own) > 1 else own
        return tuple(steps)

    @staticmethod
    def _frames(steps: tuple[Step, ...], frame: Frame) -> list[Frame]:
        """A step that cuts scopes short tells those before it, and only those."""
        frames = []
        for step in reversed(steps):
            if step.cuts_short and (frame.scopes.count > 1 or frame.scopes.growing):
                frame = frame.but(finished=np.zeros(frame.scopes.count, np.bool_))
            frames.append(frame)
        return frames[::-1]

    @cached
    def has_barrier(self) -> bool:
        return any(
            step.is_barrier or (step.shares_scopes and any(child.has_barrier for child in step.children))
            for step in self.steps
        )

    @cached
    def keeps_scope_order(self) -> bool:
        return all(step.keeps_scope_order for step in self.steps)

    @property
    def changes_graph(self) -> bool:
        return bool(self.traits & CHANGES_GRAPH)

    @property
    def writes(self) -> bool:
        return bool(self.traits & (CHANGES_GRAPH | WRITES_KEYS))

    @property
    def varies(self) -> bool:
        """Whether running it twice for a traverser differs from running it once with a bulk of two."""
        return bool(self.traits & (CHANGES_GRAPH | WRITES_KEYS | IS_RANDOM))

    def __str__(self) -> str:
        return f"[{', '.join(map(str, self.steps))}]"


def _worth_showing(value: Any) -> bool:
    return not (value is None or value is False or (type(value) is tuple and not value) or callable(value))


def _show(value: Any) -> str:
    if isinstance(value, tuple | frozenset):
        return f"[{', '.join(map(_show, value))}]"
    if isinstance(value, Enum):
        return value.value if isinstance(value.value, str) else value.name.lower()
    return str(value) if isinstance(value, Node | Traversal | OneOf | Between | HasText) else to_string(value)

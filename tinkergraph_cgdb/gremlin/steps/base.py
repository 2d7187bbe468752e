"""What a step is. Steps are constant; whatever changes in a run lives in the frame or in a generator."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
from typing import Any, ClassVar

import numpy as np

from tinkergraph_cgdb.core.reader import Between, HasText, OneOf
from tinkergraph_cgdb.core.vectors import Mask, Vector
from tinkergraph_cgdb.gremlin.operators.pipeline import Pipeline
from tinkergraph_cgdb.gremlin.operators.reading import Move
from tinkergraph_cgdb.gremlin.runtime.batch import Batch, Stream
from tinkergraph_cgdb.gremlin.runtime.columns import Column
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.runtime.key_table import KeyTable
from tinkergraph_cgdb.gremlin.runtime.side_effects import SideEffect
from tinkergraph_cgdb.gremlin.steps.walks import (
    CHANGES_GRAPH,
    IS_RANDOM,
    READS_KEYS,
    READS_PATH,
    WRITES_KEYS,
    Parent,
    StepList,
    traits_of,
)
from tinkergraph_cgdb.gremlin.steps.walks import cached as cached
from tinkergraph_cgdb.gremlin.string_forms import to_string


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

    def stays_in_columns(self, batch: Batch, frame: Frame) -> bool:
        """Whether a step that is `by_object` makes no objects for this batch, and so can take all of it."""
        return False

    def as_move(self) -> Move | None:
        """The step as a part of a `Reading`, if it can be one."""
        return None

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        raise NotImplementedError

    def run(self, source: Stream, frame: Frame) -> Stream:
        return Pipeline((self,), True).run(source, frame)

    @classmethod
    def method_name(cls) -> str:
        """Of the method that does its work, so that a pipeline can call it without those in between."""
        if cls.run is not Step.run:
            return "run"
        return "mask" if cls.apply is Filter.apply else "map" if cls.apply is MapColumn.apply else "apply"


class Filter(Step):
    """Keeps or drops each traverser, unchanged, whatever the others are."""

    only_tests = True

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


@dataclass(frozen=True, eq=False)
class Traversal(StepList):
    steps: tuple[Step, ...] = ()

    def run(self, source: Stream, frame: Frame) -> Stream:
        return self.pipeline.run(source, frame)

    @cached
    def pipeline(self) -> Pipeline:
        return Pipeline(self.steps, bool(self.traits & (READS_PATH | READS_KEYS)))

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

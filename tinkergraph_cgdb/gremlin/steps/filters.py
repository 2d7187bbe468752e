"""Filters that ask child traversals, and those that end a traverser outright."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.vectors import Mask
from tinkergraph_cgdb.errors import FailStepError
from tinkergraph_cgdb.gremlin.bytecode import Bytecode, Lambda
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.steps.base import Filter, Step, Traversal
from tinkergraph_cgdb.gremlin.steps.children import has_results
from tinkergraph_cgdb.gremlin.steps.closures import Closure, traversers
from tinkergraph_cgdb.gremlin.steps.registry import Call, step


@dataclass(frozen=True)
class Exists(Filter):
    child: Traversal

    def mask(self, batch: Batch, frame: Frame) -> Mask:
        return has_results(self.child, batch, frame)


@dataclass(frozen=True)
class FilterClosure(Closure, Filter):
    function: Callable[[Any], Any]

    def mask(self, batch: Batch, frame: Frame) -> Mask:
        return np.array([bool(self.function(each)) for each in traversers(batch, frame)], np.bool_)


def condition(call: Call, given: Any) -> Traversal:
    """A traversal or a closure, as a traversal that gives something where it holds."""
    if isinstance(given, Lambda):
        return Traversal((FilterClosure(call.compiler.function(given)),))
    if not isinstance(given, Bytecode):
        call.refuse("needs a traversal as its condition")
    return call.compiler.traversal(given)


@step("filter(traversal)")
def _filter(call: Call) -> Step:
    return Exists(condition(call, call.any()))


@dataclass(frozen=True)
class Not(Filter):
    child: Traversal

    def mask(self, batch: Batch, frame: Frame) -> Mask:
        return ~has_results(self.child, batch, frame)


@step("not(traversal)")
def _not(call: Call) -> Step:
    return Not(call.traversal())


@dataclass(frozen=True)
class Connective(Filter):
    """Each arm sees only the rows that the earlier ones left undecided."""

    name: str
    arms: tuple[Traversal, ...]

    def mask(self, batch: Batch, frame: Frame) -> Mask:
        goes_on = self.name == "and"
        kept = np.full(len(batch), goes_on)
        undecided = np.arange(len(batch))
        for arm in self.arms:
            holds = has_results(arm, batch, frame)
            kept[undecided] = holds
            undecided, batch = undecided[holds == goes_on], batch.keep(holds == goes_on)
            if not len(batch):
                break
        return kept


@step("and(traversal...)", "or(traversal...)")
def _connective(call: Call) -> Step:
    return Connective(call.name, call.traversals())


@dataclass(frozen=True)
class Discard(Filter):
    def mask(self, batch: Batch, frame: Frame) -> Mask:
        return np.zeros(len(batch), np.bool_)


@step("discard()")
def _discard(call: Call) -> Step:
    return Discard()


@dataclass(frozen=True)
class Fail(Step):
    message: str

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        raise FailStepError(self.message)


@step("fail([message])")
def _fail(call: Call) -> Step:
    return Fail(call.optional(str) or "fail() step triggered")

"""dedup()."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.values import Set
from tinkergraph_cgdb.gremlin.budget import in_turns
from tinkergraph_cgdb.gremlin.operators.merging import first_seen
from tinkergraph_cgdb.gremlin.runtime.batch import Batch
from tinkergraph_cgdb.gremlin.runtime.columns import Column, common_rows
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.runtime.nested import as_collections, collections
from tinkergraph_cgdb.gremlin.runtime.numbering import Numbering
from tinkergraph_cgdb.gremlin.steps.base import MapValue, Step
from tinkergraph_cgdb.gremlin.steps.by import IDENTITY, By, through
from tinkergraph_cgdb.gremlin.steps.maps import members
from tinkergraph_cgdb.gremlin.steps.registry import Call, step
from tinkergraph_cgdb.gremlin.steps.scoping import must_look_up
from tinkergraph_cgdb.gremlin.structure import BulkSet

_MEMBERS_AT_ONCE = 1 << 18


@dataclass(frozen=True)
class Dedup(Step):
    keys: tuple[str, ...] = ()
    by: By = IDENTITY
    is_barrier = True

    def keys_read(self) -> Iterable[str]:
        return self.keys

    def apply(self, batch: Batch, frame: Frame) -> Batch:
        if self.by is IDENTITY and not self.keys:
            return first_seen(batch, (batch.values,), frame, self)
        found = [through(self.by, must_look_up(key, batch, frame, "dedup"), frame) for key in self.keys]
        found = found or [self.by.of(batch, frame)]
        rows = common_rows(found)
        batch = batch.take(rows)
        return (
            first_seen(batch, [partial.at(rows) for partial in found], frame, self) if len(batch) else batch
        )


@dataclass(frozen=True)
class DedupLocal(MapValue):
    def map(self, batch: Batch, frame: Frame) -> Column:
        nested = as_collections(batch.values)
        total = int(nested.sizes().sum()) if nested is not None and nested.form is list else 0
        if nested is None or not 0 < total <= _MEMBERS_AT_ONCE:
            return super().map(batch, frame)
        owners, listed = nested.all_members()
        firsts = Numbering(1, frame.query.graph).new_rows(owners, [listed])
        return collections(Set, listed.take(firsts), np.bincount(owners[firsts], minlength=len(batch)))

    def convert(self, value: Any, frame: Frame) -> Any:
        if type(value) is BulkSet:
            return Set(member for member, _ in value.bulks())
        return Set(in_turns(members(value)))


@step("dedup([scope], key...)", modulators=["by"])
def _dedup(call: Call) -> Step:
    local, keys = call.is_local(), call.strings()
    if local and call.modulators:
        call.refuse("takes no by() with Scope.local")
    return DedupLocal() if local else Dedup(keys, call.by() or IDENTITY)

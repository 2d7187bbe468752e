"""profile()."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.gremlin.runtime.batch import Stream
from tinkergraph_cgdb.gremlin.runtime.columns import constant
from tinkergraph_cgdb.gremlin.runtime.frame import Frame
from tinkergraph_cgdb.gremlin.runtime.profile import Profile
from tinkergraph_cgdb.gremlin.runtime.side_effects import SideEffect
from tinkergraph_cgdb.gremlin.steps.base import Step
from tinkergraph_cgdb.gremlin.steps.registry import Call, step
from tinkergraph_cgdb.gremlin.structure import Metrics, TraversalMetrics


class Measured(SideEffect):
    pass


@dataclass(frozen=True)
class Report(Step):
    """Gives the metrics of the steps before it in place of their results, or keeps them as a side effect."""

    name: str | None

    def keys_written(self) -> Iterable[tuple[str, type[SideEffect]]]:
        return () if self.name is None else ((self.name, Measured),)

    def run(self, source: Stream, frame: Frame) -> Stream:
        for batch in source:
            if self.name is not None:
                yield batch
        profile = frame.query.profile
        assert profile is not None
        steps = profile.steps[: next((at for at, each in enumerate(profile.steps) if each is self), None)]
        metrics = _metrics(steps, profile, "")
        total = sum(each.nanoseconds for each in metrics)
        for each in metrics:
            each.annotations["percentDur"] = 100 * each.nanoseconds / (total or 1)
        if self.name is None:
            yield frame.spawn(constant(TraversalMetrics(total, metrics), 1), None)
        else:
            frame.query.side_effects[self.name].current = TraversalMetrics(total, metrics)


def _metrics(steps: Sequence[Step], profile: Profile, parent: str, child: int = 0) -> list[Metrics]:
    found = []
    for at, each in enumerate(steps):
        tally = profile.tallies[id(each)]
        own_id = f"{at}.{parent.count('(')}.{child}({parent})"
        counts: dict[str, int] = {"traverserCount": Long(tally.rows), "elementCount": Long(tally.traversers)}
        nested = [
            metrics
            for number, traversal in enumerate(each.children)
            for metrics in _metrics(traversal.steps, profile, own_id, number)
        ]
        found.append(Metrics(own_id, str(each), max(tally.nanoseconds, 0), counts, {}, nested))
    return found


@step("profile([side effect])")
def _profile(call: Call) -> Step:
    return Report(call.optional(str))

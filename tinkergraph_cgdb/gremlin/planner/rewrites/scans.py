"""Scans that read less than the whole graph."""

from collections.abc import Iterator
from dataclasses import replace

from tinkergraph_cgdb.core.reader import Direction, Kind, OneOf
from tinkergraph_cgdb.gremlin.planner.rewrites.context import Context, Steps, is_plain
from tinkergraph_cgdb.gremlin.steps.base import Filter, Step, Traversal
from tinkergraph_cgdb.gremlin.steps.by import By, ByToken, ByTraversal
from tinkergraph_cgdb.gremlin.steps.filters import Connective
from tinkergraph_cgdb.gremlin.steps.groups import Group
from tinkergraph_cgdb.gremlin.steps.has import Has, HasLabel, HasToken
from tinkergraph_cgdb.gremlin.steps.hops import FromBothEnds, Hop, WeighByDegree
from tinkergraph_cgdb.gremlin.steps.labels import Label
from tinkergraph_cgdb.gremlin.steps.properties import Token
from tinkergraph_cgdb.gremlin.steps.ranges import Range
from tinkergraph_cgdb.gremlin.steps.starts import Lookup, Scan
from tinkergraph_cgdb.gremlin.tokens import T

_ID_LOOKUPS = ("eq", "within", "containing", "startingWith", "endingWith")


def whole_scan(step: Step) -> Scan | None:
    """The step, if it scans every element of its labels."""
    return step if isinstance(step, Scan) and step.is_whole() else None


def _filters(steps: Steps) -> Iterator[tuple[int, Step]]:
    """The filters that the elements meet before anything else happens to them."""
    for at, step in enumerate(steps):
        if not (isinstance(step, Filter | Label) and is_plain(step)):
            return
        yield at, step


def scan_labels(steps: Steps, context: Context) -> Steps | None:
    """V().hasLabel('a') reads the range of that label."""
    if (scan := whole_scan(steps[0])) and not scan.labels:
        for at, step in _filters(steps[1:]):
            if isinstance(step, HasLabel):
                return (replace(scan, labels=step.labels), *steps[1 : at + 1], *steps[at + 2 :])
    return None


def use_indexes(steps: Steps, context: Context) -> Steps | None:
    """V().has('k', v) asks an index for candidates; so does an or() if one serves each arm."""
    if (scan := whole_scan(steps[0])) and (lookups := lookups_of(steps[1:])):
        return (replace(scan, lookups=lookups), *steps[1:])
    return None


def lookups_of(steps: Steps) -> tuple[Lookup, ...]:
    """For the filters that these steps begin with, the cheapest first."""
    return tuple(sorted(_lookups(steps), key=_expense))


def _lookups(steps: Steps) -> list[Lookup]:
    return [lookup for _, step in _filters(steps) if (lookup := _lookup(step))]


def _lookup(step: Step) -> Lookup:
    match step:
        case Has(key, test) | HasToken(T.ID as key, test) if test and (wanted := test.wanted()):
            return ((key, wanted),) if key is not T.ID or test.written.name in _ID_LOOKUPS else ()
        case Connective("or", arms) if arms:
            found = [min(_lookups(arm.steps), key=_expense, default=()) for arm in arms]
            return sum(found, ()) if all(found) else ()
    return ()


def _expense(lookup: Lookup) -> int:
    """Ids are the cheapest to look up, then exact values, then ranges and text."""
    return sum(int(key is not T.ID) if isinstance(wanted, OneOf) else 8 for key, wanted in lookup)


def scan_edges_directly(steps: Steps, context: Context) -> Steps | None:
    """V().outE('a').limit(1) and V().out('a').count() need not visit the vertices without such edges."""
    scan = whole_scan(steps[0])
    if scan is None or scan.kind is Kind.EDGE or scan.labels or context.reads_path:
        return None
    match steps[1:]:
        case (WeighByDegree(hop), *rest):
            pass
        case (Hop(labels=[_, *_], to=Kind.EDGE) as hop, Range(), *_) if not any(
            step.reads_came_from for step in context.all_steps
        ):
            rest = list(steps[2:])
        case _:
            return None
    twice = (FromBothEnds(),) if hop.direction is Direction.BOTH else ()
    return (Scan(Kind.EDGE, labels=hop.labels), *twice, *rest)


def skip_without_reading(steps: Steps, context: Context) -> Steps | None:
    """V().range(a, b) starts at a."""
    match steps:
        case (first, Range(int(low), int() | None as high), *rest) if low and context.at_start:
            if scan := whole_scan(first):
                return (replace(scan, skip=low), Range(0, None if high is None else high - low), *rest)
    return None


def scan_a_few_of_each_label(steps: Steps, context: Context) -> Steps | None:
    """E().group().by(label).by(limit(n)...) reads n of each label."""
    match steps:
        case (first, Group(key, Traversal([Range(high=int(high)), *_])), *_) if is_label(key):
            if scan := whole_scan(first):
                return (replace(scan, per_label=max(high, 1)), *steps[1:])
    return None


def is_label(by: By) -> bool:
    match by:
        case ByToken(T.LABEL) | ByTraversal(Traversal([Token(T.LABEL)])):
            return True
    return False

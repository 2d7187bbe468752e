"""Adds the steps that call withSack()'s closures, at the places where TinkerPop calls them."""

from dataclasses import replace

from tinkergraph_cgdb.gremlin.runtime.query import SackRules
from tinkergraph_cgdb.gremlin.steps.aggregate import RunAside
from tinkergraph_cgdb.gremlin.steps.base import Filter, Step, Traversal
from tinkergraph_cgdb.gremlin.steps.branches import Branching, Coalesce, Local
from tinkergraph_cgdb.gremlin.steps.chance import Coin
from tinkergraph_cgdb.gremlin.steps.closures import Closure
from tinkergraph_cgdb.gremlin.steps.filters import Exists
from tinkergraph_cgdb.gremlin.steps.groups import ByStep, Group, GroupInto, Last
from tinkergraph_cgdb.gremlin.steps.labels import Label
from tinkergraph_cgdb.gremlin.steps.maps import FlatMap
from tinkergraph_cgdb.gremlin.steps.ranges import TimeLimit
from tinkergraph_cgdb.gremlin.steps.repeat import Repeat
from tinkergraph_cgdb.gremlin.steps.sacks import SplitSacks, SupplySacks, UpdateSack
from tinkergraph_cgdb.gremlin.steps.starts import Inject
from tinkergraph_cgdb.gremlin.steps.walks import USES_SACK
from tinkergraph_cgdb.gremlin.steps.writes import SetProperty
from tinkergraph_cgdb.gremlin.structure import COLLECTIONS, MAPS
from tinkergraph_cgdb.gremlin.tokens import Operator

# Like barriers, they pass on the traverser that they got, or those of their children.
_STAYING = (
    Branching, ByStep, Coin, Filter, Label, Local, Repeat, RunAside, SetProperty, TimeLimit, UpdateSack,
)  # fmt: skip


def changes_sacks_in_place(root: Traversal, sack: SackRules) -> bool:
    """Whether a sack may be a collection that a closure or addAll changes."""
    if sack.supplier is None and not isinstance(sack.initial, COLLECTIONS + MAPS):
        return False
    return root.holds(Closure) or any(
        isinstance(step, UpdateSack) and step.operator in (None, Operator.ADD_ALL) for step in root.all_steps
    )


def with_sack_steps(root: Traversal, sack: SackRules) -> Traversal:
    if not root.steps or (sack.split is None and sack.supplier is None):
        return root
    first, *rest = root.steps
    if sack.split is not None:
        first, rest = _inside(first), list(_splitting(Traversal(tuple(rest))).steps)
    if sack.supplier is None or isinstance(first, Inject):
        return Traversal((first, *rest))
    if isinstance(first, Branching):
        return Traversal((SupplySacks(), first, *rest))
    # After the filters, so that an index can still serve them.
    at = next((at for at, step in enumerate(rest) if not _ignores_sacks(step)), len(rest))
    return Traversal((first, *rest[:at], SupplySacks(), *rest[at:]))


def _ignores_sacks(step: Step) -> bool:
    return isinstance(step, Filter | Label) and not (
        step.traits & USES_SACK or Traversal((step,)).holds(Closure)
    )


def _splitting(traversal: Traversal) -> Traversal:
    """A traverser splits when it moves on to another value."""
    steps: list[Step] = []
    for step in traversal.steps:
        stays = step.is_barrier or isinstance(step, _STAYING) or _is_optional(step)
        steps += (_inside(step),) if stays else (_inside(step), SplitSacks())
    return Traversal(tuple(steps))


def _is_optional(step: Step) -> bool:
    return isinstance(step, Coalesce) and step.name == "optional"


def _entered(child: Traversal) -> Traversal:
    """It also splits when it enters a child."""
    return Traversal((SplitSacks(), *_splitting(child).steps))


def _inside(step: Step) -> Step:
    match step:
        case Exists(child) | RunAside(child) | FlatMap(child) if child.steps and isinstance(
            child.steps[0], Closure
        ):
            return step  # filter{} and the like have no child in TinkerPop
        case Coalesce("optional", (child, otherwise)):
            return replace(step, arms=(_entered(child), otherwise))
        case ByStep() | Last():
            return step.with_children(_splitting)
        case Repeat():  # it splits what it emits itself
            until, emit = (
                _entered(test) if isinstance(test, Traversal) and test.steps else test
                for test in (step.until, step.emit)
            )
            return replace(step, body=_splitting(step.body), until=until, emit=emit)  # type: ignore[arg-type]
        case Group(key, value):
            return Group(key.with_children(_entered), _splitting(value))
        case GroupInto(name, key, head, reducer):
            return GroupInto(name, key.with_children(_entered), _splitting(head), _splitting(reducer))
    return step if _ignores_sacks(step) else step.with_children(_entered)

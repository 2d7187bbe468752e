"""Side effects that grow a traverser at a time. A query that watches one grow cannot run in batches."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import dropwhile, pairwise

from tinkergraph_cgdb.gremlin.bytecode import P
from tinkergraph_cgdb.gremlin.planner.sources import Sources
from tinkergraph_cgdb.gremlin.steps.aggregate import Aggregate, Cap, RunAside, Writer
from tinkergraph_cgdb.gremlin.steps.base import Step, Traversal
from tinkergraph_cgdb.gremlin.steps.branches import Local
from tinkergraph_cgdb.gremlin.steps.by import ByIdentity
from tinkergraph_cgdb.gremlin.steps.match import Match
from tinkergraph_cgdb.gremlin.steps.order import Sort
from tinkergraph_cgdb.gremlin.steps.reducers import Reducer
from tinkergraph_cgdb.gremlin.steps.repeat import Repeat
from tinkergraph_cgdb.gremlin.steps.visits import Singly, Visit
from tinkergraph_cgdb.gremlin.steps.walks import CUTS_SHORT, IS_RANDOM, WRITES_KEYS
from tinkergraph_cgdb.gremlin.steps.where import WherePredicate


def watches_its_writes(root: Traversal, sources: Sources) -> bool:
    """Whether the answer shows how far a lazy side effect has got, so that traversers must go singly."""
    if not root.writes:
        return False
    lazy = dict(_lazy_writes(root, inside=None))
    if not lazy:
        return False
    if not all(lazy.values()) or any(sources.side_effects.get(key, (None, None))[1] for key in lazy):
        return True
    if any(child.holds(Cap) for step in root.steps for child in step.children):
        return True
    for stretch in _between_barriers(root):
        written = dict(_lazy_writes(stretch, inside=None)).keys()
        if written and (
            _may_cut_writes_short(stretch.steps)
            or any(
                step.reads_any_key or not written.isdisjoint(step.keys_read()) for step in stretch.all_steps
            )
        ):
            return True
    return False


def _may_cut_writes_short(steps: Sequence[Step]) -> bool:
    """A limit() before the first write only chooses what is written."""
    return any(
        step.traits & CUTS_SHORT for step in dropwhile(lambda step: not step.traits & WRITES_KEYS, steps)
    )


def _between_barriers(root: Traversal) -> Iterator[Traversal]:
    """Each stretch runs to its end before the next gets a traverser. A barrier is in both of its own."""
    start = 0
    for at, step in enumerate(root.steps):
        if isinstance(step, Writer | Reducer | Sort):
            yield Traversal(root.steps[start : at + 1])
            start = at
        elif type(step) is Repeat and step.body.has_barrier:  # it reads all its input before its first loop
            yield Traversal(root.steps[start:at])
            start = at
    yield Traversal(root.steps[start:])


def _lazy_writes(traversal: Traversal, inside: bool | None) -> Iterator[tuple[str, bool]]:
    """Each key written for one traverser at a time, and whether that child always runs to its end."""
    for step in traversal.steps:
        if inside is not None:
            yield from ((key, inside) for key, _ in step.keys_written())
        runs_out = isinstance(step, Local | RunAside) and inside is not False
        for child in step.children:
            yield from _lazy_writes(child, inside if step.shares_scopes else runs_out)


def search_in_batches(root: Traversal, sources: Sources) -> Traversal | None:
    """repeat(out().where(without('x')).local(aggregate('x'))) takes its starts singly, and a level at once.

    None unless nothing else could tell how far the set has got.
    """
    loops = [at for at, step in enumerate(root.steps) if type(step) is Repeat and step.body.writes]
    if len(loops) != 1 or sources.side_effects or root.changes_graph or root.traits & IS_RANDOM:
        return None
    before, (loop, *after) = root.steps[: loops[0]], root.steps[loops[0] :]
    assert isinstance(loop, Repeat)
    if loop.body.has_barrier or (found := _with_visit(loop.body.steps)) is None:
        return None
    if Traversal((*before, *loop.body.steps)).holds(Repeat, Match):  # their order follows the batch's size
        return None
    visit, body = found
    loop = replace(loop, body=Traversal(body))
    key = visit.key
    end = next((at for at, step in enumerate(after) if isinstance(step, Reducer | Sort)), len(after))
    is_read_later = any(_touches(step, key) or type(step) is Cap for step in Traversal((*after,)).all_steps)
    others = [step for step in before if _lazily_written(step) != key] + after[: end + 1]
    others += [step for child in loop.children for step in child.steps if step is not visit]
    if any(_touches(step, key) for step in Traversal(tuple(others)).all_steps):
        return None
    if is_read_later and _may_cut_writes_short(root.steps[: len(before) + end + 2]):
        return None
    if Traversal((*after,)).writes or any(child.holds(Cap) for step in others for child in step.children):
        return None
    singly = [part for step in before for part in ((Singly(), step) if _lazily_written(step) else (step,))]
    return Traversal((*singly, Singly(), loop, *after))


def _touches(step: Step, key: str) -> bool:
    return step.reads_any_key or key in step.keys_read() or bool(step.keys_written())


def _lazily_written(step: Step) -> str | None:
    match step:
        case Local(Traversal([Aggregate(key, ByIdentity())])):
            return key
    return None


def _with_visit(steps: tuple[Step, ...]) -> tuple[Visit, tuple[Step, ...]] | None:
    for at, (test, write) in enumerate(pairwise(steps)):
        key = _lazily_written(write)
        if key and type(test) is WherePredicate and test == WherePredicate(None, P("without", (key,)), ()):
            visit = Visit(key, test, write)
            return visit, (*steps[:at], visit, *steps[at + 2 :])
    return None

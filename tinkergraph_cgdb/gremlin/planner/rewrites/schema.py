"""Questions about labels and keys alone are answered from the catalogue, at any size of graph."""

from dataclasses import replace

from tinkergraph_cgdb.gremlin.planner.rewrites.context import Context, Steps
from tinkergraph_cgdb.gremlin.planner.rewrites.scans import is_label, whole_scan
from tinkergraph_cgdb.gremlin.steps.base import Traversal
from tinkergraph_cgdb.gremlin.steps.by import IDENTITY, By, ByIdentity, ByTraversal
from tinkergraph_cgdb.gremlin.steps.catalogue import IfKeysAreEverywhere, KeysOfLabel, ScanCatalogue
from tinkergraph_cgdb.gremlin.steps.dedup import Dedup
from tinkergraph_cgdb.gremlin.steps.groups import Group
from tinkergraph_cgdb.gremlin.steps.has import HasLabel, HasToken
from tinkergraph_cgdb.gremlin.steps.hops import EdgeEnd, FromBothEnds
from tinkergraph_cgdb.gremlin.steps.maps import Project
from tinkergraph_cgdb.gremlin.steps.properties import Properties, Token
from tinkergraph_cgdb.gremlin.steps.reducers import Count, Fold
from tinkergraph_cgdb.gremlin.tokens import T


def answer_from_catalogue(steps: Steps, context: Context) -> Steps | None:
    """V().groupCount().by(label) scans one stand-in for each label, with the label's count as its bulk."""
    scan = whole_scan(steps[0])
    rest = None if scan is None or context.reads_path else _on_stand_ins(steps[1:], context)
    if scan is None or rest is None:
        return None
    fast = (ScanCatalogue(scan.kind, scan.labels), *rest)
    if not any(isinstance(step, KeysOfLabel) and step.of_each for step in Traversal(fast).all_steps):
        return fast
    end = next(at for at, step in enumerate(steps) if step.is_barrier) + 1
    return (IfKeysAreEverywhere(scan.kind, Traversal(fast[:end]), Traversal(steps[:end])), *steps[end:])


def _on_stand_ins(steps: Steps, context: Context) -> Steps | None:
    """The steps as they run on stand-ins, if they never tell two elements with the same labels apart."""
    match steps:
        case (HasLabel() | HasToken(T.LABEL) | EdgeEnd() | FromBothEnds(), *_):
            rest = _on_stand_ins(steps[1:], context)
            return None if rest is None else (steps[0], *rest)
        case (Count(), *_) | (Token(T.LABEL), Dedup() | Count() | Group(), *_):
            return steps
        case (Project(bys=bys) as project, Dedup() | Count() | Group(), *_) if bys:
            found = tuple(
                filter(None, (by if _reads_only_labels(by) else _own_keys(by, context) for by in bys))
            )
            return (replace(project, bys=found), *steps[1:]) if len(found) == len(bys) else None
        case (Properties(()), Token(T.KEY | T.LABEL) as token, Dedup((), by), *_) if by is IDENTITY:
            is_key = token.token is T.KEY
            return (KeysOfLabel(is_key), *steps[2:]) if context.sees_all_properties else None
        case (Group(key, value) as group, *later) if _reads_only_labels(key):
            inner = _on_stand_ins(value.steps, context)
            return None if inner is None else (replace(group, value=Traversal(inner)), *later)
    return None


def _own_keys(by: By, context: Context) -> By | None:
    match by:
        case ByTraversal(Traversal([Properties(()), Token(T.KEY), Dedup((), ByIdentity()), Fold() as fold])):
            return (
                ByTraversal(Traversal((KeysOfLabel(True, of_each=True), fold)))
                if context.sees_all_properties
                else None
            )
    return None


def _reads_only_labels(by: By) -> bool:
    match by:
        case ByTraversal(Traversal([EdgeEnd(), Token(T.LABEL)])):
            return True
    return is_label(by)

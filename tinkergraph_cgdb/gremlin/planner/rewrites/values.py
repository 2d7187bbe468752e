"""Values that need no property objects, paths or branches to get."""

from dataclasses import replace

from tinkergraph_cgdb.gremlin.planner.rewrites.context import Context, Steps
from tinkergraph_cgdb.gremlin.steps.aggregate import Cap
from tinkergraph_cgdb.gremlin.steps.base import Traversal
from tinkergraph_cgdb.gremlin.steps.branches import Coalesce
from tinkergraph_cgdb.gremlin.steps.choices import EitherConstant, IfElse
from tinkergraph_cgdb.gremlin.steps.dedup import Dedup
from tinkergraph_cgdb.gremlin.steps.has import HasToken
from tinkergraph_cgdb.gremlin.steps.maps import Constant, Unfold
from tinkergraph_cgdb.gremlin.steps.paths import WHOLE_PATH, PathLength, Paths
from tinkergraph_cgdb.gremlin.steps.properties import (
    KeysOfProperties,
    Properties,
    Token,
    Values,
    ValuesOrDefault,
    WeighByProperties,
)
from tinkergraph_cgdb.gremlin.steps.reducers import Count, CountLocal
from tinkergraph_cgdb.gremlin.steps.trees import FinalTree, Trees
from tinkergraph_cgdb.gremlin.tokens import T


def skip_properties(steps: Steps, context: Context) -> Steps | None:
    """properties().value() is values(). A count, or the keys, need no value."""
    match steps:
        case (Properties(keys), Token(T.VALUE), *rest) if not context.reads_path:
            return (Values(keys), *rest)
        case (Properties(), Token(T.KEY), Dedup(), *_):
            return None  # left for the catalogue to answer
        case (Properties() as properties, Token(T.KEY), *rest) if not context.reads_path:
            return (KeysOfProperties(properties), *rest)
        case (Properties() | Values() as reader, Count() as count, *rest):
            return (WeighByProperties(reader), count, *rest)
    return None


def count_stops(steps: Steps, context: Context) -> Steps | None:
    """path().count(local) makes no path, unless a later step could find that one in its own."""
    match steps:
        case (Paths(stretch) as paths, CountLocal(), *rest) if stretch == WHOLE_PATH:
            if paths is context.last_to_read_path:
                return (PathLength(), *rest)
    return None


def tree_in_columns(steps: Steps, context: Context) -> Steps | None:
    """A last tree() is written to the client without being made."""
    match steps:
        case (Trees() as trees,) if context.at_end:
            return (FinalTree(trees),)
    return None


def choose_in_columns(steps: Steps, context: Context) -> Steps | None:
    """choose(condition, constant(a), constant(b)) keeps the batch whole."""
    match steps:
        case (IfElse(condition, (Traversal([Constant(yes)]), Traversal([Constant(no)]))), *rest):
            if not (condition.varies or condition.has_barrier):
                return (EitherConstant(condition, yes, no), *rest)
    return None


def default_in_columns(steps: Steps, context: Context) -> Steps | None:
    """coalesce(values(k), constant(c)) does too."""
    match steps:
        case (Coalesce("coalesce", (Traversal([Values(keys)]), Traversal([Constant(default)]))), *rest):
            return (ValuesOrDefault(keys, default), *rest)
    return None


def cap_without_a_set(steps: Steps, context: Context) -> Steps | None:
    """cap('x').unfold() and cap('x').count(local) need no objects."""
    match steps:
        case (Cap([_], False) as cap, Unfold() | CountLocal(), *_) if not context.reads_path:
            return (replace(cap, as_list=True), *steps[1:])
    return None


def read_one_key(steps: Steps, context: Context) -> Steps | None:
    """properties().hasKey(k) is properties(k)."""
    match steps:
        case (Properties(()), HasToken(T.KEY, test), *rest) if test.written.name in ("eq", "within"):
            keys = test.written.operands
            if len(keys) == 1 and type(keys[0]) is str:
                return (Properties(keys), *rest)
    return None

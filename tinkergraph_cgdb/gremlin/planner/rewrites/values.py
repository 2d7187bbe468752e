"""Values that need no property objects and no branches to get."""

from tinkergraph_cgdb.gremlin.planner.rewrites.context import Context, Steps
from tinkergraph_cgdb.gremlin.steps.base import Traversal
from tinkergraph_cgdb.gremlin.steps.branches import Coalesce
from tinkergraph_cgdb.gremlin.steps.choices import EitherConstant, IfElse
from tinkergraph_cgdb.gremlin.steps.maps import Constant
from tinkergraph_cgdb.gremlin.steps.properties import (
    Properties,
    Token,
    Values,
    ValuesOrDefault,
    WeighByProperties,
)
from tinkergraph_cgdb.gremlin.steps.reducers import Count
from tinkergraph_cgdb.gremlin.tokens import T


def skip_properties(steps: Steps, context: Context) -> Steps | None:
    """properties().value() is values(), and a count of either reads no value."""
    match steps:
        case (Properties(keys), Token(T.VALUE), *rest) if not context.reads_path:
            return (Values(keys), *rest)
        case (Properties() | Values() as reader, Count() as count, *rest):
            return (WeighByProperties(reader), count, *rest)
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

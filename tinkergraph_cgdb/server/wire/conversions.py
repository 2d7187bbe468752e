"""Rules that hold in every format: how arguments become Gremlin's types, and results plain maps."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal
from enum import Enum
from typing import Any

from tinkergraph_cgdb.core.values import Long, Map, Set
from tinkergraph_cgdb.gremlin.bytecode import P, Strategy
from tinkergraph_cgdb.gremlin.string_forms import to_string
from tinkergraph_cgdb.gremlin.structure import (
    BulkSet,
    Explanation,
    Metrics,
    Path,
    Subgraph,
    TraversalMetrics,
    Traverser,
    Tree,
)
from tinkergraph_cgdb.server.wire.messages import MalformedRequest, UnwritableResult

# Arithmetic on a number costs by its length, so a few bytes of request must not stand for a huge one.
MAX_DIGITS = 4000
MAX_BULK_SET = 2**21
TEXT_PREDICATES = frozenset((
    "containing", "notContaining", "startingWith", "notStartingWith", "endingWith", "notEndingWith",
    "regex", "notRegex",
))  # fmt: skip

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)
_STRATEGIES = "org.apache.tinkerpop.gremlin.process.traversal.strategy."


def from_epoch_milliseconds(milliseconds: int) -> datetime:
    return _EPOCH + _MILLISECOND * milliseconds


def epoch_milliseconds(moment: datetime) -> int:
    return (moment - _EPOCH) // _MILLISECOND


def checked_decimal(number: Decimal) -> Decimal:
    _, digits, exponent = number.as_tuple()
    if not isinstance(exponent, int) or len(digits) > MAX_DIGITS or abs(exponent) > MAX_DIGITS:
        raise MalformedRequest(f"a number must be finite and have at most {MAX_DIGITS} digits")
    return number


def make_map(entries: list[tuple[Any, Any]]) -> dict[Any, Any] | Map:
    for key, _ in entries:
        if type(key) is not str and not isinstance(key, Enum):
            return Map(entries)
    return dict(entries)


def too_deep(max_depth: int) -> str:
    return f"values are nested more than {max_depth} deep. Flatten them, or raise the limit with --max-depth"


def list_of(kind: type, members: Any) -> list[Any]:
    if type(members) not in (list, Set) or any(type(member) is not kind for member in members):
        raise MalformedRequest(f"a list of {kind.__name__} must come here")
    return list(members)


def make_path(labels: Any, objects: Any) -> Path:
    if type(labels) is not list or type(objects) is not list or len(labels) != len(objects):
        raise MalformedRequest("a path must have a list of objects, and a set of labels for each")
    return Path(objects, [tuple(list_of(str, names)) for names in labels])


def make_bulk_set(members: list[tuple[Any, Any]]) -> BulkSet:
    """Steps expand a BulkSet, so it may not hold more than a list in a request could."""
    bulks = [bulk for _, bulk in members]
    if not all(type(bulk) in (int, Long) and bulk > 0 for bulk in bulks) or sum(bulks) > MAX_BULK_SET:
        raise MalformedRequest(f"the bulks of a BulkSet must be positive, and at most {MAX_BULK_SET} in all")
    return BulkSet((member, int(bulk)) for member, bulk in members)


def make_metrics(
    id_: Any, name: Any, nanoseconds: int, counts: Any, annotations: Any, nested: Any
) -> Metrics:
    if type(counts) is not dict or type(annotations) is not dict:
        raise MalformedRequest("the counts and annotations of Metrics must be maps with string keys")
    list_of(str, [id_, name, *counts, *annotations])
    if any(type(count) not in (int, Long) for count in counts.values()):
        raise MalformedRequest("the counts of Metrics must be integers")
    if not isinstance(annotations.get("percentDur", 0.0), float):
        raise MalformedRequest("percentDur must be a Double")
    return Metrics(id_, name, nanoseconds, counts, annotations, list_of(Metrics, nested))


def members_of(value: Any) -> tuple[Any, ...]:
    """What within() means by one argument."""
    if type(value) is BulkSet:
        return tuple(member for member, _ in value.bulks())
    return tuple(value) if type(value) in (list, Set) else (value,)


def make_predicate(name: str, operands: tuple[Any, ...]) -> P:
    if name in ("and", "or", "not"):
        counted = len(operands) == 1 if name == "not" else len(operands) > 1
        if not counted or any(type(operand) is not P for operand in operands):
            raise MalformedRequest(f"P.{name} takes {'one predicate' if name == 'not' else 'predicates'}")
    elif name in ("between", "inside", "outside"):
        if len(operands) != 2:
            raise MalformedRequest(f"P.{name} takes two bounds, not {len(operands)}")
    elif name not in ("within", "without") and len(operands) != 1:
        operands = (list(operands),)  # GraphBinary spreads a list: eq([1, 2]) has two operands
    return P(name, operands)


def make_strategy(class_name: str, options: Any) -> Strategy:
    if type(options) is not dict or any(type(key) is not str for key in options):
        raise MalformedRequest(f"the options of {class_name[:200]} must be a map with string keys")
    return Strategy(class_name.rpartition(".")[2], options)


def strategy_class(strategy: Strategy) -> str:
    """Java's name for one of the strategies that take options or verify; the rest optimise."""
    if strategy.name.endswith("VerificationStrategy") or strategy.name in _VERIFYING:
        return f"{_STRATEGIES}verification.{strategy.name}"
    return f"{_STRATEGIES}{'decoration' if strategy.name in _DECORATING else 'optimization'}.{strategy.name}"


_VERIFYING = ("ReadOnlyStrategy", "LambdaRestrictionStrategy")
_DECORATING = (
    "ConnectiveStrategy", "ElementIdStrategy", "HaltedTraverserStrategy", "OptionsStrategy",
    "PartitionStrategy", "SeedStrategy", "SubgraphStrategy",
)  # fmt: skip


def explanation_map(explanation: Explanation) -> dict[str, Any]:
    return {
        "original": explanation.original,
        "intermediate": [
            {"strategy": name, "category": category, "traversal": steps}
            for name, category, steps in explanation.intermediate
        ],
        "final": explanation.final,
    }


def profile_map(profile: TraversalMetrics) -> dict[str, Any]:
    return {"dur": profile.nanoseconds / 1e6, "metrics": profile.metrics}


def metrics_map(step: Metrics) -> dict[str, Any]:
    fields: dict[str, Any] = {"dur": step.nanoseconds / 1e6, "counts": long_counts(step), "name": step.name}
    if step.annotations:
        fields["annotations"] = step.annotations
    fields["id"] = step.id
    if step.nested:
        fields["metrics"] = step.nested
    return fields


def substitute(value: Any) -> Any:
    """The nearest plain value, for a client that has no reader for this one's type."""
    if type(value) is Tree:
        return Map(value.items())
    if type(value) is Subgraph:
        return {"vertices": value.vertices, "edges": value.edges}
    if type(value) is TraversalMetrics:
        return profile_map(value)
    if type(value) is Metrics:
        return metrics_map(value)
    if type(value) is Traverser:
        return value.value
    return float(value) if type(value) is Decimal else to_string(value)


def unwritable(value: Any, format_name: str) -> UnwritableResult:
    return UnwritableResult(
        f"{format_name} cannot send a result of type {type(value).__name__}. End with toString()"
    )


def long_counts(step: Metrics) -> dict[str, Long]:
    return {name: Long(count) for name, count in step.counts.items()}


def version_4_arguments(fields: dict[str, Any]) -> dict[str, Any]:
    """The fields of a TinkerPop 4 request, from any of its betas, under their 3.x names."""
    args = fields.copy()
    if None in args.values():
        args = {name: value for name, value in fields.items() if value is not None}
    args.setdefault("language", "gremlin-lang")
    if "g" in args:
        args["aliases"] = {"g": args.pop("g")}
    for name in ("timeoutMs", "timeoutMillis"):
        if name in args:
            args["evaluationTimeout"] = args.pop(name)
    if type(args.get("bindings")) is dict:
        args["bindings"].pop("g", None)  # Python's first betas bind the source's name to itself
    return args

"""Plans are kept by the shape of their traversal, since planning costs many times a point query.

The ids of V() and E(), and the plain values that has() asks for, are always parameters. The operands of
predicates and the bounds of limit() are literals, which rewrites can read, until the shape comes with others.
Then they become parameters too, unless the plan would lose a rewrite by it.
"""

from collections.abc import Hashable
from contextlib import suppress
from datetime import datetime
from typing import Any

from tinkergraph_cgdb.core.values import equivalence_key
from tinkergraph_cgdb.errors import QueryError
from tinkergraph_cgdb.gremlin.bytecode import Bytecode
from tinkergraph_cgdb.gremlin.planner.plan import Plan, make_plan
from tinkergraph_cgdb.gremlin.planner.shape_keys import shape_of, with_parameters
from tinkergraph_cgdb.gremlin.steps.base import Node, Traversal

_MOST_PLANS = 1024


class _Kept:
    """The plan of a shape, with the values that are literals in it, by their numbers."""

    __slots__ = ("literals", "needed", "plan")

    def __init__(self, bytecode: Bytecode, values: list[Any], literal: list[int]) -> None:
        self.plan = make_plan(with_parameters(bytecode, literal))
        self.literals = [(number, values[number]) for number in literal]
        self.needed: set[int] = set()  # those of them that a rewrite reads


_kept: dict[Hashable, _Kept] = {}


def plan_with_parameters(bytecode: Bytecode) -> tuple[Plan, list[Any]]:
    shape = shape_of(bytecode)
    if shape is not None:
        key, values, literal = shape
        try:
            kept = _kept.get(key) or _keep(key, _Kept(bytecode, values, literal))
            for number, value in kept.literals:
                if values[number] != value or type(value) is datetime:  # its offset counts too
                    return _plan_for_other_values(key, kept, bytecode, values), values
            return kept.plan, values
        except QueryError:  # a mistake is reported with the values as the user wrote them
            pass
    return make_plan(bytecode), []


def _plan_for_other_values(key: bytes, kept: _Kept, bytecode: Bytecode, values: list[Any]) -> Plan:
    if changed := _changed(kept, values) - kept.needed:
        literal = [number for number, _ in kept.literals]
        opened = _Kept(bytecode, values, [number for number in literal if number not in changed])
        if _outline(opened.plan.root) == _outline(_Kept(bytecode, values, literal).plan.root):
            opened.needed = kept.needed
            kept = _keep(key, opened)
        else:
            kept.needed |= changed
    if not _changed(kept, values):
        return kept.plan
    literal = [number for number, _ in kept.literals]
    own_key = key, *[(number, equivalence_key(values[number])) for number in literal]
    return (_kept.get(own_key) or _keep(own_key, _Kept(bytecode, values, literal))).plan


def _changed(kept: _Kept, values: list[Any]) -> set[int]:
    return {at for at, value in kept.literals if equivalence_key(values[at]) != equivalence_key(value)}


def _keep(key: Hashable, kept: _Kept) -> _Kept:
    if len(_kept) >= _MOST_PLANS:
        with suppress(RuntimeError, KeyError):  # another thread has made room
            del _kept[next(iter(_kept))]
    _kept[key] = kept
    return kept


def _outline(part: Any) -> Any:
    """The kinds of a plan's steps, and which of their fields are set: what a rewrite changes."""
    if isinstance(part, Traversal):
        return _outline(part.steps)
    if type(part) is tuple:
        return list(map(_outline, part))
    if isinstance(part, Node):
        return type(part), [_outline(getattr(part, name)) for name in part.__match_args__]  # type: ignore[attr-defined]
    return part is None or part is False

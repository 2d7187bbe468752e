"""How ids are compared: as V() finds them, so 3, 3L and '3' are one id."""

import re
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from tinkergraph_cgdb.core.reader import GraphReader
from tinkergraph_cgdb.core.turns import if_many_in_turns, sorting_aside
from tinkergraph_cgdb.core.vectors import INTEGRAL_TYPES, Indexes, Mask, ValueType, Vector, object_array
from tinkergraph_cgdb.gremlin.bytecode import P
from tinkergraph_cgdb.gremlin.predicates import compile_predicate, is_in
from tinkergraph_cgdb.gremlin.runtime.columns import Column, Elements, as_vector
from tinkergraph_cgdb.gremlin.steps.elements import token_values
from tinkergraph_cgdb.gremlin.string_forms import to_string
from tinkergraph_cgdb.gremlin.structure import COLLECTIONS, Element
from tinkergraph_cgdb.gremlin.tokens import T


def public_ids(arguments: Sequence[Any]) -> tuple[Any, ...]:
    """Collections are spread, and an element stands for its id."""
    groups = (given if isinstance(given, COLLECTIONS) else (given,) for given in if_many_in_turns(arguments))
    return tuple(
        it.id if isinstance(it, Element) else it for group in groups for it in if_many_in_turns(group)
    )


def ascending_once_each(positions: Indexes) -> Indexes:
    ordered = sorting_aside(len(positions), lambda: np.sort(positions))
    return ordered[np.flatnonzero(np.diff(ordered, prepend=-2))]


def ids_match(predicate: P, column: Column, graph: GraphReader, known: dict[Any, Any] | None = None) -> Mask:
    """Where every operand is a string, an id is compared in its string form.

    `known` keeps the positions of a list of ids for the next batch, if the graph cannot change meanwhile.
    """
    name, operands = predicate.name, predicate.operands
    if name in ("and", "or"):
        masks = [ids_match(operand, column, graph, known) for operand in operands]
        return reduce(np.logical_and if name == "and" else np.logical_or, masks)
    if name == "not":
        return ~ids_match(operands[0], column, graph, known)
    if name in ("neq", "without"):
        return ~ids_match(P("within", operands), column, graph, known)
    if name in ("eq", "within"):
        if isinstance(column, Elements):
            known, key = {} if known is None else known, (column.kind, id(operands))
            if key not in known:  # the operands are kept too, so that their id stays theirs
                found = graph.find(column.kind, public_ids(operands))
                known[key] = operands, found if len(found) == 1 else ascending_once_each(found)
            found = known[key][1]
            return column.data == found[0] if len(found) == 1 else is_in(column.data, found)
        name, operands = "within", public_ids(operands)
    ids = as_vector(token_values(T.ID, column, graph, "hasId()"))
    if name != "typeOf" and ids.type is not ValueType.STRING and all(type(o) is str for o in operands):
        if name == "containing" and ids.type in INTEGRAL_TYPES and ids.dictionary is None:
            return _digits_contain(ids, operands[0])
        ids = Vector(ValueType.STRING, object_array(list(map(to_string, ids.to_list()))))
    return compile_predicate(P(name, operands)).mask(ids)


def _digits_contain(ids: Vector, text: str) -> Mask:
    """Search boxes look for their term in ids too."""
    if not re.fullmatch(r"-?[0-9]*", text):
        return np.zeros(len(ids), np.bool_)
    return np.strings.find(ids.data.astype("S20"), text.encode()) >= 0

"""has() with a test of text, answered from a column's bytes with no string made."""

from typing import Any

import numpy as np

from tinkergraph_cgdb.core.columns.search.fragments import Fragment
from tinkergraph_cgdb.core.reader import HasText, Kind
from tinkergraph_cgdb.core.vectors import Indexes, Mask, ValueType
from tinkergraph_cgdb.gremlin.bytecode import P
from tinkergraph_cgdb.gremlin.layouts import stored_columns
from tinkergraph_cgdb.gremlin.runtime.columns import Elements, mask_of
from tinkergraph_cgdb.gremlin.runtime.query import Query

FEWEST_ROWS = 32  # for fewer, strings are made sooner
TEXT_TESTS = {  # the place of the text, and whether the test is that it is not there
    "containing": ("anywhere", False),
    "notContaining": ("anywhere", True),
    "startingWith": ("start", False),
    "notStartingWith": ("start", True),
    "endingWith": ("end", False),
    "notEndingWith": ("end", True),
    "eq": ("whole", False),
    "neq": ("whole", True),
}


def _searches(query: Query) -> dict[tuple[Any, ...], Indexes]:
    return query.state(_searches, dict)


def note_search(query: Query, kind: Kind, key: str, wanted: HasText, found: Indexes) -> None:
    """In a column of strings a search for text finds no extras, so this query need not test them again."""
    if not query.is_changing:
        _searches(query)[kind, key, wanted.text, wanted.place] = found


def text_mask(key: str, test: P, elements: Any, query: Query) -> Mask | None:
    """None unless the key is a column of strings in the file."""
    if len(test.operands) != 1 or type(text := test.operands[0]) is not str or type(elements) is not Elements:
        return None
    columns = stored_columns(elements, query.graph)
    if (
        not columns
        or key not in columns
        or (column := columns[key].open()).cells.type is not ValueType.STRING
    ):
        return None
    place, negated = TEXT_TESTS[test.name]
    found = None if negated else _searches(query).get((elements.kind, key, text, place))
    if found is not None:
        start = int(found.searchsorted(elements.data[0]))
        if np.array_equal(found[start : start + len(elements)], elements.data):
            return np.ones(len(elements), np.bool_)
    rows, slots = column.slots(elements.data)
    utf8 = text.encode("utf-8", "surrogatepass")
    holds = Fragment(utf8, place in ("start", "whole"), place in ("end", "whole")).mask(column.cells, slots)
    if holds is None:
        return None
    passes = ~holds if negated else holds
    return (
        passes if len(rows) == len(elements) and not column.multiple else mask_of(rows[passes], len(elements))
    )

"""Joins the overlay's objects to the file's vectors, and keeps the vectors' form wherever they fit it."""

import numpy as np

from tinkergraph_cgdb.core.overlay.arrays import spread
from tinkergraph_cgdb.core.vectors import Indexes, ValueType, Vector, object_array


def joined(stored: Vector, added: Vector) -> Vector:
    if not len(added):
        return stored
    if not len(stored):
        return added
    if stored.dictionary is not None and stored.type is added.type is ValueType.STRING:
        if len(stored.dictionary) > len(stored):
            return Vector.concatenate([stored.decoded(), added])
        code_of = {text: code for code, text in enumerate(stored.dictionary.tolist())}
        codes = [code_of.setdefault(text, len(code_of)) for text in added.data.tolist()]
        dictionary = stored.dictionary if len(code_of) == len(stored.dictionary) else object_array([*code_of])
        return Vector(stored.type, np.concatenate([stored.data, codes]), dictionary)
    return Vector.concatenate([stored, added])


def merge_order(stored: Indexes, replaced: Indexes, added: Indexes) -> tuple[Indexes, Indexes]:
    """The rows of the file's values that are not replaced, merged with the rows of added values, and where
    each value is in the two laid end to end."""
    starts = stored.searchsorted(replaced)
    kept = np.delete(np.arange(len(stored)), spread(starts, stored.searchsorted(replaced, "right") - starts))
    order = np.concatenate([kept, np.arange(len(added)) + len(stored)])
    rows = np.concatenate([stored[kept], added])
    by_row = rows.argsort(kind="stable")
    return rows[by_row], order[by_row]

"""Seeded traversals over the random graphs, whose answers as multisets do not depend on iteration order."""

from tests.support.random_traversals import branches, closures, elements, matches, memory, sacks, values
from tests.support.random_traversals.writer import Written, shrink, write_traversal

__all__ = [
    "Written",
    "branches",
    "closures",
    "elements",
    "matches",
    "memory",
    "sacks",
    "shrink",
    "values",
    "write_traversal",
]

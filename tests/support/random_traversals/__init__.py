"""Seeded traversals over the random graphs, whose answers as multisets do not depend on iteration order."""

from tests.support.random_traversals import branches, elements, values
from tests.support.random_traversals.writer import Written, shrink, write_traversal

__all__ = ["Written", "branches", "elements", "shrink", "values", "write_traversal"]

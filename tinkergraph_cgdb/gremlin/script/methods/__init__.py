"""Every method that a script may call on a value."""

from tinkergraph_cgdb.gremlin.script.methods import collections, elements, scalars, traversals
from tinkergraph_cgdb.gremlin.script.methods.table import methods

__all__ = ["collections", "elements", "methods", "scalars", "traversals"]

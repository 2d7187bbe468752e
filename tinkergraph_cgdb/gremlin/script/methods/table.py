"""The one table of methods. The other modules of this package fill it."""

from tinkergraph_cgdb.gremlin.script.overloads import Overloads

methods = Overloads()

"""TinkerPop's rules for values. Nothing else in the product decides them.

Equality and comparability (`equals`, `compare`) promote numbers and are what predicates use.
Equivalence (`equivalence_codes`) keeps types apart and is what dedup() and grouping use.
Orderability (`order_key`, `ranks`) is total and is what order() uses.
"""

from tinkergraph_cgdb.gremlin.semantics.comparison import compare, equals, order_key
from tinkergraph_cgdb.gremlin.semantics.numbers import add, divide, is_number, multiply, subtract
from tinkergraph_cgdb.gremlin.semantics.operators import apply_operator, maximum, minimum
from tinkergraph_cgdb.gremlin.semantics.ranking import equivalence_codes, ranks
from tinkergraph_cgdb.gremlin.semantics.types import has_type, java_type_name

__all__ = [
    "add", "apply_operator", "compare", "divide", "equals", "equivalence_codes", "has_type", "is_number",
    "java_type_name", "maximum", "minimum", "multiply", "order_key", "ranks", "subtract",
]  # fmt: skip

"""Gremlin's steps. Each one's name, arguments and behaviour stand together."""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from tinkergraph_cgdb.gremlin.steps.registry import STEPS, StepEntry


@cache
def step_table() -> dict[str, StepEntry]:
    """Every module here registers its steps when it is imported."""
    for module in iter_modules(__path__):
        import_module(f"{__name__}.{module.name}")
    return STEPS


@cache
def step_names() -> frozenset[str]:
    """Every name that may follow a dot in a traversal, modulators included."""
    table = step_table()
    return frozenset(("as", *table, *(name for entry in table.values() for name in entry.modulators)))

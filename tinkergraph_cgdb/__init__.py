"""A compressed graph in one file, served to any Gremlin client. docs/python.md describes these names."""

import importlib
from typing import TYPE_CHECKING, Any

from tinkergraph_cgdb.errors import CgdbError, Conflict, DamagedFile, InputError, QueryError, QueryTimeout

if TYPE_CHECKING:
    from tinkergraph_cgdb.embedded.graph import Graph, open
    from tinkergraph_cgdb.embedded.result import Result
    from tinkergraph_cgdb.embedded.serving import Server, serve
    from tinkergraph_cgdb.formats.api import build

__all__ = [
    "CgdbError", "Conflict", "DamagedFile", "Graph", "InputError", "QueryError", "QueryTimeout", "Result",
    "Server", "build", "open", "serve",
]  # fmt: skip

# Each is imported on first use, so that a command loads only the layers that it needs.
_HOMES = {
    "Graph": "embedded.graph",
    "Result": "embedded.result",
    "Server": "embedded.serving",
    "build": "formats.api",
    "open": "embedded.graph",
    "serve": "embedded.serving",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

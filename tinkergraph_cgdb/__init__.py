"""A compressed graph in one file, served to any Gremlin client."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tinkergraph_cgdb.formats.api import build

__all__ = ["build"]

# Each is imported on first use, so that a command loads only the layers that it needs.
_HOMES = {"build": "tinkergraph_cgdb.formats.api"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)

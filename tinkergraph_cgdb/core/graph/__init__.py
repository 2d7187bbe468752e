"""A graph file, open for reading."""

from tinkergraph_cgdb.core.graph.graph import Graph

__all__ = ["Graph"]

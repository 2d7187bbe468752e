"""The builder: batches in, one file out. `pipeline` lists the stages."""

from tinkergraph_cgdb.core.build.options import BuildOptions
from tinkergraph_cgdb.core.build.pipeline import build_graph

__all__ = ["BuildOptions", "build_graph"]

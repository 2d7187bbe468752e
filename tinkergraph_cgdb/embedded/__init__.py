"""The graph inside a Python program: what `tinkergraph_cgdb.open` and `serve` give."""

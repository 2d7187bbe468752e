"""Adjacency layouts, one a file. `layouts` encodes and opens a label; `adjacency` queries it."""

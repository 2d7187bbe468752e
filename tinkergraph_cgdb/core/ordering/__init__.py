"""Vertex orders, one a file. `orders` names them and chooses among them by measuring."""

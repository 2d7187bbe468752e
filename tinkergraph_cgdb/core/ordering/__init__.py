"""Vertex orders that make neighbour lists compress."""

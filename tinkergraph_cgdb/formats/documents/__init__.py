"""Formats that spell out one element at a time: GraphML and the kinds of JSON."""

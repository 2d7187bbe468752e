"""Gremlin's steps. Each one's name, arguments and behaviour stand together."""

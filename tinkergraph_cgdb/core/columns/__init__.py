"""Codecs for columns of property values."""

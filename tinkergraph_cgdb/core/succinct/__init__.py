"""Succinct data structures, one a file, read in place from the mapped file."""

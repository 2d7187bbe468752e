"""Succinct data structures, one a file, read in place from the mapped file.

Each has an encoder that gives one self-describing array of 64-bit words, a C struct with inline
operations for kernels, and a class with checked batch calls for Python. Opening is O(1) and
ignores whatever follows the structure, so structures can be stored back to back.
"""

"""Compressed values. A run is values by index; a column is one key of one label, made of runs.

`writer` turns cells into a blob, with plans from `encoders`. `run` and `column` read a blob in place,
through `codecs`, and `search` finds values in it. docs/columns.md gives the stored format.
"""

"""The files that people bring and take away.

`load` finds the files, `recognise` picks a reader for each, and the readers in `tables` and `documents` turn
them into the builder's batches. `export` goes the other way.
"""

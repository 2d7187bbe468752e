"""The readers of stored values. A chunk is a tree of these, and each reads any one row on its own."""

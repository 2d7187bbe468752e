"""Writes, held over an unchanging file and kept in a log beside it. See docs/writing.md.

Session ─▶ Transaction ─▶ Overlay ◀─ Snapshot ◀─ the engine
   └─ commit ─▶ Store ─▶ Log, and now and then a new file
"""

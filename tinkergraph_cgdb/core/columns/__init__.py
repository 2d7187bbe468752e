"""Compressed values. A run is values by index; a column is one key of one label, made of runs.

Writing, each to one blob of whole 8-byte words (options = ColumnOptions(optimize, strings)):
    writer.encode_run(cells, options) -> bytes
    writer.RunWriter(write, options): add(cells) repeatedly, then finish()
    writer.ColumnWriter(write, options): add(elements, cells, ids, meta), then finish() -> KeySummary
        `elements` count from the label's first position and never decrease, across calls too.
Reading, where check(start, stop) is called before those bytes of `buffer` are first read:
    run.Run(buffer, check=None): len(), take(indexes) -> Vector, value(index), search(wanted) -> Indexes,
        find(cells) -> the first index of each value or -1, describe() -> str
    column.Column(buffer, check=None, base=0), where `base` is the label's first position:
        values(positions) -> PropertyValues (positions of other labels simply have no value),
        slots(positions) -> (rows, slots), and the runs .cells, .ids, .meta (the last two may be None),
        search(wanted) -> positions, describe() -> str
"""

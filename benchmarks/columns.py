"""Size and speed of the value codecs, one column at a time.

    make benchmark-columns

Times are CPU time, the best of five. The peers are uncompressed strings, gzip and a numpy array.
"""

import time
import uuid
import zlib
from collections import deque

import numpy as np

from benchmarks.library_graph import definitions
from tinkergraph_cgdb.core.columns.column import Column
from tinkergraph_cgdb.core.columns.options import ColumnOptions
from tinkergraph_cgdb.core.columns.writer import ColumnWriter
from tinkergraph_cgdb.core.reader import HasText, OneOf
from tinkergraph_cgdb.core.source import Texts
from tinkergraph_cgdb.core.vectors import ValueType, Vector

ROWS = 500_000
RNG = np.random.default_rng(0)
OPTIONS = {
    "plain": ColumnOptions(strings="plain"),
    "balanced": ColumnOptions(),
    "size": ColumnOptions("size"),
    "fm": ColumnOptions(strings="fm"),
}


def seconds(work, repeats=5):
    best = float("inf")
    for _ in range(repeats):
        start = time.process_time()
        work()
        best = min(best, time.process_time() - start)
    return best


def build(cells, options):
    """The column, its bytes and the seconds that it took."""
    pieces = []
    start = time.process_time()
    writer = ColumnWriter(pieces.append, options)
    writer.add(np.arange(len(cells)), cells)
    writer.finish()
    blob = b"".join(pieces)
    return Column(blob), len(blob), time.process_time() - start


def nanoseconds_a_row(read, rows):
    batches = np.array_split(rows, max(1, len(rows) // 1024))
    return seconds(lambda: deque(map(read, batches), 0)) / len(rows) * 1e9


def microseconds_a_call(call, arguments):
    return seconds(lambda: deque(map(call, arguments), 0)) / len(arguments) * 1e6


def print_table(header, rows):
    print("| " + " | ".join(header) + " |")
    print("|---|---|" + "--:|" * (len(header) - 2))
    for row in rows:
        print("| " + " | ".join(row) + " |", flush=True)
    print()


def string_rows():
    library = list(definitions())
    columns = {
        "qualified names": [definition.name for definition in library],
        "docstrings": [definition.doc for definition in library if definition.doc],
        "`user:1234`": [f"user:{number}" for number in RNG.integers(0, 2**20, ROWS // 4)],
        "UUIDs": [str(uuid.UUID(bytes=RNG.bytes(16), version=4)) for _ in range(ROWS // 8)],
    }
    for name, strings in columns.items():
        texts = Texts.of(strings)
        rows = RNG.integers(0, len(strings), 8192)
        gzipped = len(zlib.compress("\n".join(strings).encode(), 9))
        readings = {}
        for choice, options in OPTIONS.items():
            column, size, building = build(texts, options)
            readings[choice] = nanoseconds_a_row(column.values, rows[:1024] if choice == "fm" else rows)
            scanning = seconds(lambda column=column: column.search(HasText("e77", "anywhere")))
            yield (
                f"{name}, {len(texts.utf8) / len(texts):.0f} bytes",
                f"{choice}: {column.describe()}",
                f"{size / len(texts):.1f}",
                f"{size / gzipped:.2f}",
                f"{readings[choice]:,.0f}",
                f"{readings[choice] / readings['plain']:.1f}",
                f"{len(texts.utf8) / scanning / 1e6:,.0f}",
                f"{len(texts.utf8) / building / 1e6:,.1f}",
            )


def number_rows():
    columns = {
        "years": RNG.integers(1900, 2025, ROWS),
        "sorted times": np.cumsum(RNG.integers(0, 2000, ROWS)) * 1000,
        "ids in clusters": RNG.integers(0, 2**27, ROWS).repeat(16)[:ROWS] + RNG.integers(0, 16, ROWS),
        "skewed counts": RNG.zipf(1.7, ROWS),
        "prices": RNG.integers(0, 100_000, ROWS) / 100,
        "noise": RNG.normal(size=ROWS),
    }
    rows = RNG.integers(0, ROWS, 65536)
    for name, numbers in columns.items():
        kind = ValueType.DOUBLE if numbers.dtype.kind == "f" else ValueType.LONG
        column, size, building = build(Vector(kind, numbers), OPTIONS["balanced"])
        wanted = [OneOf((number,)) for number in RNG.choice(np.unique(numbers), 200).tolist()]
        indexing = seconds(lambda column=column, wanted=wanted: column.search(wanted[0]), repeats=1)
        yield (
            name,
            column.describe(),
            f"{size * 8 / ROWS:.1f}",
            f"{nanoseconds_a_row(column.values, np.arange(ROWS)):.1f}",
            f"{nanoseconds_a_row(column.values, rows):.1f}",
            f"{nanoseconds_a_row(numbers.take, rows):.1f}",
            f"{microseconds_a_call(column.values, list(rows[:2000].reshape(-1, 1))):.2f}",
            f"{building / ROWS * 1e9:.0f}",
            f"{indexing * 1e3:.1f}",
            f"{microseconds_a_call(column.search, wanted):.1f}",
        )


def main():
    header = ["strings", "choice", "bytes each", "to gzip", "read, ns", "to `plain`"]
    print_table([*header, "`containing`, MB/s", "build, MB/s"], string_rows())
    header = ["numbers", "codec", "bits each", "in order, ns", "at random, ns", "numpy at random, ns"]
    print_table([*header, "one row, µs", "build, ns", "first search, ms", "later, µs"], number_rows())


if __name__ == "__main__":
    main()

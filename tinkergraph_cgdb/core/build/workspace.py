"""What every stage of one build shares: its options, its share-out of memory, and its ways to report."""

from pathlib import Path
from typing import Any

from tinkergraph_cgdb.core.build.options import DEFAULT_MEMORY, BuildOptions, OnBadRow, Progress
from tinkergraph_cgdb.core.build.spool import Spool
from tinkergraph_cgdb.core.columns.options import ColumnOptions
from tinkergraph_cgdb.core.file.writing import FileWriter
from tinkergraph_cgdb.errors import InputError

_BYTES_TO_SORT_AND_ENCODE_AN_EDGE = 48
_BYTES_OF_THE_PROCESS = 128 << 20
_MOST_SHARD_EDGES = 1 << 25  # a shard is checked whole on its first use, so this bounds that wait


def _stop_at_bad_row(file: str, line: int, problem: str) -> None:
    raise InputError(
        f"{file}, line {line}: {problem}. Correct it, or leave such rows out with --skip-bad-rows."
    )


def shown(value: Any) -> str:
    """A value in a message, with no control character left to act on a terminal."""
    text = repr(value if isinstance(value, str | int | float | list) else str(value))
    return text if len(text) <= 200 else text[:200] + "..."


class Workspace:
    def __init__(
        self,
        writer: FileWriter,
        scratch: Path | None,
        options: BuildOptions,
        progress: Progress | None,
        on_bad_row: OnBadRow | None,
    ) -> None:
        self.writer, self.scratch, self.options = writer, scratch, options
        self.column_options = ColumnOptions(options.optimize, options.strings)
        self.progress: Progress = progress or (lambda stage, done, total: None)
        self.bad_row = on_bad_row or _stop_at_bad_row
        # Of what Python and the readers of sources leave, an eighth holds data that waits, half goes to
        # the work in hand, and the rest to the arrays that have an entry for each vertex.
        memory = options.memory or DEFAULT_MEMORY
        memory = max(memory - _BYTES_OF_THE_PROCESS, memory // 2)
        self.spool = Spool(scratch, min(memory // 8, 128 << 20))  # the system caches what spills
        self.page_bytes = min(memory // 64, 16 << 20)  # of rows that are handled at once
        self.sort_bytes = min(memory // 16, 32 << 20)  # of cells that are sorted at once
        self.order_bytes = memory * 3 // 4  # for ordering, its arrays by vertex included
        self.shard_edges = min(memory // 2 // _BYTES_TO_SORT_AND_ENCODE_AN_EDGE + 1, _MOST_SHARD_EDGES)

from tinkergraph_cgdb.core.source import Texts
from tinkergraph_cgdb.core.vectors import Indexes

COMMENT: int
FAULTS: dict[int, str]

class Rows:
    consumed: int
    next_line: int
    stray_quotes: bool
    bare_cells: bool
    trimmed: bool
    last: bool
    lines: Indexes
    first_cells: Indexes
    widths: Indexes
    faults: Indexes
    def __init__(
        self, text: bytes, line: int, last: bool, delimiter: int, quoting: bytes, trim: bool, comments: bytes
    ) -> None: ...
    def cells(self, row: int) -> list[str]: ...
    def as_written(self, row: int) -> str: ...
    def filled_widths(self) -> Indexes: ...
    def column(self, first_cells: Indexes, widths: Indexes, index: int) -> tuple[Indexes, Texts]: ...

"""What all the readers of one build share: the user's options, notes for the summary, and the bad rows."""

import csv
import io
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import IO, Literal

from tinkergraph_cgdb.core.catalogue import Catalogue
from tinkergraph_cgdb.core.file.atomic import draft_folder
from tinkergraph_cgdb.errors import InputError

UNDIRECTED = "edges are undirected: each is stored once, so follow them with both()"


@dataclass(frozen=True)
class ReadOptions:
    """Each field is the `cgdb build` option of the same name."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    quote: str | None = None
    comments: str | None = None  # "" for none
    list_separator: str | None = None
    null: Sequence[str] = ()
    ends: Sequence[Sequence[str]] = ()  # pairs of columns
    types: Mapping[str, str] = field(default_factory=dict)
    label_column: str | None = None  # "" for none
    no_header: bool = False
    keep_spaces: bool = False
    skip_bad_rows: bool = False
    create_missing_vertices: bool = False


class NotAGraph(InputError):
    """Not a format of ours. In a folder, that need not be a mistake."""


class BadValue(ValueError):
    """One element cannot be read. The reader that catches this knows the file and the line."""


def shown(value: object, limit: int = 80) -> str:
    """A value in a message: quoted, cut short, and with no control character left to act on a terminal."""
    text = repr(value)
    return text if len(text) <= limit else text[:limit] + "..."


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


class Reading(ExitStack):
    """Leaving it closes the scratch files."""

    def __init__(self, options: ReadOptions, scratch_folder: Path | None = None) -> None:
        super().__init__()
        self.options = options
        self.skipped = 0
        self.on_bytes_read: Callable[[int], None] = lambda count: None
        # The builder rejects a row by its line alone. These give the text of such lines, by file.
        self.row_finders: dict[str, Callable[[list[int]], Iterator[tuple[int, str]]]] = {}
        self.paths: list[Path] = []  # of all the files that were found
        self.graphs: list[Catalogue] = []  # of the graph files that rows are added to
        self.numbered_from_zero: str | None = None  # a file that holds a whole graph, and numbers it so
        self.next_ids: dict[str, int] = {}  # the highest of their marks
        self._scratch_folder = scratch_folder
        self._notes: dict[str, dict[str, None]] = {}  # the files of each
        self._warnings: dict[str, dict[str, None]] = {}
        self._rows_to_find: dict[str, dict[int, str]] = {}

    def note(self, file: str, text: str) -> None:
        """Says how a file was understood."""
        self._notes.setdefault(text, {})[file] = None

    def warn(self, file: str, text: str) -> None:
        """Says what was left out."""
        self._warnings.setdefault(text, {})[file] = None

    def note_graph_attributes(self, file: str, keys: list[str]) -> None:
        if keys := [key for key in keys if key not in ("directed", "multigraph")]:
            self.note(file, f"left out, as they belong to no vertex or edge: {shown(keys)}")

    def notes(self) -> list[str]:
        return _lines(self._notes)

    def warnings(self) -> list[str]:
        return _lines(self._warnings)

    def stored_type(self, key: str, of_edges: bool, label: str | None) -> str | None:
        """The one type that the graph files have for a key: in `label`, or in all labels if that is None."""
        types = {
            type_
            for graph in self.graphs
            for name, summary in (graph.edge_labels if of_edges else graph.vertex_labels).items()
            if label in (None, name) and key in summary.keys
            for type_ in summary.keys[key].types
        }
        return types.pop() if len(types) == 1 else None

    def scratch_path(self) -> Path:
        """For a library that takes nothing but a path."""
        beside = Path(self._scratch_folder or tempfile.gettempdir(), "copy")
        return self.enter_context(draft_folder(beside)) / "copy"

    def scratch_file(self) -> IO[bytes]:
        """It has no name, so not even a kill leaves it behind."""
        return self.enter_context(tempfile.TemporaryFile(dir=self._scratch_folder))

    @cached_property
    def spool(self) -> IO[bytes]:
        """One scratch file for all documents, as a folder may hold more of them than a process may open."""
        return self.scratch_file()

    def bad_row(self, file: str, line: int, problem: str, row: str = "", unit: str = "line") -> None:
        """Stops the build, unless bad rows are to be skipped."""
        if not self.options.skip_bad_rows:
            raise InputError(
                f"{file}, {unit} {line}: {problem}. Correct it, or leave such rows out with --skip-bad-rows."
            )
        self.skipped += 1
        if not row and file in self.row_finders:
            self._rows_to_find.setdefault(file, {})[line] = problem
        else:
            self._list_row(file, line, problem, row)

    def save_bad_rows(self, path: Path) -> None:
        for file, problems in self._rows_to_find.items():
            for line, row in self.row_finders[file](list(problems)):
                self._list_row(file, line, problems.pop(line), row)
            for line, problem in problems.items():
                self._list_row(file, line, problem, "")
        if not self.skipped:
            path.unlink(missing_ok=True)  # that of an earlier build
            return
        self._bad_rows.seek(0)
        with path.open("w", encoding="utf-8", newline="") as out:
            out.write("file,line,problem,row\r\n")
            shutil.copyfileobj(self._bad_rows, out)

    @cached_property
    def _bad_rows(self) -> IO[str]:
        return self.enter_context(io.TextIOWrapper(self.scratch_file(), "utf-8", "backslashreplace", ""))

    def _list_row(self, file: str, line: int, problem: str, row: str) -> None:
        csv.writer(self._bad_rows).writerow([_inert(file), line, _inert(problem), _inert(row)])


def _lines(files_by_text: dict[str, dict[str, None]]) -> list[str]:
    lines = []
    for text, (first, *others) in files_by_text.items():
        files = f"{first} and {counted(len(others), 'more file')}" if others else first
        lines.append(f"{files}: {text}" if files else text)
    return lines


def _inert(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return "'" + text if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text

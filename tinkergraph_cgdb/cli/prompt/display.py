"""Results for a terminal: a table for maps, and a line for each of anything else."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from rich.cells import cell_len, set_cell_size

from tinkergraph_cgdb.gremlin.semantics import is_number
from tinkergraph_cgdb.gremlin.string_forms import to_string
from tinkergraph_cgdb.gremlin.structure import MAPS, Entry, Tree
from tinkergraph_cgdb.gremlin.tables import for_reading, tabulate

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_NARROWEST = 12  # that a column of text is cut to
_GAP = "  "


def harmless(text: str) -> str:
    """A graph's text must not steer the terminal."""
    shown = _CONTROL.sub(lambda match: f"\\x{ord(match[0]):02x}", text)
    return shown.encode(errors="replace").decode()


def lines_of(results: Sequence[Any], width: int, of_value_maps: bool) -> Iterator[str]:
    if all(isinstance(result, (*MAPS, Entry)) and not isinstance(result, Tree) for result in results):
        names, columns = tabulate(for_reading(results), of_value_maps)
        if names:
            return _table(names, columns, width)
    return (harmless(to_string(result)) for result in results)


def _table(names: list[str], columns: list[list[Any]], width: int) -> Iterator[str]:
    """Long text is cut to fit, and numbers never are. Columns that still do not fit go in a table below."""
    numeric = [all(value is None or is_number(value) for value in column) for column in columns]
    texts = [
        [
            harmless("" if value is None else to_string(value)).replace("\n", "\\n")
            for value in (name, *column)
        ]
        for name, column in zip(names, columns, strict=True)
    ]
    full = [max(map(cell_len, column)) for column in texts]
    longest = width
    while longest > _NARROWEST and _span(_cut(full, numeric, longest)) > width:
        longest -= 1
    widths = _cut(full, numeric, longest if longest > _NARROWEST else max(width // 2, _NARROWEST))
    start = 0
    while start < len(names):
        stop = start + 1
        while stop < len(names) and _span(widths[start : stop + 1]) <= width:
            stop += 1
        fitted = [[_fit(text, widths[at], numeric[at]) for text in texts[at]] for at in range(start, stop)]
        header, *rows = (_GAP.join(row).rstrip() for row in zip(*fitted, strict=True))
        yield from ("",) if start else ()
        yield from (header, _GAP.join("─" * each for each in widths[start:stop]), *rows)
        start = stop


def _cut(widths: list[int], numeric: list[bool], longest: int) -> list[int]:
    return [each if is_whole else min(each, longest) for each, is_whole in zip(widths, numeric, strict=True)]


def _span(widths: list[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _fit(text: str, width: int, to_the_right: bool) -> str:
    if cell_len(text) > width:
        return set_cell_size(text, width - 1) + "…"
    padding = " " * (width - cell_len(text))
    return padding + text if to_the_right else text + padding

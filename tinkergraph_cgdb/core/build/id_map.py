"""Sorts the vertices' ids into families and writes the map that `ids.vertex_ids` reads."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.build.cells import take
from tinkergraph_cgdb.core.build.numbering import Form, Numbering
from tinkergraph_cgdb.core.build.sorting import bytes_at, inverse, is_ascending, order_by, runs, text_order
from tinkergraph_cgdb.core.build.text_kernels import split_all_numbered
from tinkergraph_cgdb.core.build.workspace import Workspace
from tinkergraph_cgdb.core.columns.encoders.kernels import cut_texts
from tinkergraph_cgdb.core.columns.objects import decode_object
from tinkergraph_cgdb.core.columns.writer import RunWriter, encode_run
from tinkergraph_cgdb.core.file.header import Section
from tinkergraph_cgdb.core.source import Cells, Texts
from tinkergraph_cgdb.core.succinct.elias_fano import elias_fano_bytes, encode_elias_fano
from tinkergraph_cgdb.core.succinct.permutation import encode_permutation
from tinkergraph_cgdb.core.vectors import Indexes, ValueType, Vector

_MOST_PARTS = 64  # a search tries every part, so a graph with more labels has one part for all
_MOST_PREFIXES = 128
_ROWS_AT_ONCE = 1 << 16
_FEWEST_TO_COMPARE = 256
_FEWEST_WITH_A_PREFIX = 32  # fewer do not pay for a family's entry in the directory
_FIRST_PREFIX = len(ValueType)  # a family is a ValueType, or this plus the place of its prefix


def _are_clustered(keys: Indexes, work: Workspace) -> bool:
    """Elias-Fano is quicker to search, but pays for the whole range, empty stretches included."""
    if work.options.optimize == "speed" or len(keys) < _FEWEST_TO_COMPARE:
        return False
    start = max(len(keys) - _ROWS_AT_ONCE, 0) // 2
    sample = keys[start : start + _ROWS_AT_ONCE]
    as_run = len(encode_run(Vector(ValueType.LONG, sample), work.column_options)) / len(sample)
    return as_run < 0.85 * elias_fano_bytes(len(keys), int(keys[-1]) - int(keys[0])) / len(keys)


class IdOrder:
    """Vertices start in the order of their ids, label by label, where the map costs least."""

    def __init__(self, numbering: Numbering, labels: NDArray[np.int32], bounds: list[int]) -> None:
        self._bounds = bounds
        self._strings = Texts(*numbering.table.strings())
        self._values = numbering.table.values()
        self._families = numbering.types.copy()
        self._prefixes: list[str] = []
        self._keys = self._values  # what each family is sorted by
        if len(self._strings):
            self._key_strings(numbering.table.forms())
        order = order_by(labels.astype(np.int64) << 8 | self._families, self._keys)
        self.numbers: Indexes = order[len(order) - bounds[-1] :]  # the id at each position; label -1 is first

    def _key_strings(self, forms: NDArray[np.uint8]) -> None:
        self._keys = self._values.copy()
        self._split_prefixes(np.flatnonzero(forms == Form.TEXT))
        for kind in (ValueType.STRING, ValueType.OBJECT):
            numbers = np.flatnonzero(self._families == kind)
            strings = take(self._strings, self._values[numbers])
            assert isinstance(strings, Texts)
            self._keys[numbers] = inverse(text_order(strings))

    def _split_prefixes(self, numbers: Indexes) -> None:
        """`user:1234` is stored as 1234 in the family `user:`."""
        lengths, suffixes = split_all_numbered(self._strings)
        numbers = numbers[lengths[self._values[numbers]] >= 0]
        if len(numbers) < _FEWEST_WITH_A_PREFIX:
            return
        rows, prefixes = self._values[numbers], Numbering()
        starts = self._strings.offsets[rows]
        codes = prefixes.number(cut_texts(self._strings.utf8, starts, starts + lengths[rows]))
        counts = np.bincount(codes)
        common = np.flatnonzero(counts >= _FEWEST_WITH_A_PREFIX).tolist()
        common = sorted(common, key=lambda code: (-counts[code], prefixes.id_of(code)))[:_MOST_PREFIXES]
        if 2 * counts[common].sum() < len(numbers):
            return  # ids such as hashes, some of which happen to end in digits
        self._prefixes = list(map(prefixes.id_of, common))
        families = np.zeros(len(counts), np.uint8)
        families[common] = _FIRST_PREFIX + np.arange(len(common))
        split = families[codes] > 0
        self._families[numbers[split]] = families[codes[split]]
        self._keys[numbers[split]] = suffixes[rows[split]]

    def highest_integer(self) -> int | None:
        integers = self._keys[self.numbers[self._families[self.numbers] <= ValueType.LONG]]
        return int(integers.max()) if len(integers) else None

    def write(self, positions: NDArray[np.uint32], work: Workspace) -> list[dict[str, Any]]:
        """`positions` is where each id number ended up."""
        if len(self._bounds) - 1 > _MOST_PARTS:
            ranked = self.numbers[order_by(self._families[self.numbers], self._keys[self.numbers])]
            return [self._write_part(ranked, positions[ranked], work)]
        parts = ((self.numbers[start:stop], start) for start, stop in pairwise(self._bounds))
        return [self._write_part(ranked, positions[ranked] - start, work) for ranked, start in parts]

    def _write_part(self, ranked: Indexes, places: NDArray[np.uint32], work: Workspace) -> dict[str, Any]:
        families = runs(self._families[ranked])
        part: dict[str, Any] = {
            "families": [self._write_family(f, ranked[span], work) for f, span in families]
        }
        if not is_ascending(places):
            part["ranks"] = work.writer.add(encode_permutation(inverse(places)))
        return part

    def _write_family(self, family: int, numbers: Indexes, work: Workspace) -> dict[str, Any]:
        entry: dict[str, Any] = {"count": len(numbers)}
        if family >= _FIRST_PREFIX:
            entry.update(form="NUMBERED", prefix=self._prefixes[family - _FIRST_PREFIX])
        else:
            entry["form"] = ValueType(family).name
        if family in (ValueType.STRING, ValueType.OBJECT):
            entry["run"] = self._write_values(self._values[numbers], family == ValueType.OBJECT, work)
            return entry
        keys = self._keys[numbers]
        low, high = entry["range"] = int(keys[0]), int(keys[-1])
        if high - low < len(keys):
            return entry
        if _are_clustered(keys, work):
            entry["run"] = work.writer.add(encode_run(Vector(ValueType.LONG, keys), work.column_options))
        else:
            entry["keys"] = work.writer.add(encode_elias_fano((keys - keys[0]).view(np.uint64)))
        return entry

    def _write_values(self, rows: Indexes, encoded: bool, work: Workspace) -> Section:
        with work.writer.streamed() as section:
            run = RunWriter(work.writer.write, work.column_options)
            for start in range(0, len(rows), _ROWS_AT_ONCE):
                chunk = rows[start : start + _ROWS_AT_ONCE]
                if encoded:
                    cells: Cells = Vector.of_objects(
                        [decode_object(bytes_at(self._strings, r)) for r in chunk]
                    )
                else:
                    cells = take(self._strings, chunk)
                run.add(cells)
            run.finish()
        return section

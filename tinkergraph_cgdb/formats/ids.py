"""One rule for the ids of all sources: integers if every one is a plain 64-bit decimal, else all text."""

import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from tinkergraph_cgdb.core.columns.encoders.kernels import factorize
from tinkergraph_cgdb.core.source import Cells, EdgeBatch, Origin, SourceBatch, Texts
from tinkergraph_cgdb.core.values import Long
from tinkergraph_cgdb.core.vectors import INTEGRAL_TYPES, Indexes, ValueType, Vector
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.kernels.numbers import parse_longs
from tinkergraph_cgdb.formats.kernels.texts import integers_as_texts, with_prefix
from tinkergraph_cgdb.formats.reading import Reading, shown

# As tools write it.
NO_VALUE = re.compile(r"(?i)#?n/?a|nan|nat|<na>|null|\(null\)|none|nil|\\N|--?|[?.–—]|#[a-z/0]+[!?]")
_NO_IDS = {
    r"[1-9][.,][0-9]+E\+[1-3][0-9]": "a spreadsheet has rounded the id {}. Save it again, with ids as text",
    r":?-{3,}:?": "{} is a rule under the header, and no id. Remove that line",
}


@dataclass
class IdSurvey:
    """What one source's ids are like."""

    typed: bool  # the format tells the integer 1 from the text "1"
    point_zero: bool = False  # 2.0 is 2, as pandas writes integers that share a column with a missing value
    has_vertices: bool = False
    text_vertex_ids: bool = False
    other_vertex_ids: bool = False  # whose type is not text
    text_ends: bool = False  # of edges; they count only if they make vertices, and else are merely dangling
    text_edge_ids: bool = False
    odd_one_out: tuple[str, str, int] | None = None  # the file, text and line of a text id among integers
    _integers_seen: bool = False

    def observe(self, batch: SourceBatch) -> None:
        if isinstance(batch, EdgeBatch):
            self.observe_vertex_ids(batch.sources, batch.origin, as_ends=True)
            self.observe_vertex_ids(batch.targets, batch.origin, as_ends=True)
            if batch.ids is not None:
                self.observe_edge_ids(batch.ids)
        else:
            self.has_vertices = True
            self.observe_vertex_ids(batch.ids, batch.origin)

    def observe_vertex_ids(self, ids: Cells, origin: Origin, as_ends: bool = False) -> None:
        if len(ids) and not as_ends and isinstance(ids, Vector) and ids.type is not ValueType.STRING:
            self.other_vertex_ids = True
        if self.text_vertex_ids or (as_ends and self.text_ends) or not len(ids):
            return
        row = self._first_text(ids, as_ends)
        if row is not None:
            self.text_ends, self.text_vertex_ids = True, not as_ends
            if isinstance(ids, Texts) and not self.typed:
                place = origin.file, ids[row], origin.line_of(row)
                for problem in (text for pattern, text in _NO_IDS.items() if re.fullmatch(pattern, ids[row])):
                    raise InputError(f"{origin.file}, line {place[2]}: {problem.format(shown(ids[row]))}.")
                self.odd_one_out = self.odd_one_out or (place if row or self._integers_seen else None)
        self._integers_seen = self._integers_seen or row is None

    def observe_edge_ids(self, ids: Cells) -> None:
        self.text_edge_ids = self.text_edge_ids or self._first_text(ids) is not None

    def _first_text(self, ids: Cells, as_ends: bool = False) -> int | None:
        if isinstance(ids, Texts):
            misfits = [0] if self.typed and len(ids) else parse_longs(ids, True)[1]
            # A column that lists both 1 and 1.0 means two things.
            if misfits and self.point_zero and (as_ends or (ids.utf8 == ord(".")).sum() in (0, len(ids))):
                misfits = parse_longs(ids, True, True)[1]
            return misfits[0] if misfits else None
        if ids.type in INTEGRAL_TYPES or all(
            isinstance(id_, int) and -(2**63) <= id_ < 2**63 for id_ in ids.to_list()
        ):
            return None
        return 0


class Source(Protocol):
    """Every source is surveyed before any gives its batches, as types depend on all the rows."""

    def survey(self) -> IdSurvey: ...

    def settle(self) -> None:
        """Chooses the types that the source does not declare, once all sources are surveyed."""
        return

    def batches(self) -> Iterator[SourceBatch]: ...


class IdRule:
    def __init__(self, surveys: Sequence[IdSurvey], reading: Reading) -> None:
        edges_only = not any(survey.has_vertices for survey in surveys)
        self._imply_vertices = edges_only or reading.options.create_missing_vertices
        with_text = [s for s in surveys if s.text_vertex_ids or (s.text_ends and self._imply_vertices)]
        keep_types = all(survey.typed for survey in surveys)
        # Whether each sort of id becomes text or an integer; None if it stays as it is.
        self._vertices = self._ends = None if keep_types else bool(with_text)
        self._edges = None if keep_types else any(survey.text_edge_ids for survey in surveys)
        texts = any(survey.text_vertex_ids for survey in surveys)
        if keep_types and texts != any(survey.other_vertex_ids for survey in surveys):
            self._ends = texts  # whatever their own type, ends follow vertices whose ids are all alike
        if with_text and with_text[0].odd_one_out:
            file, text, line = with_text[0].odd_one_out
            if NO_VALUE.fullmatch(text) or ": " in text:  # or a footer, such as "Source: ours"
                raise InputError(
                    f"{file}, line {line}: {shown(text)} stands among integer ids. Correct it, or leave such "
                    f"rows out with --null {shlex.quote(text)} --skip-bad-rows."
                )
            reading.note(
                file, f"all vertex ids are text, because {shown(text)} on line {line} is no plain integer"
            )
        elif not keep_types and 0 < len(with_text) < sum(survey.has_vertices for survey in surveys):
            reading.note("", "all vertex ids are text, because some are")
        if edges_only:
            reading.note("", "no source lists vertices, so they are made from the ends of the edges")

    def apply(self, batch: SourceBatch) -> SourceBatch:
        if not isinstance(batch, EdgeBatch):
            return replace(batch, ids=_converted(batch.ids, self._vertices))
        return replace(
            batch,
            sources=_converted(batch.sources, self._ends),
            targets=_converted(batch.targets, self._ends),
            ids=None if batch.ids is None else _converted(batch.ids, self._edges),
            implies_vertices=batch.implies_vertices or self._imply_vertices,
        )


def _converted(ids: Cells, as_text: bool | None) -> Cells:
    if as_text:
        return ids_as_texts(ids)
    if as_text is None or not isinstance(ids, Texts):
        return ids
    numbers, misfits = parse_longs(ids, False, True)
    if not misfits:
        return Vector(ValueType.LONG, numbers)
    dangling = {row: ids[row] for row in misfits}  # the builder will report them in the file's spelling
    return Vector.of_objects([dangling.get(row, Long(id_)) for row, id_ in enumerate(numbers.tolist())])


def ids_as_texts(ids: Cells) -> Texts:
    if isinstance(ids, Texts):
        return ids
    if ids.type in INTEGRAL_TYPES and ids.dictionary is None:
        return integers_as_texts(np.ascontiguousarray(ids.data))
    return Texts.of(list(map(str, ids.to_list())))


def prefixed(ids: Cells, prefix: str) -> Texts:
    return with_prefix(ids_as_texts(ids), prefix.encode())


def distinct(cells: Cells) -> tuple[list[str], Indexes]:
    """As text, in order of appearance, and a code for each row."""
    codes, firsts = factorize(texts := ids_as_texts(cells))
    return [texts[row] for row in firsts.tolist()], codes

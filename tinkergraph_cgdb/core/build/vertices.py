"""Settles which vertices there are, and each one's label."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tinkergraph_cgdb.core.build.repeats import merge_vertices
from tinkergraph_cgdb.core.build.staging import Staged
from tinkergraph_cgdb.core.build.workspace import Workspace, shown
from tinkergraph_cgdb.core.labels import label_of, members_of
from tinkergraph_cgdb.core.vectors import Mask

DEFAULT_LABEL = "vertex"


class LabelOrder(NamedTuple):
    """The labels that some element has, sorted by name."""

    names: list[str]
    counts: list[int]
    of_code: NDArray[np.int32]  # from the codes of staging; -1 if unused

    @staticmethod
    def of(codes: dict[str, int], counts: NDArray[np.int64]) -> "LabelOrder":
        names = sorted(name for name, code in codes.items() if counts[code])
        used = [codes[name] for name in names]
        of_code = np.full(len(codes), -1, np.int32)
        of_code[used] = np.arange(len(used))
        return LabelOrder(names, counts[used].tolist(), of_code)

    @property
    def bounds(self) -> list[int]:
        bounds: list[int] = np.cumsum([0, *self.counts]).tolist()
        return bounds


def resolve_vertices(staged: Staged, work: Workspace) -> tuple[LabelOrder, NDArray[np.int32]]:
    """The labels, and the label of each id number: -1 if only skipped edges name it."""
    numbering, vertices, _ = staged
    codes = np.full(len(numbering), -1, np.int32)
    for page in reversed(vertices.pages):  # so that the first row of an id has the last word
        shape = page.shape.get()
        codes[shape.ids[0][::-1]] = shape.labels[::-1]
    declared = codes >= 0
    if np.count_nonzero(declared) < vertices.count:
        numbers = np.concatenate([page.shape.get().ids[0] for page in vertices.pages])
        for number, label in merge_vertices(vertices, numbers, numbering, work).items():
            if len(members := members_of(label)) > 1:  # a row that gave no label adds none
                label = label_of(member for member in members if member != DEFAULT_LABEL)
            codes[number] = vertices.label_codes.setdefault(label, len(vertices.label_codes))
    if not declared.all():
        implied = _implied(staged) & ~declared
        codes[implied] = vertices.label_codes.setdefault(DEFAULT_LABEL, len(vertices.label_codes))
        _drop_dangling_edges(staged, declared | implied, work)
    counts = np.bincount(codes + 1, minlength=len(vertices.label_codes) + 1)[1:]
    order = LabelOrder.of(vertices.label_codes, counts)
    return order, np.append(order.of_code, np.int32(-1))[codes]


def _implied(staged: Staged) -> Mask:
    pages = [page for page in staged.edges.pages if page.implies_vertices]
    implied = np.full(len(staged.numbering), len(pages) == len(staged.edges.pages))
    for page in pages if len(pages) < len(staged.edges.pages) else ():
        implied[page.shape.get().ids] = True
    return implied


def _drop_dangling_edges(staged: Staged, exists: Mask, work: Workspace) -> None:
    if exists.all():
        return
    dropped = []
    for page in staged.edges.pages:
        ends = page.shape.get().ids
        missing = ~exists[ends]
        rows = np.flatnonzero(missing.any(axis=0))
        for row in rows.tolist():
            end, verb = (0, "comes from") if missing[0, row] else (1, "goes to")
            spelt = shown(staged.numbering.id_of(int(ends[end, row])))
            problem = f"the edge {verb} {spelt}, but no vertex has that id (see --create-missing-vertices)"
            work.bad_row(*staged.edges.place(page.first + row), problem)
        dropped.append(rows + page.first)
    staged.edges.drop(np.concatenate(dropped))

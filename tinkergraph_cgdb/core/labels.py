"""A vertex's label is a name, or a set of names that is shown as one: `person::pilot`."""

from collections.abc import Iterable, Sequence
from typing import Self, TypeAlias

import numpy as np

from tinkergraph_cgdb.core.vectors import Indexes, Mask, ValueType, Vector, object_array

JOINER = "::"

StoredLabel: TypeAlias = str | list[str]  # in a file's directory and in the log


class LabelSet(str):
    """The joined name of several labels. It equals the same set in any order, and never a single label."""

    members: tuple[str, ...]

    def __new__(cls, members: Sequence[str]) -> Self:
        label = super().__new__(cls, JOINER.join(members))
        label.members = tuple(members)
        return label

    def __reduce__(self) -> tuple[type[Self], tuple[Sequence[str]]]:
        return type(self), (self.members,)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LabelSet) and set(self.members) == set(other.members)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(frozenset(self.members))


def label_of(names: Iterable[str]) -> str:
    """The label of a vertex that has all these. It is empty if they all are."""
    members = list(dict.fromkeys(member for name in names if name for member in members_of(name)))
    return LabelSet(members) if len(members) > 1 else "".join(members)


def members_of(label: str) -> tuple[str, ...]:
    return label.members if isinstance(label, LabelSet) else (label,)


def stored_form(label: str) -> StoredLabel:
    return list(label.members) if isinstance(label, LabelSet) else label


def from_stored_form(stored: StoredLabel) -> str:
    return stored if isinstance(stored, str) else LabelSet(stored)


class LabelTable:
    """Numbers the labels of one kind of element, and knows the names that each answers to. It only grows."""

    def __init__(self, labels: Iterable[str]) -> None:
        self.labels: list[str] = []
        self.code_of: dict[str, int] = {}
        self.answering: dict[str, list[int]] = {}  # for each member and each joined name, ascending
        self.has_sets = False
        self._shown: tuple[int, Vector] = 0, Vector(ValueType.STRING, np.empty(0, np.int64), object_array([]))
        for label in labels:
            self.add(label)

    def add(self, label: str) -> int:
        """Its code, whether it is new or not."""
        if label not in self.code_of:
            self.code_of[label] = code = len(self.labels)
            self.labels.append(label)
            self.has_sets |= isinstance(label, LabelSet)
            for name in {str(label), *members_of(label)}:
                self.answering.setdefault(name, []).append(code)
        return self.code_of[label]

    def matching(self, names: Sequence[str]) -> Sequence[int]:
        """The ascending codes of the labels that answer to any of these names. No names means all."""
        if not names:
            return range(len(self.labels))
        if len(names) == 1 and not self.has_sets:
            return self.answering.get(names[0], ())
        codes = {code for name in names for code in self.answering.get(name, ())}
        reordered = (LabelSet(name.split(JOINER)) for name in names if JOINER in name)
        return sorted(codes.union(self.code_of[label] for label in reordered if label in self.code_of))

    def marks(self, names: Sequence[str]) -> Mask:
        """As `matching`, with a mark for each code."""
        matching = self.matching(names)  # first, since a writer may add a label meanwhile
        marks = np.zeros(len(self.labels), np.bool_)
        marks[np.fromiter(matching, np.int64)] = True
        return marks

    def shown(self, codes: Indexes) -> Vector:
        """As plain text, in which a set and a single label with the same name are one entry."""
        count, by_code = self._shown
        if count != len(self.labels):
            entry_of: dict[str, int] = {}
            entries = np.array([entry_of.setdefault(str(label), len(entry_of)) for label in self.labels[:]])
            by_code = Vector(ValueType.STRING, entries, object_array(list(entry_of)))
            self._shown = len(entries), by_code
        return by_code.take(codes) if self.has_sets else Vector(ValueType.STRING, codes, by_code.dictionary)

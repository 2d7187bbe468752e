"""A parsed pattern. Only whether it occurs matters, so groups leave no trace and no repeat is lazy."""

from dataclasses import dataclass
from typing import TypeAlias

from tinkergraph_cgdb.gremlin.regex.characters import Characters


@dataclass(frozen=True, eq=False)
class OneOf:
    characters: Characters


@dataclass(frozen=True, eq=False)
class Sequence:
    parts: list["Tree"]


@dataclass(frozen=True, eq=False)
class Choice:
    arms: list["Tree"]


@dataclass(frozen=True, eq=False)
class Repeat:
    body: "Tree"
    least: int
    most: int | None


@dataclass(frozen=True, eq=False)
class Look:
    """Look-around, of which every anchor is made too."""

    body: "Tree"
    is_behind: bool
    is_negated: bool


Tree: TypeAlias = OneOf | Sequence | Choice | Repeat | Look

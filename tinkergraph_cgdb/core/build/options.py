"""What the caller of a build chooses, and what it hears back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

DEFAULT_MEMORY = 4 << 30  # fixed, so that the same input gives the same bytes on any machine


@dataclass(frozen=True)
class BuildOptions:
    """None leaves a choice to the builder, which measures."""

    optimize: str = "balanced"
    layout: str | None = None
    order: str | None = None
    strings: str | None = None
    memory: int | None = None  # bytes


Progress: TypeAlias = Callable[[str, int, int], None]  # stage, done, total
OnBadRow: TypeAlias = Callable[
    [str, int, str], None
]  # file, line, problem; if it returns, the row is left out

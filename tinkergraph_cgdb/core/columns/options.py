"""What the user may ask of the choice of codecs."""

from dataclasses import dataclass

CHUNK_TEXT = 4 << 20  # the most bytes of text in a chunk, unless it is one value
STRING_CODECS = ("plain", "symbols", "fm")


@dataclass(frozen=True)
class ColumnOptions:
    optimize: str = "balanced"  # or "speed" or "size"
    strings: str | None = None  # one of STRING_CODECS, or None to choose by measuring

    @property
    def gain(self) -> float:
        """The share of the space that a slower codec must save to be chosen."""
        return {"speed": 0.5, "balanced": 0.08, "size": 0.01}[self.optimize]

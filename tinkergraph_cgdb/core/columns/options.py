"""What the user may ask of the choice of codecs."""

from dataclasses import dataclass

STRING_CODECS = ("plain", "symbols", "fm")


@dataclass(frozen=True)
class ColumnOptions:
    optimize: str = "balanced"  # or "speed" or "size"
    strings: str | None = None  # one of STRING_CODECS, or None to choose by measuring

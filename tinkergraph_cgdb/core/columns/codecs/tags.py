"""The number under which each codec is stored. Files depend on these: add, never renumber."""

from enum import IntEnum


class Tag(IntEnum):
    TYPED = 0
    DICTIONARY = 1
    SPLIT = 2
    RUNS = 3
    SHARED = 4
    COMPRESSED = 5

    PACKED = 16
    LINE = 17
    SCALED = 18
    BLOCKS = 19
    SUM = 20
    DECIMALS = 21
    PLANES = 22
    DELTAS = 23

    ELIAS_FANO = 32
    BITMAP = 33
    ALL_BUT = 34

    PLAIN = 48
    SYMBOLS = 49
    SYMBOL_TABLE = 50
    NUMBERED = 51
    POSITIONAL = 52
    DELIMITED = 53
    FM = 54
    PREFIXED = 55
    CONSTANT = 56
    JOINED = 57

"""General-purpose compression of a whole tree of codecs, for `--optimize size`."""

import sys
from enum import IntEnum
from typing import Any

from tinkergraph_cgdb.errors import DamagedFile


class Method(IntEnum):
    ZSTD = 0
    BZIP2 = 1  # slower, but about a sixth smaller on prose


def _library(method: int) -> Any:
    """Imported late, as most files need neither."""
    if method == Method.BZIP2:
        import bz2

        return bz2
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    return zstd


def compress(method: Method, data: bytes, level: int) -> bytes:
    return _library(method).compress(data, level)  # type: ignore[no-any-return]


def decompress(method: int, data: memoryview) -> bytes:
    library = _library(method)
    try:
        return library.decompress(data)  # type: ignore[no-any-return]
    except (getattr(library, "ZstdError", OSError), ValueError) as error:
        raise DamagedFile("compressed values cannot be unpacked; build the file again") from error

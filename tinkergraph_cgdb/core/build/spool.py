"""Holds the builder's intermediate data: in memory while it fits, then on disk."""

import os
import pickle
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, Generic, TypeVar

T = TypeVar("T")

_FILE_BYTES = 1 << 28  # a spill file gives its space back once all its parcels are dropped


class Spool:
    """Spill files have no name, so the system removes them however the build ends."""

    def __init__(self, folder: Path | None, memory: int) -> None:
        self._folder = folder
        self._room = memory
        self._file: _SpillFile | None = None

    def put(self, content: T, size: int) -> "Parcel[T]":
        """`size` is about how many bytes `content` takes in memory."""
        if size <= self._room:
            return _HeldParcel(self, content, size)
        if self._file is None or self._file.length >= _FILE_BYTES:
            self._file = _SpillFile(self._folder)
        return _SpilledParcel(self._file, content)


class Parcel(Generic[T]):
    """Its space is free again once nothing refers to it."""

    __slots__ = ()

    def get(self) -> T:
        raise NotImplementedError


class _HeldParcel(Parcel[T]):
    __slots__ = ("_content", "_size", "_spool")

    def __init__(self, spool: Spool, content: T, size: int) -> None:
        self._spool, self._content, self._size = spool, content, size
        spool._room -= size

    def __del__(self) -> None:
        self._spool._room += self._size

    def get(self) -> T:
        return self._content


class _SpillFile:
    def __init__(self, folder: Path | None) -> None:
        import tempfile  # slow to import, and most builds never spill

        self.length = 0
        self.stream: IO[bytes] = tempfile.TemporaryFile(dir=folder, prefix=".cgdb-")  # noqa: SIM115

    def append(self, content: Any) -> int:
        start = self.stream.seek(0, os.SEEK_END)
        pickle.dump(content, self.stream, pickle.HIGHEST_PROTOCOL)
        self.length = self.stream.tell()
        return start

    def __del__(self) -> None:
        if hasattr(self, "stream"):
            with suppress(OSError):  # a full disk has been reported already
                self.stream.close()


class _SpilledParcel(Parcel[T]):
    __slots__ = ("_file", "_start")

    def __init__(self, file: _SpillFile, content: T) -> None:
        self._file, self._start = file, file.append(content)

    def get(self) -> T:
        self._file.stream.seek(self._start)
        content: T = pickle.load(self._file.stream)  # only ever what this process wrote
        return content

"""Bounds the memory taken by chunks that were stored compressed, over all files of the process."""

import random
import threading
import weakref
from typing import Any


class UnpackedChunks:
    def __init__(self, most_bytes: int) -> None:
        self.most_bytes = most_bytes
        self._bytes = 0
        self._chunks: list[tuple[weakref.ref[Any], int, int]] = []
        self._lock = threading.Lock()
        self._random = random.Random(0)

    def add(self, run: Any, chunk: int, size: int) -> None:
        """Makes room at random, since dropping the oldest would fail every chunk of a repeated scan."""
        with self._lock:
            while self._chunks and self._bytes + size > self.most_bytes:
                self._drop(self._random.randrange(len(self._chunks)))
            self._chunks.append((weakref.ref(run), chunk, size))
            self._bytes += size

    def clear(self) -> None:
        with self._lock:
            while self._chunks:
                self._drop(-1)

    def _drop(self, at: int) -> None:
        owner, chunk, size = self._chunks.pop(at)
        self._bytes -= size
        if (run := owner()) is not None:
            run.drop_chunk(chunk)


UNPACKED = UnpackedChunks(256 << 20)

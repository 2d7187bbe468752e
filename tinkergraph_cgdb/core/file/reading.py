"""A mapped graph file that hands out only bytes whose checksums hold."""

import json
import mmap
import os
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from xxhash import xxh3_64_intdigest

from tinkergraph_cgdb.core.file.guard import Guard
from tinkergraph_cgdb.core.file.header import BLOCK_BYTES, HEADER_BYTES, Section, damaged, read_header
from tinkergraph_cgdb.core.turns import take_turn
from tinkergraph_cgdb.errors import DamagedFile

_BYTES_IN_A_TURN = 16 * BLOCK_BYTES


class FileChanged(DamagedFile):
    """A file was written in place, so its map no longer holds what was checked."""


class _GuardedMap(mmap.mmap):
    guard: Guard  # here, so that it goes just before the map does


class GraphFile:
    """Safe across threads: at worst two of them check the same block."""

    def __init__(self, name: str, content: memoryview) -> None:
        self.name = name
        self._guard = content.obj.guard if isinstance(content.obj, _GuardedMap) else None
        self._trusted = self._doubted = self._guard and self._guard.stamp()
        self.content = content  # unchecked
        self.header = read_header(name, bytes(content[:HEADER_BYTES]), len(content))
        self._body = content[HEADER_BYTES : HEADER_BYTES + self.header.body_bytes]
        self._checksums = content[HEADER_BYTES + self.header.body_bytes :]
        self._checked = bytearray(self.header.block_count)
        length = self.header.directory_bytes
        self._directory = self._document([self.header.body_bytes - length, length])

    @staticmethod
    def open(path: Path) -> "GraphFile":
        """The map lasts as long as any section that was handed out, so none is ever left dangling."""
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size == 0:
                return GraphFile(str(path), memoryview(b""))
            content = _GuardedMap(file.fileno(), 0, access=mmap.ACCESS_READ)
            content.guard = Guard(file.fileno(), content, HEADER_BYTES)
        return GraphFile(str(path), memoryview(content))

    def check_unchanged(self, thoroughly: bool = True) -> None:
        """Call it before reading, and before anything that was read is given out. One refusal is for good.

        A file with only a new time may have been touched, so a thorough check verifies it again.
        """
        if self._guard is None:
            return
        while self._trusted is not None and (stamp := self._guard.stamp()) is not None:
            if stamp == self._trusted or not thoroughly:
                return
            self._trusted = stamp if self._verifies_again(stamp) and self._trusted is not None else None
        self._trusted = None
        raise FileChanged(
            f"{self.name} was overwritten while it was open, so it gives no answers. When it is whole, "
            "open it again: send a server SIGHUP, or restart one that takes writes. "
            "To replace a file that is in use, rename a new one over it, as `mv` and `cgdb build` do"
        )

    def unchanged(self) -> "_Unchanged":
        return _Unchanged(self)

    def _verifies_again(self, stamp: int) -> bool:
        if stamp != self._doubted:  # else another request has begun, and they share the work
            self._doubted, self._checked = stamp, bytearray(self.header.block_count)
        with suppress(DamagedFile):
            for start in range(0, len(self._body), _BYTES_IN_A_TURN):
                self._check_bytes(0, start, start + _BYTES_IN_A_TURN)
                take_turn()
            return xxh3_64_intdigest(self._checksums) == self.header.table_checksum
        return False

    def entry(self, name: str) -> Any:
        """One entry of the directory. A long one has a section of its own, which is read only now."""
        held = self._directory["sections"].get(name)
        return self._directory[name] if held is None else self._document(held)

    def optional_entry(self, name: str) -> Any:
        return self.entry(name) if name in self._directory or name in self._directory["sections"] else None

    def _document(self, section: Section) -> Any:
        try:
            return json.loads(zlib.decompress(self.section(section), wbits=-15))
        except (zlib.error, ValueError) as error:
            raise damaged(self.name, "its directory cannot be read") from error

    def section(self, section: Section) -> memoryview:
        content, check = self.lazy_section(section)
        check(0, len(content))
        return content

    def lazy_section(self, section: Section) -> tuple[memoryview, Callable[[int, int], None]]:
        """Unchecked bytes, and the check to call with a start and a stop before reading between them."""
        offset, length = section
        if not 0 <= offset <= offset + length <= len(self._body):
            raise damaged(self.name, "a section lies outside it")
        return self._body[offset : offset + length], partial(self._check_bytes, offset)

    def verify(self) -> None:
        if xxh3_64_intdigest(self._checksums) != self.header.table_checksum:
            raise damaged(self.name, "its table of checksums fails its own checksum")
        for block in range(self.header.block_count):
            self._check_block(block)

    def release(self) -> None:
        """Unmaps the pages that were read. They stay in the system's cache, and come back when needed."""
        if isinstance(self.content.obj, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
            self.content.obj.madvise(mmap.MADV_DONTNEED)

    def trust(self) -> None:
        """For a file that has just been verified, so that a reader of a part of a shard maps no more."""
        self._checked = bytearray(b"\1") * self.header.block_count

    @property
    def checked_bytes(self) -> int:
        """How much of the file has been read so far."""
        return min(self._checked.count(1) * BLOCK_BYTES, len(self._body))

    def _check_bytes(self, offset: int, start: int, stop: int) -> None:
        block, stop_block = (offset + start) // BLOCK_BYTES, -(-(offset + stop) // BLOCK_BYTES)
        while (block := self._checked.find(0, block, stop_block)) >= 0:
            self._check_block(block)

    def _check_block(self, block: int) -> None:
        start = block * BLOCK_BYTES
        content = self._body[start : start + BLOCK_BYTES]
        if xxh3_64_intdigest(content) != int.from_bytes(self._checksums[8 * block : 8 * block + 8], "little"):
            first = HEADER_BYTES + start
            raise damaged(self.name, f"bytes {first:,} to {first + len(content) - 1:,} fail their checksum")
        self._checked[block] = 1


class _Unchanged:
    """Checks on both sides of a block. A changed file is the cause of whatever failed inside."""

    __slots__ = ("_file",)

    def __init__(self, file: GraphFile) -> None:
        self._file = file

    def __enter__(self) -> None:
        self._file.check_unchanged()

    def __exit__(self, kind: type | None, error: object, traceback: object) -> None:
        if kind is None or issubclass(kind, Exception):
            self._file.check_unchanged(thoroughly=kind is None)

"""The log beside a graph file: a header that names the file, then one checksummed record a commit.

This is its format and its reader. `log_writer` adds to it.
"""

import logging
import os
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from xxhash import xxh3_64_intdigest

from tinkergraph_cgdb.core.columns.objects import decode_object, encode_object
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.overlay.records import Record
from tinkergraph_cgdb.errors import DamagedFile, InputError

_logger = logging.getLogger(__name__)

VERSION = 2
_MAGIC = b"\x89CGLOG\r\n"
_MARKER = b"\xc6rec"
_LABEL = struct.Struct("<8sQQ")  # magic, version, the file's identity; the same in every version
_MARK = struct.Struct("<Q")  # how much of the log has been synced
_FRAME = struct.Struct("<4sQQ")  # marker, the payload's length and its checksum
_CHECKSUM_BYTES = 8
_LABEL_BYTES, _MARK_BYTES, _FRAME_BYTES = (part.size + _CHECKSUM_BYTES for part in (_LABEL, _MARK, _FRAME))
MARKS = _LABEL_BYTES, _LABEL_BYTES + _MARK_BYTES  # written in turn, so that a torn one leaves the other
HEADER_BYTES = _LABEL_BYTES + 2 * _MARK_BYTES


class ForeignLog(InputError):
    """A log was written for another build of its file."""


def beside(path: Path | str, ending: str) -> Path:
    return Path(f"{os.path.realpath(path)}.{ending}")


def identity_of(graph: Graph) -> int:
    return graph.file.header.table_checksum


def _sealed(fields: bytes) -> bytes:
    return fields + xxh3_64_intdigest(fields).to_bytes(_CHECKSUM_BYTES, "little")


def _is_sealed(content: bytes, start: int, size: int) -> bool:
    return _sealed(content[start : start + size - _CHECKSUM_BYTES]) == content[start : start + size]


def label(identity: int) -> bytes:
    return _sealed(_LABEL.pack(_MAGIC, VERSION, identity))


def mark(synced: int) -> bytes:
    return _sealed(_MARK.pack(synced))


def framed(record: Record) -> bytes:
    payload = encode_object(list(record))
    return _sealed(_FRAME.pack(_MARKER, len(payload), xxh3_64_intdigest(payload))) + payload


class Log:
    """As it was at one moment. Read it before opening its file: a compaction replaces the file first.

    To `salvage` is to stop at damage, where otherwise the log is refused.
    """

    def __init__(self, graph_path: Path, salvage: bool = False) -> None:
        self._graph_path, self._salvage = graph_path, salvage
        self.path = beside(graph_path, "log")
        try:
            self.content, self.exists = self.path.read_bytes(), True
        except FileNotFoundError:
            self.content, self.exists = b"", False
        # `records` sets these.
        self.version = VERSION
        self.identity = 0  # of the file that its first record follows
        self.start = self.end = HEADER_BYTES  # of the whole records that the file does not hold yet
        self.is_damaged = False
        self.flaw: str | None = None  # what was passed over
        self.marks = list(MARKS)  # their places, with the one that can best be spared first
        self._synced = 0

    def records(self, graph: Graph) -> Iterator[Record]:
        """Those that the file does not hold yet. Call it once."""
        self.identity = identity_of(graph)
        if self.exists:
            self._read_header(graph)
            while (payload := self._payload(self.end)) is not None:
                self.end += _FRAME_BYTES + len(payload)
                yield Record(*decode_object(payload))
            self._judge_the_rest()

    def has_changed(self) -> bool:
        return not self.path.exists() or self.path.read_bytes() != self.content

    def _read_header(self, graph: Graph) -> None:
        content = self.content
        if not content.startswith(_MAGIC) or not _is_sealed(content, 0, _LABEL_BYTES):
            raise self.damaged("its header fails its checksum" if content else "it has been emptied")
        _, self.version, identity = _LABEL.unpack_from(content)
        if self.version > VERSION:
            raise InputError(
                f"{self.path} has the newer format version {self.version}. Upgrade tinkergraph-cgdb."
            )
        if self.version == 1:
            self.start = _LABEL_BYTES
        else:
            marks = {
                at: _MARK.unpack_from(content, at)[0] for at in MARKS if _is_sealed(content, at, _MARK_BYTES)
            }
            if not marks:
                self._meet_damage("its header does not say how much was synced")
            elif len(marks) < len(MARKS):
                self.flaw = "one of the two marks in its header fails its checksum"
            self.marks.sort(key=lambda at: marks.get(at, 0))
            self._synced = max(marks.values(), default=0)
        if identity != self.identity:
            self.identity, folded = identity, graph.file.optional_entry("folded")
            if folded is None or not self._begins_with(folded):
                raise ForeignLog(
                    f"{self.path} holds writes to another build of {self._graph_path}. "
                    "Put that file back, or remove the log to give up those writes."
                )
            self.start = folded["bytes"]
        self.end = self.start

    def _begins_with(self, folded: dict[str, Any]) -> bool:
        """Two copies of one file have logs of one identity, so only the records tell those apart."""
        records = memoryview(self.content)[self.start : folded["bytes"]]
        checksum = None if self.version == 1 else xxh3_64_intdigest(records)
        return (folded["log"], folded.get("checksum")) == (self.identity, checksum)

    def _payload(self, start: int) -> bytes | None:
        """None unless a whole record starts there."""
        if (stop := self._stop(start)) is None or stop > len(self.content):
            return None
        payload = self.content[start + _FRAME_BYTES : stop]
        return payload if xxh3_64_intdigest(payload) == _FRAME.unpack_from(self.content, start)[2] else None

    def _stop(self, start: int) -> int | None:
        """Where the record that starts there should end, if its frame can be trusted."""
        if not _is_sealed(self.content, start, _FRAME_BYTES):
            return None
        return int(start + _FRAME_BYTES + _FRAME.unpack_from(self.content, start)[1])

    def _judge_the_rest(self) -> None:
        """A crash can spoil only what was not synced, and that is one record at most."""
        size, end, stop = len(self.content), self.end, self._stop(self.end)
        if size < self._synced:
            self._meet_damage(
                f"it is cut short, with {size:,} of the {self._synced:,} bytes that were synced"
            )
        elif end < self._synced:
            self._meet_damage(f"the record at byte {end:,} was synced, and fails its checksum")
        elif self._has_frame_after(end) if stop is None else stop < size:
            self._meet_damage(f"the record at byte {end:,} fails its checksum, and others follow it")
        elif end < size:
            self.flaw = f"its last {size - end:,} bytes are no whole record, and are left out"
            if size >= (stop or end + _FRAME_BYTES):  # a shorter one may be a live writer's
                _logger.warning("Warning: %s may have met a power cut: %s.", self.path, self.flaw)

    def _has_frame_after(self, start: int) -> bool:
        while (start := self.content.find(_MARKER, start + 1)) >= 0:
            if self._stop(start) is not None:
                return True
        return False

    def _meet_damage(self, cause: str) -> None:
        if not self._salvage:
            raise self.damaged(cause, "keep the writes before the damage with `cgdb compact --salvage`")
        self.is_damaged = True

    def damaged(self, cause: str, otherwise: str = "remove it to give up its writes") -> DamagedFile:
        return DamagedFile(f"{self.path} is damaged: {cause}. Restore it from a copy, or {otherwise}.")

"""The log beside a graph file: a header that names the file, then one checksummed record a commit."""

import logging
import os
import struct
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from xxhash import xxh3_64_intdigest

from tinkergraph_cgdb.core.columns.objects import decode_object, encode_object
from tinkergraph_cgdb.core.file.atomic import replacing
from tinkergraph_cgdb.core.graph import Graph
from tinkergraph_cgdb.core.overlay.records import Record
from tinkergraph_cgdb.errors import DamagedFile, InputError, WriteFailed

_logger = logging.getLogger(__name__)

_MAGIC = b"\x89CGLOG\r\n"
_VERSION = 1
_MARKER = b"\xc6rec"
_HEADER = struct.Struct("<8sQQ")  # magic, version, the file's identity
_FRAME = struct.Struct("<4sQQ")  # marker, the payload's length and its checksum
_CHECKSUM_BYTES = 8
HEADER_BYTES = _HEADER.size + _CHECKSUM_BYTES
_FRAME_BYTES = _FRAME.size + _CHECKSUM_BYTES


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


def framed(record: Record) -> bytes:
    payload = encode_object(list(record))
    return _sealed(_FRAME.pack(_MARKER, len(payload), xxh3_64_intdigest(payload))) + payload


class Log:
    """Read it before opening its file: a compaction replaces the file first, and the log after."""

    def __init__(self, graph_path: Path) -> None:
        self._graph_path = graph_path
        self.path = beside(graph_path, "log")
        self.identity = 0  # of the file that its first record follows
        self.end = HEADER_BYTES  # of its last whole record
        try:
            self._content: bytes | None = self.path.read_bytes()
        except FileNotFoundError:
            self._content = None
        self.exists = self._content is not None

    def records(self, graph: Graph) -> Iterator[Record]:
        """Those that the file does not hold yet. Call it once."""
        content, self._content = self._content, None
        self.identity = identity_of(graph)
        if content is None:
            return
        self.end = self._start(content, graph)
        while (payload := self._payload(content, self.end)) is not None:
            self.end += _FRAME_BYTES + len(payload)
            yield Record(*decode_object(payload))

    def _start(self, content: bytes, graph: Graph) -> int:
        if not content.startswith(_MAGIC) or not _is_sealed(content, 0, HEADER_BYTES):
            raise self.damaged("its header fails its checksum")
        _, version, identity = _HEADER.unpack_from(content)
        if version > _VERSION:
            raise InputError(f"{self.path} has the newer format version {version}. Upgrade tinkergraph-cgdb.")
        if identity == self.identity:
            return HEADER_BYTES
        folded = graph.file.optional_entry("folded")
        if folded is None or folded["log"] != identity:
            raise ForeignLog(
                f"{self.path} holds writes to another build of {self._graph_path}. "
                "Put that file back, or remove the log to give up those writes."
            )
        self.identity = identity
        return int(folded["bytes"])

    def _payload(self, content: bytes, start: int) -> bytes | None:
        """None at the end, or at a last record that a crash left unfinished, and so unacknowledged."""
        if start + _FRAME_BYTES > len(content):
            return None
        if _is_sealed(content, start, _FRAME_BYTES):
            _, length, checksum = _FRAME.unpack_from(content, start)
            stop = start + _FRAME_BYTES + length
            if stop > len(content):
                return None
            if xxh3_64_intdigest(payload := content[stop - length : stop]) == checksum:
                return payload
            is_last = stop == len(content)
        else:
            later = start
            while (later := content.find(_MARKER, later + 1)) >= 0:
                if _is_sealed(content, later, _FRAME_BYTES):
                    break
            is_last = later < 0
        if not is_last:
            raise self.damaged(f"the record at byte {start:,} fails its checksum, and others follow it")
        _logger.warning(
            "Warning: the last %d bytes of %s are no whole record, as after a power cut. They are left out.",
            len(content) - start,
            self.path,
        )
        return None

    def damaged(self, cause: str) -> DamagedFile:
        return DamagedFile(
            f"{self.path} is damaged: {cause}. Restore it from a copy, or remove it to give up its writes."
        )

    def append(self, frame: bytes) -> None:
        """The record is on the disk when this returns, and is not in the log if it raises."""
        try:
            if not self.exists:
                self._replace(self.identity, b"")
            descriptor = os.open(self.path, os.O_WRONLY | getattr(os, "O_BINARY", 0))
            try:
                self._append_to(descriptor, frame)
            finally:
                with suppress(OSError):
                    os.close(descriptor)
        except (OSError, InputError) as error:
            cause = error if isinstance(error, OSError) else error.__cause__
            raise WriteFailed(
                f"Cannot write to the graph's log: {getattr(cause, 'strerror', cause)}. Nothing was changed. "
                "Free some space or mend the disk, and send the request again"
            ) from error
        self.end += len(frame)

    def _append_to(self, descriptor: int, frame: bytes) -> None:
        if os.fstat(descriptor).st_size > self.end:
            os.ftruncate(descriptor, self.end)
            _sync(descriptor)
        os.lseek(descriptor, self.end, os.SEEK_SET)
        try:
            unwritten = memoryview(frame)
            while unwritten:
                unwritten = unwritten[os.write(descriptor, unwritten) :]
            _sync(descriptor)
        except BaseException:  # Ctrl-C too
            with suppress(OSError):
                os.ftruncate(descriptor, self.end)
                _sync(descriptor)
            raise

    def restart(self, graph: Graph) -> None:
        """Keep only the records that this newly folded file lacks."""
        start = graph.file.entry("folded")["bytes"]
        if self.end > start:
            with self.path.open("rb") as file:
                file.seek(start)
                rest = file.read(self.end - start)
            self._replace(identity_of(graph), rest)
        else:
            self.path.unlink(missing_ok=True)
            self.identity, self.end, self.exists = identity_of(graph), HEADER_BYTES, False

    def _replace(self, identity: int, frames: bytes) -> None:
        with replacing(self.path) as file:
            with suppress(OSError):  # a private graph has a private log
                os.chmod(file.name, self._graph_path.stat().st_mode & 0o666 | 0o600)
            file.write(_sealed(_HEADER.pack(_MAGIC, _VERSION, identity)) + frames)
        self.identity, self.end, self.exists = identity, HEADER_BYTES + len(frames), True


def _sync(descriptor: int) -> None:
    if sys.platform == "darwin":
        import fcntl

        fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)  # there fsync stops at the drive's cache
    else:
        os.fsync(descriptor)

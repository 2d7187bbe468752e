"""The first 40 bytes of a graph file, and the constants that its reader and writer share."""

import struct
from typing import NamedTuple, TypeAlias

from xxhash import xxh3_64_intdigest

from tinkergraph_cgdb.errors import DamagedFile, InputError

MAGIC = b"\x89CGDB\r\n\x1a"  # as in PNG, a transfer in text mode cannot leave it intact
FORMAT_VERSION = 2
ALIGNMENT = 8
BLOCK_BYTES = 1 << 16

# Every version keeps the magic, the version and the checksum where they are,
# so that an old reader can tell a newer file from a damaged one.
_FIELDS = struct.Struct("<8sIIQQ")
_CHECKSUM = struct.Struct("<Q")
HEADER_BYTES = _FIELDS.size + _CHECKSUM.size

Section: TypeAlias = list[int]  # offset in the body and length; a list, as JSON gives it back


class Header(NamedTuple):
    directory_bytes: int  # the directory ends the body
    body_bytes: int
    table_checksum: int  # of the block checksums, so it also names the file's content
    version: int = FORMAT_VERSION

    @property
    def block_count(self) -> int:
        return -(-self.body_bytes // BLOCK_BYTES)

    @property
    def file_bytes(self) -> int:
        return HEADER_BYTES + self.body_bytes + 8 * self.block_count

    def pack(self) -> bytes:
        fields = _FIELDS.pack(MAGIC, self.version, self.directory_bytes, self.body_bytes, self.table_checksum)
        return fields + _CHECKSUM.pack(xxh3_64_intdigest(fields))


def damaged(name: str, cause: str) -> DamagedFile:
    return DamagedFile(f"{name} is damaged: {cause}. Restore it from a copy, or build it again.")


def read_header(name: str, start: bytes, file_bytes: int) -> Header:
    if not MAGIC.startswith(start[: len(MAGIC)]):
        raise DamagedFile(
            f"{name} is damaged, or is not a graph file. `cgdb build` makes one from other formats."
        )
    if len(start) < HEADER_BYTES:
        raise damaged(name, f"it is cut short at {file_bytes} bytes")
    if _CHECKSUM.unpack_from(start, _FIELDS.size)[0] != xxh3_64_intdigest(start[: _FIELDS.size]):
        raise damaged(name, "its header fails its checksum")
    _, version, directory_bytes, body_bytes, table_checksum = _FIELDS.unpack_from(start)
    if version > FORMAT_VERSION:
        raise InputError(
            f"{name} has format version {version}, and this release reads up to version {FORMAT_VERSION}. "
            "Upgrade tinkergraph-cgdb."
        )
    header = Header(directory_bytes, body_bytes, table_checksum, version)
    if file_bytes != header.file_bytes:
        state = "is cut short" if file_bytes < header.file_bytes else "has grown"
        raise damaged(name, f"it {state}, with {file_bytes:,} bytes in place of {header.file_bytes:,}")
    return header

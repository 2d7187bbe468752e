"""Streams sections into a graph file, summing each block as it passes."""

import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

from xxhash import xxh3_64, xxh3_64_intdigest

from tinkergraph_cgdb.core.file.header import ALIGNMENT, BLOCK_BYTES, HEADER_BYTES, Header, Section

_LONGEST_INLINE_ENTRY = 4096


def _json(document: Any) -> bytes:
    return json.dumps(document, separators=(",", ":")).encode()


class FileWriter:
    def __init__(self, output: BinaryIO) -> None:
        self._output = output
        self._body_bytes = 0
        self._block = xxh3_64()
        self._checksums = bytearray()
        output.write(bytes(HEADER_BYTES))

    def add(self, content: Any) -> Section:
        """Append any contiguous buffer as a section."""
        with self.streamed() as section:
            self.write(content)
        return section

    @contextmanager
    def streamed(self) -> Iterator[Section]:
        """A section of all that is written inside the block; its length is set at the end."""
        self.write(bytes(-self._body_bytes % ALIGNMENT))
        section = [self._body_bytes, 0]
        yield section
        section[1] = self._body_bytes - section[0]

    def finish(self, entries: dict[str, Any]) -> None:
        directory: dict[str, Any] = {"sections": {}}
        for name, entry in entries.items():
            text = _json(entry)
            if len(text) > _LONGEST_INLINE_ENTRY:
                directory["sections"][name] = self.add(zlib.compress(text, wbits=-15))
            else:
                directory[name] = entry
        _, directory_bytes = self.add(zlib.compress(_json(directory), wbits=-15))
        if self._body_bytes % BLOCK_BYTES:
            self._end_block()
        self._output.write(self._checksums)
        self._output.seek(0)
        self._output.write(
            Header(directory_bytes, self._body_bytes, xxh3_64_intdigest(self._checksums)).pack()
        )

    def write(self, buffer: Any) -> None:
        if not len(buffer):
            return
        content = memoryview(buffer).cast("B")
        self._output.write(content)
        while content:
            piece = content[: BLOCK_BYTES - self._body_bytes % BLOCK_BYTES]
            self._block.update(piece)
            self._body_bytes += len(piece)
            content = content[len(piece) :]
            if self._body_bytes % BLOCK_BYTES == 0:
                self._end_block()

    def _end_block(self) -> None:
        self._checksums += self._block.intdigest().to_bytes(8, "little")
        self._block.reset()

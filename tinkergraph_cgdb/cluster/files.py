"""A worker's files: found on shared storage or received in parts, and checked once for each node."""

import mmap
import os
import tempfile
from typing import IO

from tinkergraph_cgdb.cluster.versions import Version
from tinkergraph_cgdb.core.file.reading import GraphFile
from tinkergraph_cgdb.errors import CgdbError, DamagedFile, InputError


class HeldFile:
    """A received copy has no name, so it goes with the last worker that holds it, however that ends."""

    def __init__(self, file: IO[bytes], name: str, version: Version, is_checked: bool) -> None:
        self._file, self._name = file, name
        try:
            # Checking has a map of its own, so that the worker does not keep the pages.
            first = self._mapped()
            if first.header != version.header:
                raise DamagedFile(f"{name} is not the file that the server has")
            if not is_checked:
                first.verify()
            self.mapped = self._mapped()
        except BaseException:
            file.close()
            raise
        self.mapped.trust()

    @staticmethod
    def find(path: str, version: Version, is_checked: bool) -> "HeldFile | None":
        try:
            return HeldFile(open(path, "rb"), path, version, is_checked)
        except (OSError, ValueError, CgdbError):
            return None

    @property
    def path_for_neighbours(self) -> str:
        """On Linux it opens this very file, whatever has become of its name."""
        return f"/proc/{os.getpid()}/fd/{self._file.fileno()}"

    def close(self) -> None:
        self._file.close()

    def _mapped(self) -> GraphFile:
        return GraphFile(self._name, memoryview(mmap.mmap(self._file.fileno(), 0, access=mmap.ACCESS_READ)))


class Delivery:
    """A file that is arriving."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None

    def add(self, part: bytes) -> None:
        try:
            self._file = self._file or tempfile.TemporaryFile(prefix="cgdb-")  # noqa: SIM115
            self._file.write(part)
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"A worker cannot keep its copy of the graph in {tempfile.gettempdir()}: {error.strerror}. "
                "Start Ray with another TMPDIR, or put the file on shared storage"
            ) from None

    def finish(self, version: Version) -> HeldFile:
        assert self._file is not None
        return HeldFile(self._file, "A worker's copy of the graph", version, is_checked=False)

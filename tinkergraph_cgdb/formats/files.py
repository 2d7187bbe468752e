"""Finds the files that sources name (folders, globs, archives, pipes) and reads them, compressed or not."""

import bz2
import glob
import gzip
import lzma
import os
import re
import shutil
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import cached_property, lru_cache, partial
from itertools import takewhile
from pathlib import Path, PurePath
from typing import IO, Any
from urllib.parse import unquote

from tinkergraph_cgdb.core.file.header import MAGIC
from tinkergraph_cgdb.errors import InputError
from tinkergraph_cgdb.formats.decoding import decoded
from tinkergraph_cgdb.formats.reading import Reading

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

BLOCK_BYTES = 2 << 20
_HEAD_LETTERS = 1 << 16
_DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
    rb"\x28\xb5\x2f\xfd": zstd.open,
}
_DAMAGE = EOFError, OSError, zlib.error, lzma.LZMAError, zstd.ZstdError, zipfile.BadZipFile, tarfile.TarError
_COMPANIONS = re.compile(
    r"(readme|licen[cs]e|notice|copying|changelog|citation|_success|thumbs\.db|desktop\.ini)(\.\w+)?"
    r"|.*\.(md|crc|bad-rows\.csv|cgdb\.log|cgdb\.lock)",
    re.IGNORECASE,
)
_NO_PARTITION = ("__HIVE_DEFAULT_PARTITION__", "NULL")
Opener = Callable[[], AbstractContextManager[IO[bytes]]]


class InputFile:
    """A file that can be read from its start any number of times."""

    def __init__(self, name: str, size: int, opener: Opener, reading: Reading, path: Path | None = None):
        self.name = name  # as messages give it
        self.size = size
        self.path = path  # None inside an archive, and for a pipe
        self.named = True  # by the user, as opposed to found in a folder
        self.encoding = reading.options.encoding
        self.is_sheet = False  # of a workbook, whose numbers we wrote ourselves
        self.has_packed_log = False  # in the same archive
        self._opener = opener
        self._reading = reading

    @property
    def identity(self) -> object:
        """Equal for one file under two names."""
        return self.name if self.path is None else self.path.resolve()

    @property
    def is_graph_file(self) -> bool:
        """By its name too, so that a damaged one is reported as damaged."""
        return self.magic.startswith(MAGIC) or self.name.endswith(".cgdb")

    @property
    def is_parquet(self) -> bool:
        return self.magic.startswith(b"PAR1") and not self.magic[4:5].isalnum()

    @property
    def is_binary(self) -> bool:
        start = self.magic
        if start.startswith((b"\xff\xfe", b"\xfe\xff")) or re.search("16|32", self.encoding or ""):
            start = self.head()[:512].encode()
        return len(re.findall(rb"[\0-\x08\x0e-\x1a]", start)) > 3

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """The decompressed bytes."""
        with self._opener() as stored:
            yield _decompressed(stored)

    def blocks(self, size: int, counted: bool = True) -> Iterator[bytes]:
        with self._opener() as stored:
            done = 0
            try:
                stream = _decompressed(stored)
                while block := stream.read(size):
                    if counted:
                        self._reading.on_bytes_read(stored.tell() - done)
                        done = stored.tell()
                    yield block
            except _DAMAGE as error:
                raise self._unreadable(error) from None

    def texts(self, counted: bool = True) -> Iterator[str]:
        return decoded(self.name, partial(self.blocks, BLOCK_BYTES, counted), self.encoding or "utf-8")

    def text_blocks(self, counted: bool = True) -> Iterator[bytes]:
        """The text as UTF-8."""
        return map(str.encode, self.texts(counted))

    @cached_property
    def magic(self) -> bytes:
        return next(self.blocks(512, counted=False), b"")

    def head(self) -> str:
        """The first lines: whole ones, unless the first is very long."""
        text = next(self.texts(counted=False), "")
        lines = re.match(r"(?:[^\r\n]*+[\r\n]++){50}", text)
        size = max(_HEAD_LETTERS, lines.end() if lines else len(text))
        if len(text) <= size:
            return text
        return text[: max(text.rfind("\n", 0, size), text.rfind("\r", 0, size)) + 1 or size]

    def as_path(self) -> Path:
        """A path to the decompressed bytes: the file's own, or that of a copy."""
        with self._opener() as stored:
            if self.path is not None and _decompressed(stored) is stored:
                return self.path
        path = self._reading.scratch_path()
        with path.open("wb") as copy:
            copy.writelines(self.blocks(BLOCK_BYTES, counted=False))
        return path

    def _unreadable(self, error: Exception) -> InputError:
        return InputError(f"{self.name} is damaged or cut short ({error}). Copy or download it again.")


def find_files(source: str | Path, reading: Reading, folder: Path | None = None) -> list[InputFile]:
    """In a fixed order, so that the same files give the same graph."""
    path = Path(source) if folder is None else folder / source
    if source == "-" and folder is None:
        return _unpacked(_piped("standard input", sys.stdin.buffer, reading), reading)
    if path.is_dir() and source != "":
        files = [file for found in _walk(path) for file in _unpacked(_on_disk(found, reading), reading)]
        if not files:
            raise InputError(f"The folder {source} holds no graph files.")
        return _marked(files, named=False)
    if path.is_file():
        return _unpacked(_on_disk(path, reading), reading)
    if path.exists() and not path.is_dir():
        with path.open("rb") as pipe:
            return _unpacked(_piped(str(source), pipe, reading), reading)
    for holder in filter(Path.is_file, path.parents):  # an archive or a workbook
        if inside := [file for file in find_files(holder, reading) if Path(file.name).match(str(path))]:
            return _marked(inside, named=True)
    if re.match(r"\w\w+://", str(source)):
        raise InputError(f"{source} is an address, and a build fetches nothing. Download the file first.")
    pattern = os.path.join(glob.escape(str(folder or "")), source)
    matches = sorted(glob.glob(pattern, recursive=True), key=_natural_order)
    if not matches:
        raise InputError(f"There is no file {path}. Check the path.")
    return [file for match in matches for file in find_files(match, reading)]


@lru_cache(maxsize=64)  # it is asked for each row that might be the header
def folder_columns(name: str) -> dict[str, str]:
    """Spark, DuckDB and pyarrow write a partition's columns only in the names of its folders."""
    folders = takewhile(re.compile(r"[^=]+=").match, reversed(PurePath(name).parts[:-1]))
    cells = reversed([folder.split("=", 1) for folder in folders])
    return {unquote(key): "" if value in _NO_PARTITION else unquote(value) for key, value in cells}


def _natural_order(name: str) -> list[Any]:
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"([0-9]+)", name))]


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$")) and name not in (".", "..") or name == "__MACOSX"  # noqa: RUF021


def _is_wanted(name: str) -> bool:
    path = PurePath(name)
    return not any(map(_is_hidden, path.parts)) and not _COMPANIONS.fullmatch(path.name)


def _walk(folder: Path, above: frozenset[Path] = frozenset()) -> Iterator[Path]:
    if folder.resolve() in above:  # a link that leads back up
        return
    for name in sorted(filter(_is_wanted, os.listdir(folder)), key=_natural_order):
        if (folder / name).is_dir():
            yield from _walk(folder / name, above | {folder.resolve()})
        elif (folder / name).is_file():
            yield folder / name


def _on_disk(path: Path, reading: Reading) -> InputFile:
    reading.paths.append(path)
    return InputFile(str(path), path.stat().st_size, lambda: path.open("rb"), reading, path)


def _piped(name: str, pipe: IO[bytes], reading: Reading) -> InputFile:
    copy = reading.scratch_file()
    shutil.copyfileobj(pipe, copy)

    @contextmanager
    def rewound() -> Iterator[IO[bytes]]:
        copy.seek(0)
        yield copy

    return InputFile(name, copy.tell(), rewound, reading)


def _decompressed(stored: IO[bytes]) -> IO[bytes]:
    start = stored.read(10)
    stored.seek(0)
    for magic, decompress in _DECOMPRESSORS.items():
        if re.match(magic, start):
            return decompress(stored)  # type: ignore[no-any-return]
    return stored


def _unpacked(file: InputFile, reading: Reading, is_member: bool = False) -> list[InputFile]:
    """An archive stands for the files in it. They are read in place: no name in it becomes a path."""
    is_zip, is_old_office = file.magic.startswith(b"PK\x03\x04"), file.magic.startswith(b"\xd0\xcf\x11\xe0")
    is_tar = file.magic[257:263] in (b"ustar\0", b"ustar ")

    @contextmanager
    def open_member(member: Any) -> Iterator[Any]:
        with ExitStack() as stack:
            stream = stack.enter_context(file.open())
            if not is_zip:
                yield stack.enter_context(tarfile.open(fileobj=stream, mode="r:")).extractfile(member)
                return
            try:
                opened = stack.enter_context(zipfile.ZipFile(stream)).open(member)
            except RuntimeError as error:  # encrypted, or an unknown method
                raise InputError(f"{file.name} cannot be read ({error}). Unpack it first.") from None
            yield opened

    members: list[tuple[str, int, Any]] = []
    try:
        with file.open() as stream:
            if is_zip:
                entries = zipfile.ZipFile(stream).infolist()
                members = [
                    (entry.filename, entry.file_size, entry) for entry in entries if not entry.is_dir()
                ]
            elif is_tar:
                with tarfile.open(fileobj=stream, mode="r:") as archive:
                    members = [(entry.name, entry.size, entry) for entry in archive if entry.isfile()]
    except _DAMAGE as error:
        raise file._unreadable(error) from None
    if is_old_office or any(name in ("[Content_Types].xml", "mimetype") for name, _, _ in members):
        from tinkergraph_cgdb.formats.workbooks import sheets_of

        return sheets_of(file, reading)
    if is_member or not (is_zip or is_tar):  # an archive may hold itself
        return [file]
    files, names = [], {name for name, _, _ in members}
    for name, size, member in sorted(members, key=lambda member: _natural_order(member[0])):
        if _is_wanted(name):
            files.append(InputFile(f"{file.name}/{name}", size, partial(open_member, member), reading))
            files[-1].has_packed_log = f"{name}.log" in names
    return _marked([part for inner in files for part in _unpacked(inner, reading, True)], named=False)


def _marked(files: list[InputFile], named: bool) -> list[InputFile]:
    for file in files:
        file.named = named
    return files

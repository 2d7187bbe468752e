"""Replaces a file all at once, or not at all."""

import errno
import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from tinkergraph_cgdb.errors import InputError

_DRAFT_NAME = re.compile(r"\.cgdb-[0-9a-f]{16}\.partial")


@contextmanager
def replacing(target: Path) -> Iterator[BinaryIO]:
    """A draft beside `target` that is synced and takes its name if the block ends well.

    A killed process leaves its draft behind, and the next call in that folder removes it.
    """
    target = Path(os.path.realpath(target))  # write through a symbolic link, not over it
    if target.exists() and not target.is_file():
        raise InputError(f"Cannot write {target}: it is not an ordinary file. Name a file to write.")
    draft, file = _open_draft(target)
    try:
        with file:
            with suppress(OSError):
                draft.chmod(target.stat().st_mode & 0o777)  # a private file stays private
            yield file
            file.flush()
            os.fsync(file.fileno())
            if sys.platform == "win32":
                file.close()  # an open file cannot be renamed there
            draft.replace(target)
    except BaseException as error:
        draft.unlink(missing_ok=True)
        _explain_full_disk(error, target)
        raise
    _sync_folder(target.parent)


@contextmanager
def draft_folder(target: Path) -> Iterator[Path]:
    """A private folder beside `target`, gone when the block ends. A draft file stands for it, as its lock."""
    draft, file = _open_draft(target)
    try:
        with file:
            draft.with_suffix(".folder").mkdir(0o700)
            yield draft.with_suffix(".folder")
    except OSError as error:
        _explain_full_disk(error, target)
        raise
    finally:
        with suppress(OSError):  # Windows removes no file that is mapped, so a later call will
            _remove_draft(draft)


def _explain_full_disk(error: BaseException, target: Path) -> None:
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        raise InputError(
            f"Cannot write {target}: {error.strerror}. Nothing was changed. "
            "Free some space, or write to another disk."
        ) from error


def _remove_draft(draft: Path) -> None:
    with suppress(FileNotFoundError):
        shutil.rmtree(draft.with_suffix(".folder"))
    draft.unlink()


def _open_draft(target: Path) -> tuple[Path, BinaryIO]:
    _remove_abandoned_drafts(target.parent)
    while True:
        draft = target.with_name(f".cgdb-{os.urandom(8).hex()}.partial")
        try:
            file = draft.open("xb")
        except OSError as error:
            raise InputError(
                f"Cannot write {target}: {error.strerror}. Name a file in a folder that you can write to."
            ) from error
        # Another build may have taken it for abandoned in the instant before the lock.
        if _claim(file) and draft.exists():
            return draft, file
        file.close()


def _remove_abandoned_drafts(folder: Path) -> None:
    with suppress(OSError):
        for name in filter(_DRAFT_NAME.fullmatch, os.listdir(folder)):
            with suppress(OSError):
                if sys.platform == "win32":
                    (folder / name).rename(folder / name)  # refused while its writer has it open
                    _remove_draft(folder / name)
                else:
                    with (folder / name).open("rb") as file:
                        if _claim(file):
                            _remove_draft(folder / name)


def _claim(file: BinaryIO) -> bool:
    """False if a live process holds the file. The system drops a lock when its process dies."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return not isinstance(error, BlockingIOError)  # some network file systems have no locks
    return True


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # Windows and some file systems cannot
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)

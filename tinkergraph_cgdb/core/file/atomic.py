"""Replaces a file all at once, or not at all."""

import errno
import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

from tinkergraph_cgdb.errors import InputError

_DRAFT_NAME = re.compile(r"\.cgdb-[0-9a-f]{16}\.partial")
_CANNOT_SYNC = errno.EINVAL, errno.ENOTSUP, errno.ENOTTY  # the file system has no such call


@contextmanager
def replacing(target: Path, guard: AbstractContextManager[object] | None = None) -> Iterator[BinaryIO]:
    """A draft beside `target` that is synced and takes its name if the block ends well.

    The rename happens inside `guard`, which may refuse it. A killed process leaves its draft behind, and the
    next call in that folder removes it.
    """
    target = Path(os.path.realpath(target))  # write through a symbolic link, not over it
    if target.exists() and not target.is_file():
        raise InputError(f"Cannot write {target}: it is not an ordinary file. Name a file to write.")
    draft, file = _open_draft(target)
    try:
        with file:
            copy_permissions(target, file.fileno())
            yield file
            file.flush()
            sync(file.fileno())
            if sys.platform == "win32":
                file.close()  # an open file cannot be renamed there
            with guard or nullcontext():
                draft.replace(target)
    except BaseException as error:
        draft.unlink(missing_ok=True)
        _explain_full_disk(error, target)
        raise
    try:
        sync_folder(target.parent)
    except OSError as error:
        raise InputError(
            f"{target} was written, but a power cut could undo that, since its folder cannot be synced: "
            f"{error.strerror}. Mend the disk, and write it again."
        ) from error


def copy_permissions(model: Path, descriptor: int, more: int = 0) -> None:
    """The mode, and the group and owner as far as this user may give them: root's work stays its owner's."""
    if sys.platform != "win32":
        with suppress(OSError):
            status = model.stat()
            for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
                with suppress(OSError):
                    os.fchown(descriptor, owner, group)
            os.fchmod(descriptor, status.st_mode & 0o777 | more)


def sync(descriptor: int) -> None:
    if sys.platform == "darwin":  # there fsync stops at the drive's cache
        import fcntl

        try:
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
        except OSError as error:
            if error.errno not in _CANNOT_SYNC:
                raise
        else:
            return
    os.fsync(descriptor)


def sync_folder(folder: Path) -> None:
    """Makes its renames durable, on a system that has a way to."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except PermissionError:  # Windows, or a folder that may be written but not listed
        return
    try:
        sync(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise
    finally:
        os.close(descriptor)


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
    mode = 0o600 if target.is_file() else 0o666  # so that nobody opens it before it has the target's
    while True:
        draft = target.with_name(f".cgdb-{os.urandom(8).hex()}.partial")
        try:
            file = open(draft, "xb", opener=partial(os.open, mode=mode))  # noqa: SIM115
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

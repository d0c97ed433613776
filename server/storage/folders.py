"""The data folder and the service's temporary folder, each locked while the service runs."""

from __future__ import annotations

import contextlib
import fcntl
import os
import shutil
import tempfile
from pathlib import Path

from hornbeam.model.errors import InputError, Position

_TEMPORARY_PREFIX = "hornbeam-serve-"


def lock_data_folder(path: Path) -> int:
    """Creates the folder if need be. Other servers are locked out until the result is closed."""
    place = Position(str(path))
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
        with contextlib.suppress(OSError):
            fsync(path.absolute().parent)
        return _lock(path / "lock", os.O_WRONLY | os.O_CREAT)
    except BlockingIOError:
        hint = "stop that one, or choose another folder with --data"
        raise InputError("another server is using this data folder", place, hint) from None
    except OSError as error:
        raise InputError(f"cannot be the data folder: {error.strerror}", place) from None


class TemporaryFolder:
    """Holds uploads and the workers' files. Its lock tells it from one that a crash left behind."""

    def __init__(self) -> None:
        os.makedirs(tempfile.gettempdir(), exist_ok=True)
        # It gets its final name once it is locked, or another server might remove it as abandoned.
        unlocked = Path(tempfile.mkdtemp(prefix=f".{_TEMPORARY_PREFIX}"))
        self._lock = _lock(unlocked)
        self.path = unlocked.rename(unlocked.with_name(unlocked.name[1:]))

    def close(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)
        os.close(self._lock)


def remove_abandoned_folders() -> None:
    """Removes the temporary folders of this user's servers that were killed."""
    for folder in Path(tempfile.gettempdir()).glob(f"{_TEMPORARY_PREFIX}*"):
        with contextlib.suppress(OSError):
            if folder.lstat().st_uid == os.getuid():
                os.close(_lock(folder))
                shutil.rmtree(folder)


def fsync(path: Path) -> None:
    """Waits until a file, or the entries of a folder, are on disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _lock(path: Path, flags: int = os.O_RDONLY) -> int:
    """A descriptor that holds the lock until it is closed or the process ends."""
    descriptor = os.open(path, flags, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        os.close(descriptor)
        raise
    return descriptor

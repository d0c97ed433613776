"""The data folder with its lock, and the scratch folder for files that outlive no server."""

from __future__ import annotations

import contextlib
import fcntl
import os
import shutil
import tempfile
from pathlib import Path
from typing import BinaryIO

from hornbeam.model.errors import InputError, Position

_SCRATCH_PREFIX = "hornbeam-service-"


class Folders:
    """Without a data folder, the scratch folder holds the data too."""

    def __init__(self, data: Path | None) -> None:
        self._locks: list[BinaryIO] = []
        if data is not None:
            self._lock_data(data)
        _remove_abandoned_scratch()
        self.scratch = Path(tempfile.mkdtemp(prefix=_SCRATCH_PREFIX))
        # The lock gets its name only once it is held, or another server might take it for stale.
        self._locks.append(_locked(self.scratch / "new"))
        (self.scratch / "new").rename(self.scratch / "lock")
        root = (data or self.scratch).absolute()
        self.database = root / "hornbeam.sqlite"
        self.snapshots = root / "snapshots"
        self.snapshots.mkdir(mode=0o700, exist_ok=True)

    def close(self) -> None:
        shutil.rmtree(self.scratch, ignore_errors=True)
        for lock in self._locks:
            lock.close()

    def _lock_data(self, data: Path) -> None:
        place = Position(str(data))
        try:
            data.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._locks.append(_locked(data / "lock"))
        except BlockingIOError:
            hint = "stop that one, or choose another folder with --data"
            raise InputError("another server is using this data folder", place, hint) from None
        except OSError as error:
            raise InputError(f"cannot be the data folder: {error.strerror}", place) from None
        with contextlib.suppress(OSError):
            flush(data.absolute().parent)


def flush(path: Path) -> None:
    """Waits until a file, or the names in a folder, are on disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _locked(path: Path) -> BinaryIO:
    """The system frees the lock when the process ends, however it ends."""
    file = path.open("ab")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        file.close()
        raise
    return file


def _remove_abandoned_scratch() -> None:
    for lock in Path(tempfile.gettempdir()).glob(f"{_SCRATCH_PREFIX}*/lock"):
        with contextlib.suppress(OSError):
            if lock.parent.lstat().st_uid == os.getuid():
                with _locked(lock):
                    shutil.rmtree(lock.parent)

"""The files that cache a revision with its closure. Any of them may be lost at any time."""

from __future__ import annotations

import contextlib
import hashlib
from collections.abc import Iterable
from pathlib import Path

from hornbeam.server.settings import Reach
from hornbeam.server.storage.records import Base

_DRAFT = ".draft"


class Snapshots:
    def __init__(self, folder: Path, reach: Reach) -> None:
        self._folder = folder
        # What imports resolve to is part of a snapshot, so one made under other settings is void.
        imports = sorted((iri, str(path), file_stamp(path)) for iri, path in reach.imports.items())
        self._ending = hashlib.sha256(repr((sorted(reach.hosts), imports)).encode()).hexdigest()[:8]

    def path(self, base: Base, revision: int) -> Path:
        return self._folder / f"{base.id}.{revision}.{self._ending}"

    def draft(self, base: Base) -> Path:
        """Where the next revision waits until it is committed."""
        return self._folder / f"{base.id}{_DRAFT}"

    def latest(self, base: Base) -> int | None:
        """The newest revision with a snapshot from which the edits lead to `base`."""
        paths = self._folder.glob(f"{base.id}.*.{self._ending}")
        numbers = (int(path.name.split(".")[1]) for path in paths)
        return max((n for n in numbers if base.horizon <= n <= base.revision), default=None)

    def size(self, base: Base) -> int:
        """That of the latest, or 0."""
        try:
            return self.path(base, self.latest(base) or 0).stat().st_size
        except OSError:
            return 0

    def publish(self, base: Base, draft: Path) -> None:
        with contextlib.suppress(OSError):
            self.remove(base, but=draft.replace(self.path(base, base.revision)))

    def remove(self, base: Base, but: Path | None = None) -> None:
        for path in self._folder.glob(f"*{base.id}*"):
            if path != but:
                path.unlink(missing_ok=True)

    def keep_only(self, bases: Iterable[Base]) -> None:
        """Removes what a crash or other settings have left behind."""
        wanted = {self.path(base, self.latest(base) or 0) for base in bases}
        for path in self._folder.iterdir():
            if path not in wanted and path.is_file():
                path.unlink()


def file_stamp(path: Path) -> str:
    """A text that changes when the file does."""
    try:
        status = path.stat()
    except OSError:
        return ""
    return f"{status.st_size}-{status.st_mtime_ns}"

"""Snapshots: files that cache a revision with its closure. Losing one loses no data."""

from __future__ import annotations

import contextlib
import hashlib
from collections.abc import Iterable
from pathlib import Path

from hornbeam.server.settings import AllowList
from hornbeam.server.storage.database import FORMAT_VERSION
from hornbeam.server.storage.records import StoredKnowledgeBase


class Snapshots:
    def __init__(self, parent: Path, allowed: AllowList) -> None:
        self._folder = parent / "snapshots"
        self._folder.mkdir(mode=0o700, exist_ok=True)
        # A snapshot depends on how imports resolve, so the name tells those of other settings.
        settings = (FORMAT_VERSION, sorted(allowed.hosts), sorted(allowed.imports.items()))
        self._suffix = hashlib.sha256(ascii(settings).encode()).hexdigest()[:8]

    def path(self, stored: StoredKnowledgeBase, revision: int) -> Path:
        return self._folder / f"{stored.id}.{revision}.{self._suffix}"

    def draft(self, stored: StoredKnowledgeBase) -> Path:
        """The path of the next revision's snapshot, until that revision is committed."""
        return self._folder / f"{stored.id}.draft"

    def latest(self, stored: StoredKnowledgeBase) -> int | None:
        """The newest revision that has a snapshot, if replaying edits can bring it up to date."""
        paths = self._folder.glob(f"{stored.id}.*.{self._suffix}")
        numbers = (int(path.name.split(".")[1]) for path in paths)
        return max(
            (n for n in numbers if stored.oldest_replayable <= n <= stored.revision), default=None
        )

    def size(self, stored: StoredKnowledgeBase) -> int:
        """The size of the latest snapshot in bytes, or 0."""
        try:
            return self.path(stored, self.latest(stored) or 0).stat().st_size
        except OSError:
            return 0

    def publish(self, stored: StoredKnowledgeBase, draft: Path) -> None:
        with contextlib.suppress(OSError):
            self.remove(stored, keep=draft.replace(self.path(stored, stored.revision)))

    def remove(self, stored: StoredKnowledgeBase, keep: Path | None = None) -> None:
        for path in self._folder.glob(f"*{stored.id}*"):
            if path != keep:
                path.unlink(missing_ok=True)

    def keep_only(self, knowledge_bases: Iterable[StoredKnowledgeBase]) -> None:
        """Removes all but the latest snapshots, such as drafts that a crash left behind."""
        wanted = {self.path(stored, self.latest(stored) or 0) for stored in knowledge_bases}
        for path in self._folder.iterdir():
            if path not in wanted and path.is_file():
                path.unlink()

"""What is stored of a knowledge base: its settings, its sources, and the edits of their triples."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from hornbeam.interchange.inputs import LinkedDocument
from hornbeam.server.problems import TemporaryFilesLostError

# The store attributes inserted triples to a source of this name, so no upload may have it.
RESERVED_NAME = "update"


@dataclass(frozen=True)
class StoredKnowledgeBase:
    """A row of the table `bases`."""

    id: str
    name: str
    settings: dict[str, Any]
    # What reasoning found at the last write: consistency, notices, prefixes and a summary.
    report: dict[str, Any]
    # The column `given`: the digest of each source of the command line, as it was last read.
    startup_digests: dict[str, str]
    # The number of writes so far.
    revision: int
    # The last revision of which a snapshot was saved.
    checkpoint: int
    # The column `horizon`: replaying edits can bring this revision up to date, but no older one.
    oldest_replayable: int

    @property
    def etag(self) -> str:
        return f"{self.id}-{self.revision}"


@dataclass(frozen=True)
class StoredSource:
    """A row of the table `sources`, without the content.

    A file from the command line has a `path`, against which its relative imports resolve. An
    endpoint is stored as the triples that it returned; `endpoint` has its `url` and `notices`.
    """

    name: str
    media_type: str | None
    path: str | None
    endpoint: dict[str, Any] | None
    digest: str
    revision: int
    size: int

    @property
    def etag(self) -> str:
        return f"{self.digest[:16]}-{self.revision}"


@dataclass(frozen=True)
class Upload:
    """A source that is not stored yet, with its content in the temporary `file`."""

    name: str
    file: Path
    media_type: str | None = None
    path: str | None = None
    endpoint: dict[str, Any] | None = None

    def read(self, size: int = -1) -> bytes:
        try:
            with self.file.open("rb") as file:
                return file.read(size)
        except FileNotFoundError:
            raise TemporaryFilesLostError from None


class Edit(NamedTuple):
    """The net effect of all updates on one quad, which is a line of canonical N-Quads.

    `present` says that it was last inserted, not deleted. `deleted_in`, the column `masks`, is 0
    or the revision that deleted it: it stays deleted from every source stored before that.
    """

    quad: str
    present: bool
    deleted_in: int = 0


@dataclass(frozen=True)
class SourceChange:
    """A change of sources or settings, after which all sources are reloaded. None is no change."""

    uploads: Sequence[Upload] = ()
    removed: Sequence[str] = ()
    settings: Mapping[str, Any] | None = None
    startup_digests: Mapping[str, str] | None = None
    # Whether to read the originals of linked documents again, as replacing a source also does.
    refreshes_linked: bool = False

    @property
    def is_empty(self) -> bool:
        return not (self.uploads or self.removed or self.startup_digests) and self.settings is None


@dataclass(frozen=True)
class LinkedChange:
    """A change of the stored copies of imports and JSON-LD contexts, by IRI."""

    written: Mapping[str, LinkedDocument] = field(default_factory=dict)
    removed: Collection[str] = ()

    @property
    def is_empty(self) -> bool:
        return not (self.written or self.removed)


@dataclass(frozen=True)
class PendingWrite:
    """A write that a worker has applied in memory, and that the service has yet to commit."""

    report: dict[str, Any]
    sources: SourceChange | None = None
    linked: LinkedChange = field(default_factory=LinkedChange)
    edits: Sequence[Edit] = ()
    # Deleted quads that no older source has any more, so that their deletion can be forgotten.
    obsolete_deletions: Sequence[str] = ()
    snapshot: Path | None = None
    outcome: dict[str, Any] = field(default_factory=dict)

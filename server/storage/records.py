"""A stored knowledge base is its settings, its sources, and the edits of their triples."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

# The store's name for the source of inserted triples, which no other source can have.
RESERVED_NAME = "update"


@dataclass(frozen=True)
class Base:
    """`revision` counts the writes, and `report` is what the last one found by reasoning.

    A state as old as `horizon` can be brought up to date from the edits alone. `checkpoint` is the
    last revision that was given a snapshot. `given` has the digests of the sources that the
    operator named, as they were last read.
    """

    id: str
    name: str
    settings: dict[str, Any]
    report: dict[str, Any]
    given: dict[str, str]
    revision: int
    checkpoint: int
    horizon: int

    @property
    def etag(self) -> str:
        return f"{self.id}-{self.revision}"


@dataclass(frozen=True)
class StoredSource:
    """`path` is the operator's file that it came from, beside which its imports are looked for.

    An endpoint is stored as the triples that it gave; `endpoint` then has its `url` and `notices`.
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
    """A source that waits in a file to be stored."""

    name: str
    file: Path
    media_type: str | None = None
    path: str | None = None
    endpoint: dict[str, Any] | None = None


class Edit(NamedTuple):
    """The last word on a quad, which is a line of canonical N-Quads.

    If `present`, it was inserted. Sources stored before the revision `masks` no longer assert it.
    """

    quad: str
    present: bool
    masks: int = 0


@dataclass(frozen=True)
class SourceChange:
    """A write after which everything is loaded anew. None leaves a thing as it is."""

    uploads: Sequence[Upload] = ()
    removed: Sequence[str] = ()
    settings: Mapping[str, Any] | None = None
    given: Mapping[str, str] | None = None


@dataclass(frozen=True)
class Change:
    """A write that a worker has tried out, and the `snapshot` after a change of sources."""

    report: dict[str, Any]
    sources: SourceChange | None = None
    edits: Sequence[Edit] = ()
    idle_masks: Sequence[str] = ()
    snapshot: Path | None = None
    outcome: dict[str, Any] = field(default_factory=dict)

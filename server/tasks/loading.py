"""Makes a `KnowledgeBase` from what is stored: from its snapshot, or else from its sources."""

from __future__ import annotations

import logging
from collections import UserDict
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from sqlite3 import Connection
from typing import TYPE_CHECKING

from hornbeam.interchange.inputs import FileCopy, LinkedDocument, Text
from hornbeam.interchange.options import Access
from hornbeam.knowledge_base import KnowledgeBase, repository_of
from hornbeam.model.budget import Budget
from hornbeam.model.errors import HornbeamError, Notice, Position
from hornbeam.model.sources import Source
from hornbeam.reasoning.snapshots import open_snapshot, save_snapshot
from hornbeam.reasoning.theory import CONSISTENCY
from hornbeam.server.storage import knowledge_bases
from hornbeam.server.storage.folders import fsync
from hornbeam.server.storage.records import (
    LinkedChange,
    SourceChange,
    StoredKnowledgeBase,
    StoredSource,
    Upload,
)
from hornbeam.server.tasks.asserted import AssertedData
from hornbeam.server.tasks.imports import update_import_notices
from hornbeam.server.tasks.shapes import ENFORCE_SHAPES
from hornbeam.server.workers.process import WorkerSetup

if TYPE_CHECKING:
    from hornbeam.reasoning.datalog.horn.fixpoint import Closure

# Not --max-upload: what is stored must stay readable when that limit is lowered.
_MAX_STORED_DOCUMENT = 1 << 34


@dataclass(frozen=True)
class Rebuilt:
    """A knowledge base loaded from its sources, and what that changes in the database."""

    knowledge_base: KnowledgeBase
    obsolete_deletions: list[str]
    linked: LinkedChange


class _TrackedDocuments(UserDict[str, LinkedDocument]):
    """Notes which copies the loader asks for, so that the others can be deleted."""

    def __init__(self, copies: dict[str, LinkedDocument]) -> None:
        super().__init__(copies)
        self._before = copies
        self._used: set[str] = set()

    def __getitem__(self, iri: str) -> LinkedDocument:
        self._used.add(iri)
        return super().__getitem__(iri)

    def change(self) -> LinkedChange:
        new = {iri: each for iri, each in self.data.items() if each != self._before.get(iri)}
        return LinkedChange(new, self._before.keys() - self._used - new.keys())


class StoredLoader:
    def __init__(self, setup: WorkerSetup, database: Connection) -> None:
        self._setup = setup
        self._database = database

    def restore(self, stored: StoredKnowledgeBase, budget: Budget) -> tuple[int, KnowledgeBase]:
        """A revision and its knowledge base. The caller replays the edits since that revision."""
        snapshots = self._setup.snapshots
        if (revision := snapshots.latest(stored)) is not None:
            budget.report("opening the snapshot")
            found = open_snapshot(snapshots.path(stored, revision), self._setup.limits.memory_limit)
            if found is not None:
                return revision, KnowledgeBase(found)
        knowledge_base = self.rebuild(stored, SourceChange(), budget).knowledge_base
        if stored.revision:
            self.reason_and_save(knowledge_base, stored, budget)
        return stored.revision, knowledge_base

    def reason_and_save(
        self, knowledge_base: KnowledgeBase, stored: StoredKnowledgeBase, budget: Budget
    ) -> None:
        """If reasoning fails there is no snapshot, and the next query reports the error."""
        with suppress(HornbeamError):
            consistency_closure(knowledge_base, budget)
            try_to_save(knowledge_base, self._setup.snapshots.path(stored, stored.revision))

    def replay_edits(
        self, knowledge_base: KnowledgeBase, stored: StoredKnowledgeBase, after: int, budget: Budget
    ) -> None:
        edits = knowledge_bases.edits(self._database, stored, after)
        AssertedData(knowledge_base, budget).replay(edits)
        update_import_notices(knowledge_base, edits, budget)

    def rebuild(self, stored: StoredKnowledgeBase, change: SourceChange, budget: Budget) -> Rebuilt:
        """Loads all sources together, since one may supply another's imports and prefixes."""
        sources: dict[str, StoredSource | Upload] = {
            source.name: source
            for source in knowledge_bases.sources(self._database, stored)
            if source.name not in change.removed
        }
        replaces_source = any(upload.name in sources for upload in change.uploads)
        sources |= {upload.name: upload for upload in change.uploads}
        linked = _TrackedDocuments(knowledge_bases.linked_documents(self._database, stored))
        allowed = self._setup.allow_list
        settings = stored.settings if change.settings is None else change.settings
        knowledge_base = KnowledgeBase.load(
            *(self._text(stored, source) for source in sources.values()),
            timeout=budget,
            memory_limit=self._setup.limits.memory_limit,
            imports=allowed.imports,
            # Only a FileCopy, which is the operator's, can lead to local files.
            access=Access(local_files=True, hosts=allowed.hosts, max_bytes=_MAX_STORED_DOCUMENT),
            linked_documents=linked,
            refresh_linked=change.refreshes_linked or replaces_source,
            **{name: value for name, value in settings.items() if name != ENFORCE_SHAPES},
        )
        with ExitStack() as on_failure:
            on_failure.callback(knowledge_base.close)
            repository = repository_of(knowledge_base)
            # Otherwise the documents would stay in memory, and go into every snapshot.
            repository.options = replace(repository.options, linked_documents=None)
            if notices := tuple(n for each in sources.values() for n in _endpoint_notices(each)):
                repository.sources = [*repository.sources, Source("endpoints", notices=notices)]
            revisions = {
                name: stored.revision + 1 if isinstance(source, Upload) else source.revision
                for name, source in sources.items()
            }
            edits = knowledge_bases.edits(self._database, stored)
            obsolete = AssertedData(knowledge_base, budget).apply_to_sources(edits, revisions)
            update_import_notices(knowledge_base, edits, budget)
            on_failure.pop_all()
        return Rebuilt(knowledge_base, obsolete, linked.change())

    def _text(self, stored: StoredKnowledgeBase, source: StoredSource | Upload) -> Text:
        if isinstance(source, Upload):
            content = source.read()
        else:
            content = knowledge_bases.content(self._database, stored, source.name)
        if source.path is None:
            return Text(content, source.name, source.media_type)
        return FileCopy(content, source.name, source.media_type, path=source.path)


def consistency_closure(knowledge_base: KnowledgeBase, budget: Budget) -> Closure:
    """Reasons as `check` does, but skips its count of the asserted facts, which is a full scan."""
    with repository_of(knowledge_base).reasoning(budget) as reasoner:
        return reasoner.closure(CONSISTENCY, budget)


def try_to_save(knowledge_base: KnowledgeBase, path: Path) -> bool:
    """Saves a snapshot. A failure is only logged, since a snapshot is a cache."""
    try:
        save_snapshot(repository_of(knowledge_base), path)
        fsync(path)
    except Exception as error:
        logging.getLogger("hornbeam").warning("no snapshot was saved: %s", error)
        return False
    return True


def _endpoint_notices(source: StoredSource | Upload) -> list[Notice]:
    stored = (source.endpoint or {}).get("notices", ())
    return [Notice(message, Position(source.name), incomplete) for message, incomplete in stored]

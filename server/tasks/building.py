"""From what is stored to a `KnowledgeBase`: by its snapshot, or else from its sources."""

from __future__ import annotations

import logging
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hornbeam.interchange.inputs import FileCopy, Text
from hornbeam.interchange.options import Access
from hornbeam.model.errors import HornbeamError, Notice, Position
from hornbeam.model.sources import Source
from hornbeam.server.storage import bases
from hornbeam.server.storage.folders import flush
from hornbeam.server.storage.records import Base, SourceChange, StoredSource, Upload

if TYPE_CHECKING:
    from hornbeam.knowledge_base import KnowledgeBase
    from hornbeam.reasoning.datalog.horn.fixpoint import Closure
    from hornbeam.server.tasks.context import Context

_LARGEST_DOCUMENT = 1 << 34


@dataclass(frozen=True)
class Built:
    """`idle_masks` are the deleted quads that no source they were deleted from still has."""

    knowledge_base: KnowledgeBase
    idle_masks: list[str]


def preload(context: Context, name: str) -> None:
    context.open(name)


def catch_up(context: Context, name: str, saves_snapshot: bool) -> Base | None:
    """Does ahead of time what a query would have to. Returns the state, if it saved that."""
    held = context.open(name)
    consistency(context, held.knowledge_base)
    if not saves_snapshot:
        return None
    path = context.setup.snapshots.path(held.base, held.base.revision)
    with context.off_the_clock():
        return held.base if save(held.knowledge_base, path) else None


def consistency(context: Context, knowledge_base: KnowledgeBase) -> Closure:
    """The reasoning of `check`, without its count of the asserted facts, which reads them all."""
    from hornbeam.knowledge_base import repository_of
    from hornbeam.reasoning.theory import CONSISTENCY

    with repository_of(knowledge_base).reasoning(context.budget) as reasoner:
        return reasoner.closure(CONSISTENCY, context.budget)


def restore(context: Context, base: Base) -> tuple[int, KnowledgeBase]:
    """A state of the knowledge base, and its revision, from which the edits lead to `base`."""
    from hornbeam.knowledge_base import KnowledgeBase
    from hornbeam.reasoning.snapshots import open_snapshot

    snapshots = context.setup.snapshots
    if (revision := snapshots.latest(base)) is not None:
        context.budget.report("opening the snapshot")
        found = open_snapshot(snapshots.path(base, revision), context.limits.memory_limit)
        if found is not None:
            return revision, KnowledgeBase(found)
    knowledge_base = build(context, base, SourceChange()).knowledge_base
    if base.revision:
        # If reasoning fails, the question that needs it will say why.
        with suppress(HornbeamError):
            consistency(context, knowledge_base)
            save(knowledge_base, snapshots.path(base, base.revision))
    return base.revision, knowledge_base


def build(context: Context, base: Base, change: SourceChange) -> Built:
    """Loads all the sources together, since imports and prefixes reach from one to another."""
    from hornbeam.knowledge_base import KnowledgeBase, repository_of
    from hornbeam.server.tasks.asserted import AssertedData

    sources: dict[str, StoredSource | Upload] = {
        source.name: source
        for source in bases.sources(context.storage, base)
        if source.name not in change.removed
    }
    sources |= {upload.name: upload for upload in change.uploads}
    texts, revisions, notices = [], {}, []
    for source in sources.values():
        if isinstance(source, Upload):
            content, revisions[source.name] = source.file.read_bytes(), base.revision + 1
        else:
            content = bases.content(context.storage, base, source.name)
            revisions[source.name] = source.revision
        parts = (content, source.name, source.media_type)
        texts.append(Text(*parts) if source.path is None else FileCopy(*parts, path=source.path))
        for message, incomplete in (source.endpoint or {}).get("notices", ()):
            notices.append(Notice(message, Position(source.name), incomplete))
    reach = context.setup.reach
    # Only a FileCopy leads to local files. What is stored stays readable if a limit is lowered.
    access = Access(True, reach.hosts, _LARGEST_DOCUMENT)
    knowledge_base = KnowledgeBase.load(
        *texts,
        timeout=context.budget,
        memory_limit=context.limits.memory_limit,
        imports=reach.imports,
        access=access,
        **(base.settings if change.settings is None else change.settings),
    )
    if notices:
        repository_of(knowledge_base).sources.append(Source("endpoints", notices=tuple(notices)))
    edits = bases.edits(context.storage, base)
    idle_masks = AssertedData(knowledge_base, context.budget).overlay(edits, revisions)
    return Built(knowledge_base, idle_masks)


def untrusted_options(context: Context) -> dict[str, Any]:
    """The load options for a client's document that is not stored as a source."""
    reach = context.setup.reach
    access = Access(False, reach.hosts, context.limits.max_upload)
    return {"imports": reach.imports, "access": access}


def save(knowledge_base: KnowledgeBase, path: Path) -> Path | None:
    """None if it failed. That costs time later, and loses nothing."""
    from hornbeam.knowledge_base import repository_of
    from hornbeam.reasoning.snapshots import save_snapshot

    try:
        save_snapshot(repository_of(knowledge_base), path)
        flush(path)
    except Exception as error:
        logging.getLogger("hornbeam").warning("no snapshot was saved: %s", error)
        return None
    return path

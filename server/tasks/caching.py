"""The tasks that prepare a worker's memory, or a snapshot, for later requests."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hornbeam.server.storage.records import StoredKnowledgeBase

if TYPE_CHECKING:
    from hornbeam.server.tasks.context import TaskContext


def preload(context: TaskContext, name: str) -> None:
    context.open(name)


def warm_up(context: TaskContext, name: str, saves_snapshot: bool) -> StoredKnowledgeBase | None:
    """Opens the latest revision and reasons over it. Returns it if a snapshot was saved."""
    from hornbeam.server.tasks.loading import consistency_closure, try_to_save

    loaded = context.open(name)
    consistency_closure(loaded.knowledge_base, context.budget)
    if not saves_snapshot:
        return None
    path = context.setup.snapshots.path(loaded.stored, loaded.stored.revision)
    with context.under_job_timeout():
        return loaded.stored if try_to_save(loaded.knowledge_base, path) else None

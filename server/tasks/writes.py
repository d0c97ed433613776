"""The tasks that write. Each changes the worker's memory, and returns what is to be committed."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hornbeam.interchange.inputs import Endpoint
from hornbeam.interchange.iris import TEXT_BASE
from hornbeam.model.errors import notices_to_json
from hornbeam.server.problems import InconsistentWriteError
from hornbeam.server.storage.records import PendingWrite, SourceChange, StoredKnowledgeBase
from hornbeam.server.tasks import shapes, uploads

if TYPE_CHECKING:
    from hornbeam.knowledge_base import KnowledgeBase
    from hornbeam.server.tasks.context import TaskContext
    from hornbeam.server.tasks.updates import GraphEditor

_MOST_FACTS_COUNTED = 50_000


def change_sources(
    context: TaskContext,
    stored: StoredKnowledgeBase,
    allow_inconsistent: bool,
    change: SourceChange,
) -> PendingWrite:
    """A change that only looks for linked documents makes no revision if it finds none new."""
    from hornbeam.server.tasks.loading import try_to_save

    for upload in change.uploads:
        if upload.path is None and upload.endpoint is None:
            uploads.check_decompressed_size(context, upload, stored.settings.get("encoding"))
    context.make_room()
    rebuilt = context.loader.rebuild(stored, change, context.budget)
    knowledge_base = rebuilt.knowledge_base
    if change.is_empty and rebuilt.linked.is_empty:
        context.keep(stored, knowledge_base)
        context.loader.reason_and_save(knowledge_base, stored, context.budget)
        return PendingWrite(stored.report)
    with ExitStack() as on_failure:
        on_failure.callback(knowledge_base.close)
        report = _full_report(context, stored, knowledge_base, allow_inconsistent)
        report["notices"] += _relative_iri_notices(context, knowledge_base, change)
        settings = stored.settings if change.settings is None else change.settings
        if settings.get(shapes.ENFORCE_SHAPES):
            report |= _conformance(context, stored, knowledge_base, report, allow_inconsistent)
        on_failure.pop_all()
    context.budget.report("saving a snapshot")
    draft = context.setup.snapshots.draft(stored)
    with context.under_job_timeout():
        is_saved = try_to_save(knowledge_base, draft)
    context.keep(replace(stored, revision=stored.revision + 1), knowledge_base)
    return PendingWrite(
        report,
        change,
        rebuilt.linked,
        obsolete_deletions=rebuilt.obsolete_deletions,
        snapshot=draft if is_saved else None,
    )


def load_endpoint(
    context: TaskContext,
    stored: StoredKnowledgeBase,
    allow_inconsistent: bool,
    name: str,
    endpoint: Endpoint,
    to: Path,
) -> PendingWrite:
    access, prefixes = context.client_access, stored.report["prefixes"]
    upload = uploads.download(context, name, endpoint, to, prefixes=prefixes, access=access)
    return change_sources(context, stored, allow_inconsistent, SourceChange([upload]))


def edit_graphs(
    context: TaskContext,
    stored: StoredKnowledgeBase,
    allow_inconsistent: bool,
    edit: Callable[[GraphEditor], None],
) -> PendingWrite:
    """Changes the asserted triples. `edit` is a `methodcaller` of a method of `GraphEditor`."""
    from hornbeam.server.tasks.asserted import AssertedData
    from hornbeam.server.tasks.imports import update_import_notices
    from hornbeam.server.tasks.updates import GraphEditor

    knowledge_base = context.open(stored.name).knowledge_base
    data = AssertedData(knowledge_base, context.budget, stored.revision + 1)
    editor = GraphEditor(context, data)
    try:
        edit(editor)
        outcome = editor.outcome | notices_to_json([*dict.fromkeys(editor.notices)])
        if not (edits := list(data.edits.values())):
            return PendingWrite(stored.report, outcome=outcome)
        update_import_notices(knowledge_base, edits, context.budget)
        report = _quick_report(context, knowledge_base) or _full_report(
            context, stored, knowledge_base, allow_inconsistent
        )
        if stored.settings.get(shapes.ENFORCE_SHAPES):
            report |= _conformance(context, stored, knowledge_base, report, allow_inconsistent)
    except BaseException:
        # The request's earlier operations are in memory, and will never be committed.
        if data.may_have_changed:
            context.unload(stored.name)
        raise
    context.keep(replace(stored, revision=stored.revision + 1), knowledge_base)
    return PendingWrite(stored.report | report, edits=edits, outcome=outcome)


def _full_report(
    context: TaskContext,
    stored: StoredKnowledgeBase,
    knowledge_base: KnowledgeBase,
    allow_inconsistent: bool,
) -> dict[str, Any]:
    """Refuses a write that causes an inconsistency.

    A knowledge base that is inconsistent already takes any write, so that it can be repaired.
    """
    result = knowledge_base.check(timeout=context.budget)
    if result.clashes and stored.report["consistent"] and not allow_inconsistent:
        message = f"the write would make the knowledge base inconsistent: {result.clashes[0]}"
        raise InconsistentWriteError(message, result.to_json()["clashes"])
    return {
        "consistent": not result.clashes,
        "summary": [*map(str, result.clashes), *result.summary],
        "prefixes": dict(knowledge_base.prefixes),
        **notices_to_json(result.notices),
    }


def _relative_iri_notices(
    context: TaskContext, knowledge_base: KnowledgeBase, change: SourceChange
) -> list[str]:
    from hornbeam.server.tasks.asserted import AssertedData

    data = AssertedData(knowledge_base, context.budget)
    examples = ((each.name, data.name_under(TEXT_BASE, each.name)) for each in change.uploads)
    return [str(uploads.relative_iri_notice(name, iri)) for name, iri in examples if iri]


def _conformance(
    context: TaskContext,
    stored: StoredKnowledgeBase,
    knowledge_base: KnowledgeBase,
    report: dict[str, Any],
    allow_inconsistent: bool,
) -> dict[str, bool]:
    """Data that does not conform already takes any write, so that it can be repaired."""
    if not report.get("consistent", True):
        return {"conforms": False}
    is_required = stored.report.get("conforms", True) and not allow_inconsistent
    return {"conforms": shapes.conforms(knowledge_base, context.budget, is_required=is_required)}


def _quick_report(context: TaskContext, knowledge_base: KnowledgeBase) -> dict[str, Any] | None:
    """Omits the count of asserted facts, which costs more than the edit.

    None if the knowledge base is small or inconsistent.
    """
    from hornbeam.reasoning.store.rows import TRIPLES
    from hornbeam.server.tasks.loading import consistency_closure

    closure = consistency_closure(knowledge_base, context.budget)
    if closure.clashes or len(closure.facts) <= _MOST_FACTS_COUNTED:
        return None
    summary = [f"{closure.facts.count((TRIPLES, None, None)):,} triples after reasoning"]
    notices = (*knowledge_base.notices, *closure.notices)
    return {"consistent": True, "summary": summary, **notices_to_json(notices)}

"""Tries a write out. The service commits the `Change` that comes back, or ends the worker."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hornbeam.interchange.decoding import decode_to_file, too_large
from hornbeam.interchange.inputs import Endpoint, Text
from hornbeam.model.errors import InputError, Notice
from hornbeam.server.problems import InconsistentWriteError, TooLargeError
from hornbeam.server.storage.records import Base, Change, SourceChange, Upload
from hornbeam.server.storage.snapshots import file_stamp
from hornbeam.server.tasks import building

if TYPE_CHECKING:
    from hornbeam.knowledge_base import KnowledgeBase
    from hornbeam.server.tasks.context import Context
    from hornbeam.server.tasks.updates import Editor

COMPRESSED = (b"\x1f\x8b", b"\xfd7zXZ\0", b"BZh")


def change_sources(
    context: Context, base: Base, allow_inconsistent: bool, change: SourceChange
) -> Change:
    from hornbeam.knowledge_base import repository_of

    for upload in change.uploads:
        if upload.path is None and upload.endpoint is None:
            _check_size(context, upload, base.settings.get("encoding"))
    context.make_room()
    built = building.build(context, base, change)
    knowledge_base = built.knowledge_base
    report = _report(context, base, knowledge_base, allow_inconsistent)
    names = (source.name for source in repository_of(knowledge_base).sources)
    report["files"] = {name: file_stamp(Path(name)) for name in names if name.startswith("/")}
    context.budget.report("saving a snapshot")
    with context.off_the_clock():
        snapshot = building.save(knowledge_base, context.setup.snapshots.draft(base))
    context.keep(replace(base, revision=base.revision + 1), knowledge_base)
    return Change(report, change, idle_masks=built.idle_masks, snapshot=snapshot)


def load_endpoint(
    context: Context, base: Base, allow_inconsistent: bool, name: str, endpoint: Endpoint, to: Path
) -> Change:
    access = building.untrusted_options(context)["access"]
    upload = download(context, name, endpoint, to, prefixes=base.report["prefixes"], access=access)
    return change_sources(context, base, allow_inconsistent, SourceChange([upload]))


def download(context: Context, name: str, endpoint: Endpoint, to: Path, **options: Any) -> Upload:
    """What an endpoint gives now. It is kept, so a restart needs no network and no credentials."""
    from hornbeam.conversion.converting import convert

    triples = convert(endpoint, to="n-triples", timeout=context.budget, **options)
    to.write_bytes(triples.encode())
    notices = [(notice.message, notice.incomplete) for notice in triples.notices]
    return Upload(name, to, triples.media_type, endpoint={"url": endpoint.name, "notices": notices})


def update(
    context: Context,
    base: Base,
    allow_inconsistent: bool,
    text: str,
    base_iri: str,
    default_graphs: Sequence[str],
    named_graphs: Sequence[str],
) -> Change:
    def edit(editor: Editor) -> None:
        editor.update(text, base_iri, default_graphs, named_graphs)

    return _edit(context, base, allow_inconsistent, edit)


def store_graph(
    context: Context,
    base: Base,
    allow_inconsistent: bool,
    graph: str,
    upload: Upload,
    replaces: bool,
    must_exist: bool | None,
) -> Change:
    _check_size(context, upload, None)
    document = Text(
        upload.file.read_bytes(), upload.name, upload.media_type, base=graph[1:-1] or None
    )
    return _edit(
        context,
        base,
        allow_inconsistent,
        lambda it: it.store_graph(graph, document, replaces, must_exist),
    )


def delete_graph(context: Context, base: Base, allow_inconsistent: bool, graph: str) -> Change:
    return _edit(context, base, allow_inconsistent, lambda editor: editor.delete_graph(graph))


def _edit(
    context: Context, base: Base, allow_inconsistent: bool, edit: Callable[[Editor], None]
) -> Change:
    from hornbeam.server.tasks.asserted import AssertedData
    from hornbeam.server.tasks.updates import Editor

    knowledge_base = context.take(base.name).knowledge_base
    data = AssertedData(knowledge_base, context.budget, base.revision + 1)
    editor = Editor(context, data)
    try:
        edit(editor)
    finally:
        if not data.edits:
            context.keep(base, knowledge_base)
    outcome = editor.outcome | told(editor.notices)
    if not data.edits:
        return Change(base.report, outcome=outcome)
    found = _brief_report(context, knowledge_base) if data.is_large() else None
    report = base.report | (found or _report(context, base, knowledge_base, allow_inconsistent))
    context.keep(replace(base, revision=base.revision + 1), knowledge_base)
    return Change(report, edits=list(data.edits.values()), outcome=outcome)


def told(notices: Iterable[Notice]) -> dict[str, Any]:
    distinct = dict.fromkeys(notices)
    complete = not any(notice.incomplete for notice in distinct)
    return {"complete": complete, "notices": [*map(str, distinct)]}


def _report(
    context: Context, base: Base, knowledge_base: KnowledgeBase, allow_inconsistent: bool
) -> dict[str, Any]:
    """One that is inconsistent already takes any write, so that it can be mended step by step."""
    result = knowledge_base.check(timeout=context.budget)
    if result.clashes and base.report["consistent"] and not allow_inconsistent:
        message = f"the write would make the knowledge base inconsistent: {result.clashes[0]}"
        raise InconsistentWriteError(message, result.to_json()["clashes"])
    return {
        "consistent": not result.clashes,
        "summary": [*map(str, result.clashes), *result.summary],
        "prefixes": dict(knowledge_base.prefixes),
        **told(result.notices),
    }


def _brief_report(context: Context, knowledge_base: KnowledgeBase) -> dict[str, Any] | None:
    """None if there is a clash. Counting the asserted facts would take longer than the edit."""
    from hornbeam.reasoning.store.rows import TRIPLES

    closure = building.consistency(context, knowledge_base)
    if closure.clashes:
        return None
    summary = [f"{closure.facts.count((TRIPLES, None, None)):,} triples after reasoning"]
    notices = (*knowledge_base.notices, *closure.notices)
    return {"consistent": True, "summary": summary, **told(notices)}


def _check_size(context: Context, upload: Upload, encoding: str | None) -> None:
    """The service has measured what was sent, but that may be a compressed file."""
    limit = context.limits.max_upload
    with upload.file.open("rb") as file:
        if not file.read(6).startswith(COMPRESSED):
            return
    with tempfile.TemporaryDirectory() as folder:
        try:
            content = upload.file.read_bytes()
            decode_to_file(content, upload.name, Path(folder), encoding, limit, context.budget)
        except InputError as error:
            if error.message == too_large(upload.name, limit).message:
                raise TooLargeError(error.message, error.position) from None

"""The writes at a start: the command line's sources, and the stored copies of linked documents."""

from __future__ import annotations

import logging
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from hornbeam.interchange.inputs import LinkedDocument
from hornbeam.interchange.linked import import_key, path_of
from hornbeam.model.errors import HornbeamError
from hornbeam.server.service import Service, WriteRequest
from hornbeam.server.settings import DEFAULT_NAME
from hornbeam.server.storage import knowledge_bases
from hornbeam.server.storage.records import SourceChange, StoredKnowledgeBase, StoredSource, Upload
from hornbeam.server.tasks import uploads, writes
from hornbeam.server.workers.process import Supervision

_logger = logging.getLogger("hornbeam")


def store_inputs(service: Service, inputs: Sequence[object], settings: Mapping[str, Any]) -> None:
    """Stores the command line's sources and settings in the knowledge base `default`."""
    service.create(DEFAULT_NAME, settings)
    with service.database.reading() as connection:
        stored = knowledge_bases.get(connection, DEFAULT_NAME)
        sources = knowledge_bases.sources(connection, stored)
    merged = {**stored.settings, **settings}
    with tempfile.TemporaryDirectory(dir=service.temporary_folder()) as folder:
        change = SourceChange(settings=merged)
        if inputs:
            read = partial(
                uploads.read_inputs, inputs=inputs, settings=settings, folder=Path(folder)
            )
            found = service.run(read, Supervision(service.limits.job_timeout))
            change = _changed_inputs(stored, sources, found, merged)
        if (
            change.uploads
            or merged != stored.settings
            or change.startup_digests not in (None, stored.startup_digests)
            # An import that was missing may be there now.
            or (inputs and not stored.report["complete"])
        ):
            _write(service, DEFAULT_NAME, change)


def update_linked_documents(service: Service) -> None:
    """Refreshes the copies of files that have changed, and stores the copies that are lacking.

    Copies can be lacking after an upgrade from format 1, or with a new --import or --allow-host.
    Each of those also leaves the knowledge base without a usable snapshot.
    """
    imports = {import_key(iri): path for iri, path in service.settings.allow_list.imports.items()}
    with service.database.reading() as connection:
        all_stored = knowledge_bases.list_all(connection)
    for stored in all_stored:
        with service.database.reading() as connection:
            sources = knowledge_bases.sources(connection, stored)
            copies = knowledge_bases.linked_documents(connection, stored).items()
        is_stale = any(_is_stale(copy, imports.get(import_key(iri))) for iri, copy in copies)
        can_link = imports or stored.settings.get("fetch_imports") or any(s.path for s in sources)
        if is_stale or (sources and can_link and service.snapshots.latest(stored) is None):
            try:
                _write(service, stored.name, SourceChange(refreshes_linked=is_stale))
            except HornbeamError as error:
                _logger.warning("the imports of %s stay as they were: %s", stored.name, error)


def log_report(service: Service) -> None:
    with service.database.reading() as connection:
        report = knowledge_bases.get(connection, DEFAULT_NAME).report
    for notice in report["notices"]:
        _logger.warning("notice: %s", notice)
    if not report["consistent"]:
        _logger.warning("%s is inconsistent: %s", DEFAULT_NAME, report["summary"][0])


def _changed_inputs(
    stored: StoredKnowledgeBase,
    sources: Sequence[StoredSource],
    found: Sequence[Upload],
    settings: Mapping[str, Any],
) -> SourceChange:
    """A client's change to one of these sources stands until the operator's own file changes."""
    before = stored.startup_digests
    digests = {upload.name: knowledge_bases.digest(upload.read()) for upload in found}
    paths = {source.name: source.path for source in sources}
    changed = [
        upload
        for upload in found
        if before.get(upload.name) != digests[upload.name]
        or paths.get(upload.name) not in (None, upload.path)
    ]
    removed = [s.name for s in sources if s.name not in digests and s.digest == before.get(s.name)]
    return SourceChange(changed, removed, settings, digests)


def _is_stale(copy: LinkedDocument, mapped: Path | None) -> bool:
    with suppress(OSError):
        if original := mapped or path_of(copy.address):
            return original.read_bytes() != copy.content
    return False


def _write(service: Service, name: str, change: SourceChange) -> None:
    task = partial(writes.change_sources, change=change)
    request = WriteRequest(name, task, allow_inconsistent=True)
    service.write(request, Supervision(service.limits.job_timeout))

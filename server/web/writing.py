"""What the routes that write have in common."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from operator import methodcaller
from sqlite3 import Connection
from typing import Any
from urllib.parse import quote

from flask import Response

from hornbeam.server.service import Precondition, WriteRequest, WriteResult
from hornbeam.server.storage.records import PendingWrite, StoredKnowledgeBase, StoredSource
from hornbeam.server.tasks import writes
from hornbeam.server.web import messages
from hornbeam.server.web.operations import service
from hornbeam.server.web.requests import WriteOptions

CONDITIONS = ("If-Match", "If-None-Match")
_REPORTED = ("consistent", "conforms", "complete", "summary", "notices", "prefixes")


def write(
    name: str,
    task: Callable[..., PendingWrite],
    parameters: WriteOptions,
    precondition: Precondition | None = None,
) -> WriteResult:
    request = WriteRequest(
        name, task, parameters.allow_inconsistent, precondition or etag_precondition()
    )
    return service().write(request, service().supervision(parameters.timeout))


def etag_precondition(is_target: bool = True) -> Precondition:
    """Checks the knowledge base's ETag. Whether a graph exists is checked by the worker."""
    conditions = messages.ConditionalHeaders()

    def check(connection: Connection, stored: StoredKnowledgeBase) -> None:
        conditions.check(stored.etag if is_target else None, stored.etag)

    return check


def edit_graphs(
    name: str,
    edit: methodcaller,
    parameters: WriteOptions,
    precondition: Precondition | None = None,
) -> Response:
    """Changes the asserted triples. `edit` calls a method of `GraphEditor` in a worker."""
    written = write(name, partial(writes.edit_graphs, edit=edit), parameters, precondition)
    response = messages.empty_response()
    response.status_code = 201 if written.outcome.get("created") else 204
    response.set_etag(written.stored.etag)
    return messages.with_notices(response, written.outcome)


def describe(stored: StoredKnowledgeBase, sources: Sequence[StoredSource]) -> dict[str, Any]:
    return {
        "name": stored.name,
        "url": f"/kb/{stored.name}",
        "revision": stored.revision,
        "settings": stored.settings,
        "sources": [
            {
                "name": source.name,
                "url": source_url(stored, source.name),
                "media_type": source.media_type,
                "size": source.size,
                "etag": f'"{source.etag}"',
                "endpoint": source.endpoint and source.endpoint["url"],
            }
            for source in sources
        ],
        **{name: stored.report[name] for name in _REPORTED if name in stored.report},
    }


def source_url(stored: StoredKnowledgeBase, name: str) -> str:
    return f"/kb/{stored.name}/sources/{quote(name, safe='')}"

"""What the routes that write have in common."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from sqlite3 import Connection
from typing import Any
from urllib.parse import quote

from flask import Response

from hornbeam.server.service import Precondition, Write, Written
from hornbeam.server.storage.records import Base, Change, StoredSource
from hornbeam.server.web import messages
from hornbeam.server.web.operations import service
from hornbeam.server.web.requests import Writing

CONDITIONS = ("If-Match", "If-None-Match")
_REPORTED = ("consistent", "complete", "summary", "notices", "prefixes")


def write(
    name: str,
    task: Callable[..., Change],
    parameters: Writing,
    precondition: Precondition | None = None,
) -> Written:
    planned = Write(name, task, parameters.allow_inconsistent, precondition or unchanged_base())
    return service().write(planned, service().watch(parameters.timeout))


def unchanged_base(is_target: bool = True) -> Precondition:
    """If the target is a graph, only a worker can tell whether it exists."""
    conditions = messages.Conditions()

    def check(connection: Connection, base: Base) -> None:
        conditions.check(base.etag if is_target else None, base.etag)

    return check


def edited(written: Written) -> Response:
    """The response to a change of the asserted data."""
    response = messages.empty_response()
    response.set_etag(written.base.etag)
    return messages.with_notices(response, written.outcome["notices"], written.outcome["complete"])


def described(base: Base, sources: Sequence[StoredSource]) -> dict[str, Any]:
    return {
        "name": base.name,
        "url": f"/kb/{base.name}",
        "revision": base.revision,
        "settings": base.settings,
        "sources": [
            {
                "name": source.name,
                "url": source_url(base, source.name),
                "media_type": source.media_type,
                "size": source.size,
                "etag": f'"{source.etag}"',
                "endpoint": source.endpoint and source.endpoint["url"],
            }
            for source in sources
        ],
        **{name: base.report[name] for name in _REPORTED},
    }


def source_url(base: Base, name: str) -> str:
    return f"/kb/{base.name}/sources/{quote(name, safe='')}"

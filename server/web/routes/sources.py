"""The sources of a knowledge base: documents, and what endpoints gave."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from sqlite3 import Connection
from typing import Annotated

from flask import Response, request
from pydantic import Field, ValidationError

from hornbeam.interchange.inputs import Endpoint
from hornbeam.interchange.syntaxes import SYNTAXES, syntax_of_ending
from hornbeam.model.errors import InputError
from hornbeam.server.problems import MediaTypeError
from hornbeam.server.service import Write
from hornbeam.server.storage import bases
from hornbeam.server.storage.records import RESERVED_NAME, Base, Change, SourceChange, Upload
from hornbeam.server.tasks import writes
from hornbeam.server.tasks.questions import JSON
from hornbeam.server.web import messages, replies, writing
from hornbeam.server.web.operations import Reply, invalid, jobs, operation, service
from hornbeam.server.web.requests import (
    BaseName,
    Count,
    Name,
    Positive,
    Request,
    Seconds,
    SourceName,
    Writing,
)
from hornbeam.server.web.routes.jobs import accepted

_PATH = "/kb/{kb}/sources/{name}"
_STORED = Reply("It is stored. This is the knowledge base now.", replies.KnowledgeBase)
_BYTES = "application/octet-stream"
_DOCUMENT_TYPES = (*(s.media_type for s in SYNTAXES.values() if s.family != "export"), _BYTES)
_LARGEST_ENDPOINT_REQUEST = 4_000_000


class EndpointSource(Request):
    """A SPARQL endpoint on a host that the operator allows. Credentials are used once."""

    endpoint: Annotated[str, Field(examples=["https://example.org/sparql"])]
    graphs: list[Name] | None = None
    construct_query: str | None = Field(None, alias="construct")
    classes: list[Name] | None = None
    individuals: list[Name] | None = None
    depth: Positive | None = None
    incoming: bool | None = None
    page_size: Positive | None = None
    timeout: Seconds | None = None
    retries: Count | None = None
    allow_partial: bool | None = None
    user: str | None = None
    password: str | None = None
    token: str | None = None
    contact: str | None = None


class _Target:
    """The precondition of a write to a source. Either its ETag or the knowledge base's matches."""

    def __init__(self, name: str, must_exist: bool) -> None:
        self._name = name
        self._must_exist = must_exist
        self._conditions = messages.Conditions()
        self.existed = False

    def __call__(self, connection: Connection, base: Base) -> None:
        look_up = bases.get_source if self._must_exist else bases.find_source
        source = look_up(connection, base, self._name)
        self.existed = source is not None
        self._conditions.check(source.etag if source else None, base.etag)


@operation(
    "GET",
    _PATH,
    "read",
    {200: Reply("The bytes that were stored.", media_types=["*/*"]), 304: Reply("Unchanged.")},
    headers=["If-None-Match"],
)
def get_source(kb: BaseName, name: SourceName) -> Response:
    """Read a source, byte for byte."""
    with service().database.reading() as connection:
        base = bases.get_base(connection, kb)
        source = bases.get_source(connection, base, name)
        content = bases.content(connection, base, name)
    syntax = None if content.startswith(writes.COMPRESSED) else syntax_of_ending(name)
    media_type = source.media_type or (syntax.media_type if syntax else _BYTES)
    response = Response(content, content_type=media_type)
    response.set_etag(source.etag)
    return messages.unless_known(response)


@operation(
    "PUT",
    _PATH,
    "write",
    {200: _STORED, 201: _STORED, 202: Reply("A job will load it.", replies.Job)},
    consumes={
        **{media_type: {"type": "string"} for media_type in _DOCUMENT_TYPES},
        JSON: EndpointSource.model_json_schema(),
    },
    headers=[*writing.CONDITIONS, "Prefer"],
)
def put_source(kb: BaseName, name: SourceName, parameters: Writing) -> Response:
    """Add or replace a document, or load from an endpoint.

    A document's syntax comes from its media type, else from its name and content.
    """
    if name == RESERVED_NAME:
        raise InputError(f"the name {name} stands for what SPARQL Update inserts")
    if name in (".", ".."):
        raise InputError(f"no URL could lead to a source named {name}")
    target = _Target(name, must_exist=False)
    with ExitStack() as stack:
        file = service().new_file()
        remove = stack.callback(partial(file.unlink, missing_ok=True))
        task = _loading(name, file)
        if "respond-async" in request.headers.get("Prefer", "").lower():
            with service().database.reading() as connection:
                target(connection, bases.get_base(connection, kb))
            shown = {"task": "load", "name": name, **parameters.model_dump(exclude_defaults=True)}
            write = Write(kb, task, parameters.allow_inconsistent, target)
            job = jobs().submit(kb, shown, write, remove)
            stack.pop_all()
            return accepted(job)
        written = writing.write(kb, task, parameters, target)
    etag = next(source.etag for source in written.sources if source.name == name)
    document = writing.described(written.base, written.sources)
    response = messages.json_response(document, 200 if target.existed else 201, etag)
    if not target.existed:
        response.location = writing.source_url(written.base, name)
    return response


@operation("DELETE", _PATH, "write", {204: Reply("It is gone.")}, headers=["If-Match"])
def delete_source(kb: BaseName, name: SourceName, parameters: Writing) -> Response:
    """Remove a source, and all that followed from it."""
    task = partial(writes.change_sources, change=SourceChange(removed=[name]))
    writing.write(kb, task, parameters, _Target(name, must_exist=True))
    return messages.empty_response()


def _loading(name: str, file: Path) -> Callable[..., Change]:
    if request.mimetype.startswith("multipart/"):
        raise MediaTypeError("the body is the document itself, not a form")
    messages.save_body(file)
    if endpoint := _endpoint(file):
        return partial(writes.load_endpoint, name=name, endpoint=endpoint, to=file)
    # curl says that a body is a form unless it is told otherwise.
    media_type = None if request.mimetype in ("", messages.FORM) else request.content_type
    return partial(writes.change_sources, change=SourceChange([Upload(name, file, media_type)]))


def _endpoint(file: Path) -> Endpoint | None:
    """JSON names an endpoint, unless it has a keyword of JSON-LD."""
    if request.mimetype != JSON or file.stat().st_size > _LARGEST_ENDPOINT_REQUEST:
        return None
    content = file.read_bytes()
    if re.search(rb'"@(context|id|graph|type)"\s*:', content):
        return None
    file.write_bytes(b"")
    try:
        given = EndpointSource.model_validate_json(content, strict=True)
    except ValidationError as error:
        raise invalid(error, "body") from None
    options = given.model_dump(by_alias=True, exclude_none=True, exclude={"endpoint"})
    return Endpoint(given.endpoint, **options)

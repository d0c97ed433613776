"""The sources of a knowledge base: documents, and extracts of SPARQL endpoints."""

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

from hornbeam.interchange.compression import COMPRESSED_STARTS
from hornbeam.interchange.inputs import Endpoint
from hornbeam.interchange.syntaxes import SOURCE_SYNTAXES, SYNTAXES, syntax_of_ending
from hornbeam.model.errors import InputError
from hornbeam.server.problems import MediaTypeError
from hornbeam.server.service import WriteRequest
from hornbeam.server.storage import knowledge_bases
from hornbeam.server.storage.records import (
    RESERVED_NAME,
    PendingWrite,
    SourceChange,
    StoredKnowledgeBase,
    Upload,
)
from hornbeam.server.tasks import writes
from hornbeam.server.tasks.reads import JSON
from hornbeam.server.web import messages, responses, writing
from hornbeam.server.web.operations import ResponseSpec, jobs, operation, service, validation_error
from hornbeam.server.web.requests import (
    Count,
    KnowledgeBaseName,
    Name,
    Positive,
    RequestModel,
    Seconds,
    SourceName,
    WriteOptions,
)
from hornbeam.server.web.routes.jobs import accepted

_PATH = "/kb/{kb}/sources/{name}"
_STORED = ResponseSpec("It is stored. This is the knowledge base now.", responses.KnowledgeBaseBody)
_BYTES = "application/octet-stream"
_DOCUMENT_TYPES = (*(SYNTAXES[name].media_type for name in SOURCE_SYNTAXES), _BYTES)
_MAX_ENDPOINT_REQUEST = 4_000_000


class EndpointSource(RequestModel):
    """A SPARQL endpoint on a host that the operator allows. Credentials are used once."""

    endpoint: Annotated[str, Field(examples=["https://example.org/sparql"])]
    graphs: list[Name] | None = None
    construct_query: str | None = Field(None, alias="construct")
    classes: list[Name] | None = None
    individuals: list[Name] | None = None
    depth: Positive | None = None
    incoming: bool | None = None
    type_property: Name | None = None
    subclass_property: Name | None = None
    page_size: Positive | None = None
    timeout: Seconds | None = None
    retries: Count | None = None
    allow_partial: bool | None = None
    user: str | None = None
    password: str | None = None
    token: str | None = None
    contact: str | None = None


class _SourcePrecondition:
    """The precondition of a write to a source. Either its ETag or the knowledge base's matches."""

    def __init__(self, name: str, must_exist: bool) -> None:
        self._name = name
        self._must_exist = must_exist
        self._conditions = messages.ConditionalHeaders()
        self.existed = False

    def __call__(self, connection: Connection, stored: StoredKnowledgeBase) -> None:
        look_up = knowledge_bases.get_source if self._must_exist else knowledge_bases.find_source
        source = look_up(connection, stored, self._name)
        self.existed = source is not None
        self._conditions.check(source.etag if source else None, stored.etag)


@operation(
    "GET",
    _PATH,
    "read",
    {
        200: ResponseSpec("The bytes that were stored.", media_types=["*/*"]),
        304: ResponseSpec("Unchanged."),
    },
    headers=["If-None-Match"],
)
def get_source(kb: KnowledgeBaseName, name: SourceName) -> Response:
    """Read a source, byte for byte."""
    with service().database.reading() as connection:
        stored = knowledge_bases.get(connection, kb)
        source = knowledge_bases.get_source(connection, stored, name)
        content = knowledge_bases.content(connection, stored, name)
    syntax = None if content.startswith(COMPRESSED_STARTS) else syntax_of_ending(name)
    media_type = source.media_type or (syntax.media_type if syntax else _BYTES)
    response = Response(content, content_type=media_type)
    response.set_etag(source.etag)
    return messages.not_modified_if_cached(response)


@operation(
    "PUT",
    _PATH,
    "write",
    {200: _STORED, 201: _STORED, 202: ResponseSpec("A job will load it.", responses.JobBody)},
    consumes={
        **{media_type: {"type": "string"} for media_type in _DOCUMENT_TYPES},
        JSON: EndpointSource.model_json_schema(),
    },
    headers=[*writing.CONDITIONS, "Prefer"],
)
def put_source(kb: KnowledgeBaseName, name: SourceName, parameters: WriteOptions) -> Response:
    """Add or replace a document, or load from an endpoint.

    A document's syntax comes from its media type, else from its name and content.
    """
    if name == RESERVED_NAME:
        raise InputError(f"the name {name} stands for what SPARQL Update inserts")
    if name in (".", ".."):
        raise InputError(f"no URL could lead to a source named {name}")
    target = _SourcePrecondition(name, must_exist=False)
    with ExitStack() as stack:
        file = service().new_file()
        remove = stack.callback(partial(file.unlink, missing_ok=True))
        task = _load_task(name, file)
        if "respond-async" in request.headers.get("Prefer", "").lower():
            with service().database.reading() as connection:
                target(connection, knowledge_bases.get(connection, kb))
            job_request = {
                "task": "load",
                "name": name,
                **parameters.model_dump(exclude_defaults=True),
            }
            write = WriteRequest(kb, task, parameters.allow_inconsistent, target)
            job = jobs().submit(kb, job_request, write, remove)
            stack.pop_all()
            return accepted(job)
        written = writing.write(kb, task, parameters, target)
    etag = next(source.etag for source in written.sources if source.name == name)
    document = writing.describe(written.stored, written.sources)
    response = messages.json_response(document, 200 if target.existed else 201, etag)
    if not target.existed:
        response.location = writing.source_url(written.stored, name)
    return response


@operation("DELETE", _PATH, "write", {204: ResponseSpec("It is gone.")}, headers=["If-Match"])
def delete_source(kb: KnowledgeBaseName, name: SourceName, parameters: WriteOptions) -> Response:
    """Remove a source, and all that followed from it."""
    task = partial(writes.change_sources, change=SourceChange(removed=[name]))
    writing.write(kb, task, parameters, _SourcePrecondition(name, must_exist=True))
    return messages.empty_response()


def _load_task(name: str, file: Path) -> Callable[..., PendingWrite]:
    if request.mimetype.startswith("multipart/"):
        raise MediaTypeError("the body is the document itself, not a form")
    messages.save_body(file)
    if endpoint := _endpoint(file):
        return partial(writes.load_endpoint, name=name, endpoint=endpoint, to=file)
    # The form type is curl's default, and so says nothing about the body.
    media_type = None if request.mimetype in ("", messages.FORM) else request.content_type
    return partial(writes.change_sources, change=SourceChange([Upload(name, file, media_type)]))


def _endpoint(file: Path) -> Endpoint | None:
    """JSON names an endpoint, unless it has a keyword of JSON-LD."""
    if request.mimetype != JSON or file.stat().st_size > _MAX_ENDPOINT_REQUEST:
        return None
    content = file.read_bytes()
    if re.search(rb'"@(context|id|graph|type)"\s*:', content):
        return None
    file.write_bytes(b"")  # it may hold credentials
    try:
        source = EndpointSource.model_validate_json(content, strict=True)
    except ValidationError as error:
        raise validation_error(error, "body") from None
    options = source.model_dump(by_alias=True, exclude_none=True, exclude={"endpoint"})
    return Endpoint(source.endpoint, **options)

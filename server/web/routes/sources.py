"""The sources of a knowledge base: documents, and extracts of SPARQL endpoints."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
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
    SOURCE_NAME,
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
from hornbeam.server.web.uploads import (
    BYTES,
    MULTIPART,
    MULTIPART_SCHEMA,
    document_schemas,
    save_documents,
)

_PATH = "/kb/{kb}/sources/{name}"
_STORED = ResponseSpec("It is stored. This is the knowledge base now.", responses.KnowledgeBaseBody)
_ACCEPTED = ResponseSpec("A job will load it.", responses.JobBody)
_DOCUMENT_TYPES = (*(SYNTAXES[name].media_type for name in SOURCE_SYNTAXES), BYTES)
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
    media_type = source.media_type or (syntax.media_type if syntax else BYTES)
    response = Response(content, content_type=media_type)
    response.set_etag(source.etag)
    return messages.not_modified_if_cached(response)


@operation(
    "PUT",
    _PATH,
    "write",
    {200: _STORED, 201: _STORED, 202: _ACCEPTED},
    consumes={
        **document_schemas(_DOCUMENT_TYPES),
        JSON: EndpointSource.model_json_schema(),
        MULTIPART: MULTIPART_SCHEMA,
    },
    headers=[*writing.CONDITIONS, "Prefer"],
)
def put_source(kb: KnowledgeBaseName, name: SourceName, parameters: WriteOptions) -> Response:
    """Add or replace a document, or load from an endpoint.

    A document's syntax comes from its media type, else from its name and content.
    """
    _check_name(name)
    target = _SourcePrecondition(name, must_exist=False)
    with ExitStack() as removal:
        task = _load_task(name, save_documents(name, removal))
        write = WriteRequest(kb, task, parameters.allow_inconsistent, target)
        if _prefers_job():
            return _start_job(write, name, parameters, removal)
        written = writing.write(kb, task, parameters, target)
    etag = next(source.etag for source in written.sources if source.name == name)
    document = writing.describe(written.stored, written.sources)
    response = messages.json_response(document, 200 if target.existed else 201, etag)
    if not target.existed:
        response.location = writing.source_url(written.stored, name)
    return response


@operation(
    "POST",
    "/kb/{kb}/sources",
    "write",
    {200: _STORED, 202: _ACCEPTED},
    consumes={MULTIPART: MULTIPART_SCHEMA},
    headers=["If-Match", "Prefer"],
)
def post_sources(kb: KnowledgeBaseName, parameters: WriteOptions) -> Response:
    """Add or replace several documents in one write. Each source gets the name of its file."""
    if request.mimetype != MULTIPART:
        hint = "PUT a single document to /kb/{kb}/sources/{name}"
        raise MediaTypeError(f"the body must be {MULTIPART}", hint=hint)
    with ExitStack() as removal:
        uploads = save_documents("", removal)
        names = Counter(upload.name for upload in uploads)
        for name, count in names.items():
            _check_name(name)
            if count > 1:
                raise InputError(f"{count} files are named {name!r}")
        task = partial(writes.change_sources, change=SourceChange(uploads))
        if _prefers_job():
            write = WriteRequest(
                kb, task, parameters.allow_inconsistent, writing.etag_precondition()
            )
            return _start_job(write, ", ".join(names), parameters, removal)
        written = writing.write(kb, task, parameters)
    document = writing.describe(written.stored, written.sources)
    return messages.json_response(document, etag=written.stored.etag)


@operation("DELETE", _PATH, "write", {204: ResponseSpec("It is gone.")}, headers=["If-Match"])
def delete_source(kb: KnowledgeBaseName, name: SourceName, parameters: WriteOptions) -> Response:
    """Remove a source, and all that followed from it."""
    task = partial(writes.change_sources, change=SourceChange(removed=[name]))
    writing.write(kb, task, parameters, _SourcePrecondition(name, must_exist=True))
    return messages.empty_response()


def _check_name(name: str) -> None:
    if name == RESERVED_NAME:
        raise InputError(f"the name {name} stands for what SPARQL Update inserts")
    if name in (".", "..") or not re.fullmatch(SOURCE_NAME, name):
        raise InputError(f"no URL could lead to a source named {name[:80]!r}")


def _prefers_job() -> bool:
    return "respond-async" in request.headers.get("Prefer", "").lower()


def _start_job(
    write: WriteRequest, name: str, parameters: WriteOptions, removal: ExitStack
) -> Response:
    """The job takes over the removal of the uploaded files."""
    assert write.precondition
    with service().database.reading() as connection:
        write.precondition(connection, knowledge_bases.get(connection, write.name))
    job_request = {"task": "load", "name": name, **parameters.model_dump(exclude_defaults=True)}
    files = removal.pop_all()
    try:
        return accepted(jobs().submit(write.name, job_request, write, files.close))
    except BaseException:
        files.close()
        raise


def _load_task(name: str, uploads: Sequence[Upload]) -> Callable[..., PendingWrite]:
    if len(uploads) > 1:
        raise InputError("a source is one file", hint="POST several to /kb/{kb}/sources")
    upload = replace(uploads[0], name=name)
    if endpoint := _endpoint(upload.file):
        return partial(writes.load_endpoint, name=name, endpoint=endpoint, to=upload.file)
    return partial(writes.change_sources, change=SourceChange([upload]))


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

"""Knowledge bases as a whole."""

from __future__ import annotations

from functools import partial

from flask import Response, request

from hornbeam.server.storage import knowledge_bases
from hornbeam.server.storage.records import SourceChange
from hornbeam.server.tasks import writes
from hornbeam.server.web import messages, responses, writing
from hornbeam.server.web.operations import NOT_MODIFIED, ResponseSpec, jobs, operation, service
from hornbeam.server.web.requests import (
    Answers,
    Clashes,
    Engine,
    KnowledgeBaseName,
    Profile,
    ReadingOptions,
    Semantics,
    WriteOptions,
)

_DESCRIPTION = ResponseSpec(
    "Its settings, its sources and what reasoning found.", responses.KnowledgeBaseBody
)


class KnowledgeBaseSettings(ReadingOptions):
    profile: Profile | None = None
    semantics: Semantics | None = None
    answers: Answers | None = None
    engine: Engine | None = None
    clashes: Clashes | None = None
    unique_names: bool | None = None
    enforce_shapes: bool | None = None


@operation("GET", "/kb", "read", {200: ResponseSpec("All of them.", responses.KnowledgeBaseList)})
def list_knowledge_bases() -> Response:
    """List the knowledge bases."""
    with service().database.reading() as connection:
        found = [
            writing.describe(stored, knowledge_bases.sources(connection, stored))
            for stored in knowledge_bases.list_all(connection)
        ]
    return messages.json_response({"knowledge_bases": found})


@operation(
    "GET",
    "/kb/{kb}",
    "read",
    {200: _DESCRIPTION, 304: NOT_MODIFIED},
    headers=["If-None-Match"],
)
def get_knowledge_base(kb: KnowledgeBaseName) -> Response:
    """Describe a knowledge base."""
    with service().database.reading() as connection:
        stored = knowledge_bases.get(connection, kb)
        document = writing.describe(stored, knowledge_bases.sources(connection, stored))
    return messages.not_modified_if_cached(messages.json_response(document, etag=stored.etag))


@operation(
    "PUT", "/kb/{kb}", "write", {200: _DESCRIPTION, 201: _DESCRIPTION}, headers=writing.CONDITIONS
)
def put_knowledge_base(
    kb: KnowledgeBaseName, parameters: WriteOptions, body: KnowledgeBaseSettings
) -> Response:
    """Create a knowledge base, or replace its settings.

    Its data stays. Without a body, so do its settings.
    """
    conditions, settings = messages.ConditionalHeaders(), body.options()
    with service().database.writing() as connection:
        stored = knowledge_bases.find(connection, kb)
        conditions.check(stored.etag if stored else None)
        created = service().create(kb, settings)
        stored = knowledge_bases.get(connection, kb)
        sources = knowledge_bases.sources(connection, stored)
    if request.content_length and settings != stored.settings:
        task = partial(writes.change_sources, change=SourceChange(settings=settings))
        written = writing.write(kb, task, parameters)
        stored, sources = written.stored, written.sources
    document = writing.describe(stored, sources)
    response = messages.json_response(document, 201 if created else 200, stored.etag)
    if created:
        response.location = document["url"]
    return response


@operation("DELETE", "/kb/{kb}", "write", {204: ResponseSpec("It is gone.")}, headers=["If-Match"])
def delete_knowledge_base(kb: KnowledgeBaseName) -> Response:
    """Remove a knowledge base, with its sources and its jobs."""
    precondition = writing.etag_precondition()
    with service().database.reading() as connection:
        precondition(connection, knowledge_bases.get(connection, kb))
    jobs().cancel_all(kb)
    service().delete(kb, precondition)
    return messages.empty_response()

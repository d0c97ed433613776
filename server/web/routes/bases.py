"""Knowledge bases as a whole."""

from __future__ import annotations

from functools import partial
from typing import ClassVar

from flask import Response, request

from hornbeam.server.storage import bases
from hornbeam.server.storage.records import SourceChange
from hornbeam.server.tasks import writes
from hornbeam.server.web import messages, replies, writing
from hornbeam.server.web.operations import Reply, jobs, operation, service
from hornbeam.server.web.requests import (
    Answers,
    BaseName,
    Engine,
    Profile,
    Reading,
    Semantics,
    Writing,
)

_DESCRIPTION = Reply("Its settings, its sources and what reasoning found.", replies.KnowledgeBase)


class Settings(Reading):
    needs_body: ClassVar[bool] = False

    profile: Profile | None = None
    semantics: Semantics | None = None
    answers: Answers | None = None
    engine: Engine | None = None


@operation("GET", "/kb", "read", {200: Reply("All of them.", replies.KnowledgeBases)})
def list_knowledge_bases() -> Response:
    """List the knowledge bases."""
    with service().database.reading() as connection:
        found = [
            writing.described(base, bases.sources(connection, base))
            for base in bases.all_bases(connection)
        ]
    return messages.json_response({"knowledge_bases": found})


@operation(
    "GET",
    "/kb/{kb}",
    "read",
    {200: _DESCRIPTION, 304: Reply("It has not changed.")},
    headers=["If-None-Match"],
)
def get_knowledge_base(kb: BaseName) -> Response:
    """Describe a knowledge base."""
    with service().database.reading() as connection:
        base = bases.get_base(connection, kb)
        document = writing.described(base, bases.sources(connection, base))
    return messages.unless_known(messages.json_response(document, etag=base.etag))


@operation(
    "PUT", "/kb/{kb}", "write", {200: _DESCRIPTION, 201: _DESCRIPTION}, headers=writing.CONDITIONS
)
def put_knowledge_base(kb: BaseName, parameters: Writing, body: Settings) -> Response:
    """Create a knowledge base, or replace its settings.

    Its data stays. Without a body, so do its settings.
    """
    conditions, settings = messages.Conditions(), body.options()
    with service().database.writing() as connection:
        base = bases.find_base(connection, kb)
        conditions.check(base.etag if base else None)
        created = service().create(kb, settings)
        base = bases.get_base(connection, kb)
        sources = bases.sources(connection, base)
    if request.content_length and settings != base.settings:
        task = partial(writes.change_sources, change=SourceChange(settings=settings))
        written = writing.write(kb, task, parameters)
        base, sources = written.base, written.sources
    document = writing.described(base, sources)
    response = messages.json_response(document, 201 if created else 200, base.etag)
    if created:
        response.location = document["url"]
    return response


@operation("DELETE", "/kb/{kb}", "write", {204: Reply("It is gone.")}, headers=["If-Match"])
def delete_knowledge_base(kb: BaseName) -> Response:
    """Remove a knowledge base, with its sources and its jobs."""
    precondition = writing.unchanged_base()
    with service().database.reading() as connection:
        precondition(connection, bases.get_base(connection, kb))
    jobs().cancel_all(kb)
    service().delete(kb, precondition)
    return messages.empty_response()

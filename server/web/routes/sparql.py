"""The SPARQL 1.1 Protocol."""

from __future__ import annotations

from operator import methodcaller
from typing import Annotated, Any

from flask import Response, g, request
from pydantic import Field

from hornbeam.model.errors import InputError
from hornbeam.server.problems import MediaTypeError
from hornbeam.server.query_cache import is_repeatable
from hornbeam.server.tasks.where_options import WhereOptions
from hornbeam.server.web import access, messages, negotiation, writing
from hornbeam.server.web.operations import (
    NOT_MODIFIED,
    ResponseSpec,
    operation,
    refuse_unknown_parameters,
    service,
)
from hornbeam.server.web.requests import (
    AbsoluteIRI,
    AnswerOptions,
    Flag,
    KnowledgeBaseName,
    WriteOptions,
)
from hornbeam.server.web.routes.questions import answer_query
from hornbeam.server.web.service_description import describe_service

_QUERY, _UPDATE = "application/sparql-query", "application/sparql-update"
_RESULT = ResponseSpec(
    "The result, in the format that Accept prefers.",
    media_types=negotiation.media_types(negotiation.ANSWERS, negotiation.GRAPHS),
)
_EXAMPLE = "SELECT * { ?s ?p ?o } LIMIT 10"
_TEXT = {"type": "string"}


class QueryParameters(AnswerOptions):
    query: Annotated[str | None, Field(examples=[_EXAMPLE])] = None
    default_graphs: list[AbsoluteIRI] = Field(default_factory=list, alias="default-graph-uri")
    named_graphs: list[AbsoluteIRI] = Field(default_factory=list, alias="named-graph-uri")
    asserted_only: Flag | None = None
    inferred_only: Flag | None = None
    infer_from: Flag | None = None
    format: list[str] = Field(
        default_factory=list, description="Such as csv. It serves if Accept does not choose."
    )
    output: list[str] = Field(default_factory=list, description="The same as format.")
    results: list[str] = Field(default_factory=list, description="The same as format.")
    # A query has these only so that it can refuse them.
    using_graphs: list[AbsoluteIRI] = Field(default_factory=list, alias="using-graph-uri")
    using_named_graphs: list[AbsoluteIRI] = Field(
        default_factory=list, alias="using-named-graph-uri"
    )


_NOT_OPTIONS = ("query", "timeout", "format", "output", "results")
_OPTIONS = [name for name in QueryParameters.model_fields if name not in _NOT_OPTIONS]


class QueryOrUpdateParameters(QueryParameters, WriteOptions):
    update: str | None = None


@operation(
    "GET",
    "/kb/{kb}/sparql",
    "read",
    {200: _RESULT, 304: NOT_MODIFIED},
    headers=["If-None-Match"],
    aliases=["/sparql"],
)
def get_sparql(kb: KnowledgeBaseName, parameters: QueryParameters) -> Response:
    """Answer a SPARQL query over data, ontology and rules.

    Without a query, this is the service description.
    """
    if parameters.query is not None:
        response = _query(kb, parameters.query, parameters)
        may_vary = not is_repeatable(parameters.query)
        return response if may_vary else messages.not_modified_if_cached(response)
    if "update" in request.args:
        raise InputError("an update is sent with POST")
    return describe_service(kb)


@operation(
    "POST",
    "/kb/{kb}/sparql",
    "read",
    {200: _RESULT, 204: ResponseSpec("The update is stored.")},
    consumes={
        _QUERY: _TEXT | {"examples": [_EXAMPLE]},
        _UPDATE: _TEXT | {"examples": ["INSERT DATA { <urn:a> <urn:p> 1 }"]},
        messages.FORM: {"type": "object", "properties": {"query": _TEXT, "update": _TEXT}},
    },
    headers=["If-Match"],
    takes_any_parameter=True,
    aliases=["/sparql"],
)
def post_sparql(kb: KnowledgeBaseName, parameters: QueryOrUpdateParameters) -> Response:
    """Answer a SPARQL query, or change the asserted data with SPARQL Update.

    An update needs the write role.
    """
    candidates = [(_QUERY, parameters.query), (_UPDATE, parameters.update)]
    if request.mimetype in (_QUERY, _UPDATE):
        candidates.append((request.mimetype, messages.text_body()))
    elif request.mimetype != messages.FORM and request.content_length:
        raise MediaTypeError(f"the body must be {_QUERY}, {_UPDATE} or {messages.FORM}")
    operations = [(kind, text) for kind, text in candidates if text is not None]
    if len(operations) != 1:
        raise InputError("a request has exactly one query or one update")
    ((kind, text),) = operations
    if kind == _UPDATE:
        return _update(kb, text, parameters)
    if parameters.allow_inconsistent:
        raise InputError("allow_inconsistent is for updates")
    return _query(kb, text, parameters)


def _query(name: str, text: str, parameters: QueryParameters) -> Response:
    if parameters.using_graphs or parameters.using_named_graphs:
        hint = "a query takes default-graph-uri and named-graph-uri"
        raise InputError("using-graph-uri and using-named-graph-uri are for updates", hint=hint)
    options: dict[str, Any] = {"sparql_only": True, "base": messages.request_url()}
    for option in _OPTIONS:
        if value := getattr(parameters, option):
            options[option] = value
    accept = negotiation.accept_or_named(parameters.format + parameters.output + parameters.results)
    response = answer_query(name, text, accept, options, parameters.timeout)
    if unknown := ", ".join(g.unknown_parameters):
        messages.add_notice(response, f"unknown parameters were ignored: {unknown}")
    return response


def _update(name: str, text: str, parameters: QueryOrUpdateParameters) -> Response:
    access.require_role(service().settings, "write")
    refuse_unknown_parameters()
    if parameters.default_graphs or parameters.named_graphs:
        hint = "an update takes using-graph-uri and using-named-graph-uri"
        raise InputError("default-graph-uri and named-graph-uri are for queries", hint=hint)
    options = WhereOptions(
        tuple(parameters.using_graphs),
        tuple(parameters.using_named_graphs),
        bool(parameters.asserted_only),
        bool(parameters.inferred_only),
        bool(parameters.infer_from),
        parameters.profile,
        parameters.semantics,
        parameters.answers,
    )
    edit = methodcaller("update", text, messages.request_url(), options)
    return writing.edit_graphs(name, edit, parameters)

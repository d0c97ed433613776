"""The JSON routes for the read-only commands, such as `query`, `check` and `convert`."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Literal

from flask import Response, request
from pydantic import Field

from hornbeam.interchange.syntaxes import TARGETS
from hornbeam.server.payload import Payload
from hornbeam.server.tasks import reads
from hornbeam.server.web import messages, negotiation, responses
from hornbeam.server.web.operations import ResponseSpec, operation, service
from hornbeam.server.web.requests import (
    AnswerOptions,
    Count,
    InlineDocument,
    KnowledgeBaseName,
    Name,
    Profile,
    ReadingOptions,
    ReasoningOptions,
    TimeoutOptions,
    as_text,
)
from hornbeam.server.workers.process import Task

_RESULT = {200: ResponseSpec("As the command's JSON.", responses.ResultBody)}
_ANSWERS = ResponseSpec(
    "SPARQL results in JSON, a graph in JSON-LD, or what Accept prefers.",
    media_types=negotiation.media_types(negotiation.ANSWERS, negotiation.GRAPHS),
)
_REPORT = ResponseSpec(
    "As the command's JSON, or by Accept the W3C's validation report.",
    media_types=negotiation.media_types(negotiation.REPORTS),
)

QueryText = Annotated[str, Field(examples=["?- speaks(C, L).", "SELECT ?c { ?c a :Country }"])]


class QueryRequest(AnswerOptions):
    query: QueryText
    asserted_only: bool | None = None
    inferred_only: bool | None = None
    infer_from: bool | None = None


class CheckRequest(ReasoningOptions):
    static: bool | None = None
    dialect: Literal["core", "bld"] | None = None


class ValidateRequest(ReasoningOptions):
    shapes: list[InlineDocument] | None = None


class EntailsRequest(AnswerOptions):
    goal: Annotated[str | InlineDocument, Field(examples=["?- speaks(C, L)."])]


class ExplainRequest(ReasoningOptions):
    query: Annotated[str | None, Field(examples=["speaks(a, b)"])] = None
    answer: dict[str, str | None] | None = None


class ModelsRequest(ReasoningOptions):
    limit: Count | None = None
    show: list[Name] | None = None


class CompareRequest(TimeoutOptions):
    query: QueryText
    profile: Profile | None = None


class ClassifyRequest(TimeoutOptions):
    profile: Profile | None = None


class RulesRequest(ReasoningOptions):
    rules: Annotated[str | InlineDocument, Field(examples=["Country(C) :- speaks(C, L)."])]


class ConvertRequest(ReadingOptions, TimeoutOptions):
    sources: Annotated[
        list[InlineDocument], Field(min_length=1, examples=[[{"content": "p(X) :- q(X)."}]])
    ]
    to: Annotated[str, Field(description=f"One of {', '.join(TARGETS)}.", examples=["rif"])]
    rdf_syntax: str | None = None
    ontology_rules: bool | None = None


@operation("POST", "/kb/{kb}/query", "read", {200: _ANSWERS})
def query(kb: KnowledgeBaseName, body: QueryRequest) -> Response:
    """Answer SPARQL, a RIF condition, or `?- body.`"""
    accept = request.headers.get("Accept", "*/*")
    accept = reads.JSON if accept == "*/*" else accept
    return answer_query(kb, body.query, accept, body.options("query"), body.timeout)


@operation("POST", "/kb/{kb}/check", "read", _RESULT)
def check(kb: KnowledgeBaseName, body: CheckRequest) -> Response:
    """Check consistency, or only the rules."""
    return _call(kb, "check", body)


@operation("POST", "/kb/{kb}/validate", "read", {200: _REPORT})
def validate(kb: KnowledgeBaseName, body: ValidateRequest) -> Response:
    """Validate against SHACL shapes: those given, or else those among the sources."""
    shapes = [as_text(each, each.name) for each in body.shapes or ()]
    chosen = negotiation.choose(negotiation.REPORTS)
    task = partial(
        reads.validate, name=kb, shapes=shapes, chosen=chosen, options=body.options("shapes")
    )
    return run_task(task, body.timeout, kb)


@operation("POST", "/kb/{kb}/entails", "read", _RESULT)
def entails(kb: KnowledgeBaseName, body: EntailsRequest) -> Response:
    """Decide whether a goal follows."""
    return _call(kb, "entails", body, goal=as_text(body.goal, "goal"))


@operation("POST", "/kb/{kb}/explain", "read", _RESULT)
def explain(kb: KnowledgeBaseName, body: ExplainRequest) -> Response:
    """Prove a fact, or tell why it does not follow."""
    return _call(kb, "explain", body, query=body.query)


@operation("POST", "/kb/{kb}/models", "read", _RESULT)
def models(kb: KnowledgeBaseName, body: ModelsRequest) -> Response:
    """List the answer sets, or the well-founded model."""
    return _call(kb, "models", body)


@operation("POST", "/kb/{kb}/compare", "read", _RESULT)
def compare(kb: KnowledgeBaseName, body: CompareRequest) -> Response:
    """Answer a query under each semantics."""
    return _call(kb, "compare", body, query=body.query)


@operation("POST", "/kb/{kb}/classify", "read", _RESULT)
def classify(kb: KnowledgeBaseName, body: ClassifyRequest) -> Response:
    """Give the class hierarchy."""
    return _call(kb, "classify", body)


@operation("POST", "/kb/{kb}/score", "read", _RESULT)
def score(kb: KnowledgeBaseName, body: RulesRequest) -> Response:
    """Measure rules against the knowledge base, without adding them."""
    return _call(kb, "score", body, rules=as_text(body.rules, "rules"))


@operation(
    "POST", "/convert", "read", {200: ResponseSpec("The converted text.", responses.ConversionBody)}
)
def convert(body: ConvertRequest) -> Response:
    """Translate rules or data into another syntax."""
    sources = [as_text(source, source.name) for source in body.sources]
    return run_task(
        partial(reads.convert, sources=sources, options=body.options("sources")), body.timeout
    )


def answer_query(
    name: str, text: str, accept: str, options: dict[str, Any], timeout: float | None
) -> Response:
    formats = negotiation.result_formats(accept)
    task = partial(reads.query, name=name, text=text, formats=formats, options=options)
    return run_cached(task, f"{accept!r} {options} {text}", timeout, name)


def run_cached(task: Task[Payload], key: str, timeout: float | None, name: str) -> Response:
    """`key` has all that the result depends on, besides the knowledge base."""
    return messages.payload_response(
        service().query_cache.get(name, key, lambda: _run(task, timeout, name))
    )


def run_task(task: Task[Payload], timeout: float | None, name: str = "") -> Response:
    return messages.payload_response(_run(task, timeout, name))


def _run(task: Task[Payload], timeout: float | None, name: str) -> Payload:
    is_disconnected = request.environ.get("waitress.client_disconnected", bool)
    supervision = replace(service().supervision(timeout), is_cancelled=is_disconnected)
    return service().run(task, supervision, name)


def _call(name: str, method: str, body: TimeoutOptions, **positional: Any) -> Response:
    arguments, options = list(positional.values()), body.options(*positional)
    task = partial(
        reads.call_method, name=name, method=method, arguments=arguments, options=options
    )
    return run_task(task, body.timeout, name)

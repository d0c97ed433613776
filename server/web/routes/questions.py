"""The commands that ask something, in JSON."""

from __future__ import annotations

import time
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, ClassVar, Literal

from flask import Response, request
from pydantic import Field

from hornbeam.server.tasks import questions
from hornbeam.server.tasks.questions import Answer
from hornbeam.server.web import messages, negotiation, replies
from hornbeam.server.web.operations import Reply, operation, service
from hornbeam.server.web.requests import (
    Answering,
    BaseName,
    Count,
    Document,
    Name,
    Profile,
    Reading,
    Reasoning,
    Timed,
    as_text,
)
from hornbeam.server.workers.process import Task

_RESULT = {200: Reply("As the command's JSON.", replies.Result)}
_ANSWERS = Reply(
    "SPARQL results in JSON, a graph in JSON-LD, or what Accept prefers.",
    media_types=negotiation.media_types(negotiation.ANSWERS, negotiation.GRAPHS),
)
# A new worker costs about this much, so shorter work is finished even if nobody waits for it.
_ABANDONED_SECONDS = 2.0

QueryText = Annotated[str, Field(examples=["?- speaks(C, L).", "SELECT ?c { ?c a :Country }"])]


class QueryRequest(Answering):
    query: QueryText
    asserted_only: bool | None = None
    inferred_only: bool | None = None


class CheckRequest(Reasoning):
    needs_body: ClassVar[bool] = False

    static: bool | None = None
    dialect: Literal["core", "bld"] | None = None


class EntailsRequest(Answering):
    goal: Annotated[str | Document, Field(examples=["?- speaks(C, L)."])]


class ExplainRequest(Reasoning):
    needs_body: ClassVar[bool] = False

    query: Annotated[str | None, Field(examples=["speaks(a, b)"])] = None
    answer: dict[str, str | None] | None = None


class ModelsRequest(Reasoning):
    needs_body: ClassVar[bool] = False

    limit: Count | None = None
    show: list[Name] | None = None


class CompareRequest(Timed):
    query: QueryText
    profile: Profile | None = None


class ClassifyRequest(Timed):
    needs_body: ClassVar[bool] = False

    profile: Profile | None = None


class ConvertRequest(Reading, Timed):
    sources: Annotated[
        list[Document], Field(min_length=1, examples=[[{"content": "p(X) :- q(X)."}]])
    ]
    to: Annotated[str, Field(examples=["rif"])]
    rdf_syntax: str | None = None
    ontology_rules: bool | None = None


@operation("POST", "/kb/{kb}/query", "read", {200: _ANSWERS})
def query(kb: BaseName, body: QueryRequest) -> Response:
    """Answer SPARQL, a RIF condition, or `?- body.`"""
    accept = request.headers.get("Accept", "*/*")
    accept = questions.JSON if accept == "*/*" else accept
    return answer_query(kb, body.query, accept, body.options("query"), body.timeout)


@operation("POST", "/kb/{kb}/check", "read", _RESULT)
def check(kb: BaseName, body: CheckRequest) -> Response:
    """Check consistency, or only the rules."""
    return _call(kb, "check", body)


@operation("POST", "/kb/{kb}/entails", "read", _RESULT)
def entails(kb: BaseName, body: EntailsRequest) -> Response:
    """Decide whether a goal follows."""
    return _call(kb, "entails", body, goal=as_text(body.goal, "goal"))


@operation("POST", "/kb/{kb}/explain", "read", _RESULT)
def explain(kb: BaseName, body: ExplainRequest) -> Response:
    """Prove a fact, or tell why it does not follow."""
    return _call(kb, "explain", body, query=body.query)


@operation("POST", "/kb/{kb}/models", "read", _RESULT)
def models(kb: BaseName, body: ModelsRequest) -> Response:
    """List the answer sets, or the well-founded model."""
    return _call(kb, "models", body)


@operation("POST", "/kb/{kb}/compare", "read", _RESULT)
def compare(kb: BaseName, body: CompareRequest) -> Response:
    """Answer a query under each semantics."""
    return _call(kb, "compare", body, query=body.query)


@operation("POST", "/kb/{kb}/classify", "read", _RESULT)
def classify(kb: BaseName, body: ClassifyRequest) -> Response:
    """Give the class hierarchy."""
    return _call(kb, "classify", body)


@operation("POST", "/convert", "read", {200: Reply("The converted text.", replies.Conversion)})
def convert(body: ConvertRequest) -> Response:
    """Translate rules or data into another syntax."""
    sources = [as_text(source, source.name) for source in body.sources]
    return ask(
        partial(questions.convert, sources=sources, options=body.options("sources")), body.timeout
    )


def answer_query(
    name: str, text: str, accept: str, options: dict[str, Any], timeout: float | None
) -> Response:
    formats = negotiation.result_formats(accept)
    task = partial(questions.query, name=name, text=text, formats=formats, options=options)
    key = f"{accept!r} {options} {text}"
    return messages.answered(service().answers.get(name, key, lambda: _run(task, timeout, name)))


def ask(task: Task[Answer], timeout: float | None, name: str = "") -> Response:
    return messages.answered(_run(task, timeout, name))


def _run(task: Task[Answer], timeout: float | None, name: str) -> Answer:
    has_left = request.environ.get("waitress.client_disconnected", bool)
    patient_until = time.monotonic() + _ABANDONED_SECONDS
    watch = replace(
        service().watch(timeout),
        is_cancelled=lambda: time.monotonic() > patient_until and has_left(),
    )
    return service().ask(task, watch, name)


def _call(name: str, method: str, body: Timed, **positional: Any) -> Response:
    arguments, options = list(positional.values()), body.options(*positional)
    task = partial(questions.ask, name=name, method=method, arguments=arguments, options=options)
    return ask(task, body.timeout, name)

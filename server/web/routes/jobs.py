"""The learners as jobs, and the rules that they found."""

from __future__ import annotations

import json
from functools import partial
from typing import Annotated, Any, Literal

from flask import Response
from pydantic import Field

from hornbeam.interchange.syntaxes import SYNTAXES, TARGETS
from hornbeam.server.problems import ConflictError
from hornbeam.server.storage import knowledge_bases
from hornbeam.server.tasks import reads
from hornbeam.server.tasks.reads import Payload
from hornbeam.server.web import messages, negotiation, responses
from hornbeam.server.web.operations import ResponseSpec, jobs, operation, service
from hornbeam.server.web.requests import (
    Count,
    InlineDocument,
    KnowledgeBaseName,
    Name,
    Positive,
    ReasoningOptions,
    RequestModel,
    Share,
    TargetSyntax,
    as_text,
)
from hornbeam.server.web.routes.questions import run_task

_PATH = "/kb/{kb}/jobs/{job}"
_JOB = ResponseSpec("Its state, its progress, and its result or error.", responses.JobBody)

JobId = Annotated[str, Field(examples=["0123456789abcdef"])]
Names = Name | list[Name]
# Always a list, since the library would take a single string for a file name.
ExampleList = list[Name | Annotated[list[Name], Field(min_length=2, max_length=2)]]


class DiscoverRequest(ReasoningOptions):
    task: Literal["discover"]
    reference: Name
    predicates: Names | None = None
    concepts: Names | None = None
    min_support: Share | list[Share] | None = None
    max_depth: Positive | None = None
    inverse: bool | None = None
    joins: bool | None = None
    min_confidence: Share | None = None


class LearnRequest(ReasoningOptions):
    task: Literal["learn"]
    target: Name
    pos: ExampleList | None = None
    neg: ExampleList | None = None
    ignore: Names | None = None
    max_depth: Positive | None = None
    max_rules: Positive | None = None
    constants: bool | None = None
    thresholds: bool | None = None
    counts: bool | None = None
    negation: bool | None = None
    recursion: bool | None = None
    helpers: bool | None = None
    class_expression: bool | None = None
    folds: Positive | None = None
    effort: Positive | None = None
    seed: Count | None = None


class MineRequest(ReasoningOptions):
    task: Literal["mine"]
    max_atoms: Positive | None = None
    min_head_size: Count | None = None
    min_head_coverage: Share | None = None
    min_pca_confidence: Share | None = None
    min_confidence: Share | None = None
    min_support: Positive | None = None
    heads: Names | None = None
    ignore: Names | None = None
    classes: bool | None = None
    constants: bool | None = None
    keep_entailed: bool | None = None
    keep_redundant: bool | None = None
    axioms: bool | None = None
    shapes: bool | None = None


class ScoreRequest(ReasoningOptions):
    task: Literal["score"]
    rules: str | InlineDocument


class PredictRequest(ReasoningOptions):
    task: Literal["predict"]
    rules: str | InlineDocument | None = None
    predicates: Names | None = None
    subject: Name | None = None
    object: Name | None = None
    limit: Positive | None = None


JobRequest = Annotated[
    DiscoverRequest | LearnRequest | MineRequest | ScoreRequest | PredictRequest,
    Field(discriminator="task"),
]


# `format` can name syntaxes that Accept does not offer.
_RULE_TYPES = negotiation.media_types(
    negotiation.RULES,
    negotiation.GRAPHS,
    {name: negotiation.syntax_format(name) for name in TARGETS},
)


class RuleParameters(RequestModel):
    format: TargetSyntax | None = None
    rule: list[Annotated[int, Field(ge=0)]] = Field([], description="Only these, counted from 0.")


@operation("POST", "/kb/{kb}/jobs", "write", {202: _JOB})
def post_job(kb: KnowledgeBaseName, body: JobRequest) -> Response:
    """Start a learner."""
    options = body.options("task")
    if isinstance(body, ScoreRequest | PredictRequest) and body.rules is not None:
        options["rules"] = as_text(body.rules, "rules")
    task = partial(reads.learn, name=kb, method=body.task, options=options)
    return accepted(jobs().submit(kb, body.model_dump(exclude_none=True), task))


@operation(
    "GET", "/kb/{kb}/jobs", "read", {200: ResponseSpec("Without their results.", responses.JobList)}
)
def list_jobs(kb: KnowledgeBaseName) -> Response:
    """List the jobs, the newest first."""
    return messages.json_response({"jobs": jobs().list_all(kb)})


@operation("GET", _PATH, "read", {200: _JOB})
def get_job(kb: KnowledgeBaseName, job: JobId) -> Response:
    """See how a job is doing."""
    description, found = jobs().get(kb, job)
    result = json.loads(found.result) if found.result else description.get("result")
    if result is None:
        return messages.json_response(description)
    result = {name: value for name, value in result.items() if name != reads.STATEMENTS}
    response = messages.json_response(description | {"result": result})
    return messages.with_notices(response, result)


@operation("DELETE", _PATH, "write", {200: _JOB})
def cancel_job(kb: KnowledgeBaseName, job: JobId) -> Response:
    """Cancel a job, unless it has ended.

    A learner keeps the best rules that it had found.
    """
    jobs().get(kb, job)
    jobs().cancel(job)
    return get_job(kb, job)


@operation(
    "GET",
    f"{_PATH}/rules",
    "read",
    {200: ResponseSpec("The rules.", media_types=_RULE_TYPES)},
)
def get_rules(kb: KnowledgeBaseName, job: JobId, parameters: RuleParameters) -> Response:
    """Download a job's rules, in the syntax that `format` or else Accept names.

    Axioms and shapes, and the axiom of a class expression, come in the syntaxes of RDF and OWL.
    """
    description, found = jobs().get(kb, job)
    result = json.loads(found.result or "{}")
    if found.rif is None and reads.STATEMENTS not in result:
        raise ConflictError(f"this job is {description['state']}, and has no rules")
    if parameters.format:
        chosen = negotiation.syntax_format(parameters.format)
    else:
        chosen = negotiation.choose(negotiation.RULES if found.rif else negotiation.GRAPHS)
    text = {"rif": found.rif, "rif-xml": found.rif_xml}.get(chosen.name)
    if reads.STATEMENTS in result and (found.rif is None or SYNTAXES[chosen.name].is_graph):
        with service().database.reading() as connection:
            prefixes = knowledge_bases.get(connection, kb).report["prefixes"]
        write = partial(
            reads.write_statements, statements=result[reads.STATEMENTS], prefixes=prefixes
        )
        response = run_task(partial(write, chosen=chosen, numbers=parameters.rule), None)
    elif text is None or parameters.rule:
        task = partial(
            reads.write_rules, rif=found.rif or "", chosen=chosen, numbers=parameters.rule
        )
        response = run_task(task, None)
    else:
        response = messages.payload_response(Payload(text.encode(), chosen.media_type))
    return messages.with_notices(response, result)


def accepted(description: dict[str, Any]) -> Response:
    response = messages.json_response(description, 202)
    response.location = description["url"]
    return response

"""The routes about the service itself, and the workbench."""

from __future__ import annotations

import json
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any

from flask import Response, current_app
from prometheus_client import CONTENT_TYPE_LATEST
from pydantic import Field

from hornbeam.interchange.svg import Box
from hornbeam.interchange.syntaxes import RULE_TARGETS, SOURCE_SYNTAXES, SYNTAXES, TARGETS
from hornbeam.model.errors import InputError
from hornbeam.model.vocabulary import DEFAULT, STANDARD_PREFIXES
from hornbeam.reasoning.settings import CHOICES
from hornbeam.server.problems import ConflictError, ForbiddenError, NotFoundError, UnauthorizedError
from hornbeam.server.tasks import pictures, resources
from hornbeam.server.tasks.reads import JSON
from hornbeam.server.web import access, messages, openapi, responses
from hornbeam.server.web.operations import ResponseSpec, Role, jobs, operation, service
from hornbeam.server.web.requests import Count, KnowledgeBaseName, RequestModel
from hornbeam.server.web.routes.questions import run_cached, run_task
from hornbeam.server.web.routes.resources import language

_VERSION = version("hornbeam")
_WORKBENCH = Path(__file__).parents[2] / "workbench"
_FILE_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
# The CSP allows only the workbench's own files. Trusted Types forbid HTML from strings, except
# through the one policy for the service's own pages and pictures.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types service"
)

FileName = Annotated[str, Field(examples=["index.html"])]


class WorkbenchRequest(RequestModel):
    kb: KnowledgeBaseName


class LabelsRequest(WorkbenchRequest):
    iris: Annotated[list[str], Field(max_length=20_000)]


class TaxonomyRequest(WorkbenchRequest):
    job: str


class PictureRequest(RequestModel):
    title: str
    boxes: Annotated[list[Box], Field(max_length=500)]
    edges: Annotated[list[tuple[Count, Count]], Field(max_length=2_000)]


@operation("GET", "/health", "anyone", {200: ResponseSpec("It is up.", responses.HealthBody)})
def health() -> Response:
    """Tell whether the service answers. This needs no worker."""
    return messages.json_response({"status": "ok", "version": _VERSION})


@operation(
    "GET", "/metrics", "read", {200: ResponseSpec("The metrics.", media_types=["text/plain"])}
)
def metrics() -> Response:
    """Give the metrics, for Prometheus."""
    return Response(
        current_app.extensions["monitor"].exposition(), content_type=CONTENT_TYPE_LATEST
    )


@operation("GET", "/openapi.json", "anyone", {200: ResponseSpec("This document.", dict[str, Any])})
def api_description() -> Response:
    """Describe this API."""
    return messages.json_response(openapi.description())


@operation("GET", "/", "anyone", {200: ResponseSpec("The page.", media_types=["text/html"])})
def workbench() -> Response:
    """Open the workbench."""
    return workbench_file("index.html")


@operation(
    "GET",
    "/workbench/{file}",
    "anyone",
    {200: ResponseSpec("The file.", media_types=[*_FILE_TYPES.values(), JSON])},
)
def workbench_file(file: FileName) -> Response:
    """Give one of the workbench's files."""
    if file == "registry.js":
        return Response(_registry_module(), mimetype=_FILE_TYPES[".js"])
    if file == "access.json":
        return messages.json_response(_access())
    path = next((each for each in _WORKBENCH.glob("*") if each.name == file), None)
    if path is None or path.suffix not in _FILE_TYPES:
        raise NotFoundError(f"the workbench has no file {file!r}")
    response = Response(path.read_bytes(), mimetype=_FILE_TYPES[path.suffix])
    response.headers["Content-Security-Policy"] = _POLICY
    return response


@operation(
    "POST", "/workbench/api/labels", "read", {200: ResponseSpec("Labels by IRI.", dict[str, str])}
)
def workbench_labels(body: LabelsRequest) -> Response:
    """Look up labels. This serves the workbench alone, and may change."""
    task = partial(resources.labels, name=body.kb, iris=body.iris, language=language())
    return run_task(task, None, body.kb)


@operation(
    "POST",
    "/workbench/api/vocabulary",
    "read",
    {200: ResponseSpec("The names.", list[dict[str, str]])},
)
def workbench_vocabulary(body: WorkbenchRequest) -> Response:
    """List the classes and properties. This serves the workbench alone, and may change."""
    task = partial(resources.vocabulary, name=body.kb, language=language())
    return run_cached(task, f"vocabulary {language()}", None, body.kb)


@operation(
    "POST",
    "/workbench/api/picture",
    "read",
    {200: ResponseSpec("SVG.", media_types=[pictures.SVG])},
)
def workbench_picture(body: PictureRequest) -> Response:
    """Draw a graph. This serves the workbench alone, and may change."""
    if any(max(edge) >= len(body.boxes) for edge in body.edges):
        raise InputError("an edge leads to no box")
    task = partial(pictures.draw, boxes=body.boxes, edges=body.edges, title=body.title)
    return run_task(task, None)


@operation(
    "POST",
    "/workbench/api/taxonomy",
    "read",
    {200: ResponseSpec("SVG.", media_types=[pictures.SVG])},
)
def workbench_taxonomy(body: TaxonomyRequest) -> Response:
    """Draw a job's patterns or mined rules. This serves the workbench alone, and may change."""
    _, found = jobs().get(body.kb, body.job)
    if not found.result or json.loads(found.result).keys().isdisjoint(("patterns", "rules")):
        raise ConflictError("this job has no patterns or rules")
    return run_task(partial(pictures.draw_taxonomy, result=found.result), None)


def _access() -> dict[str, bool]:
    """What this client may do, so that the workbench offers nothing else."""
    settings = service().settings

    def has(role: Role) -> bool:
        try:
            access.require_role(settings, role)
        except (UnauthorizedError, ForbiddenError):
            return False
        return True

    return {
        "read": has("read"),
        "write": has("write"),
        "readOnly": not settings.takes_writes,
    }


def _registry_module() -> str:
    """The lists that the workbench shares with the library, as a JavaScript module."""
    syntaxes = [
        {
            "name": each.name,
            "title": each.title,
            "family": each.family,
            "endings": each.endings,
            "mediaType": each.media_type,
            "isSource": each.name in SOURCE_SYNTAXES,
            "isTarget": each.name in TARGETS,
            "writesRules": each.name in RULE_TARGETS,
        }
        for each in SYNTAXES.values()
    ]
    exports = {
        "syntaxes": syntaxes,
        "choices": dict(CHOICES),
        "standardPrefixes": {"": DEFAULT.base, **STANDARD_PREFIXES},
    }
    return "".join(f"export const {name} = {json.dumps(v)};\n" for name, v in exports.items())

"""The routes about the service itself, and the workbench."""

from __future__ import annotations

import json
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any

from flask import Response, current_app
from prometheus_client import CONTENT_TYPE_LATEST
from pydantic import Field

from hornbeam.interchange.syntaxes import RULE_TARGETS, SYNTAXES
from hornbeam.server.problems import NotFoundError
from hornbeam.server.web import messages, openapi, responses
from hornbeam.server.web.operations import ResponseSpec, operation

_VERSION = version("hornbeam")
_WORKBENCH = Path(__file__).parents[2] / "workbench"
_FILE_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
# The CSP allows only the workbench's own files, and Trusted Types forbid HTML from strings.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)

FileName = Annotated[str, Field(examples=["index.html"])]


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
    {200: ResponseSpec("The file.", media_types=list(_FILE_TYPES.values()))},
)
def workbench_file(file: FileName) -> Response:
    """Give one of the workbench's files."""
    if file == "syntaxes.js":
        return Response(_syntaxes_module(), mimetype=_FILE_TYPES[".js"])
    path = next((each for each in _WORKBENCH.glob("*") if each.name == file), None)
    if path is None or path.suffix not in _FILE_TYPES:
        raise NotFoundError(f"the workbench has no file {file!r}")
    response = Response(path.read_bytes(), mimetype=_FILE_TYPES[path.suffix])
    response.headers["Content-Security-Policy"] = _POLICY
    return response


def _syntaxes_module() -> str:
    """The registry of syntaxes as a JavaScript module, for the workbench."""
    syntaxes = [
        {
            "name": each.name,
            "title": each.title,
            "endings": each.endings,
            "needsPrefixes": each.family in ("rules", "table"),
            "writesRules": each.name in RULE_TARGETS,
        }
        for each in SYNTAXES.values()
    ]
    return f"export const syntaxes = {json.dumps(syntaxes)};\n"

"""The routes about the service itself, and the workbench."""

from __future__ import annotations

from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any

from flask import Response, current_app
from prometheus_client import CONTENT_TYPE_LATEST
from pydantic import Field

from hornbeam.server.problems import NotFoundError
from hornbeam.server.web import messages, openapi, replies
from hornbeam.server.web.operations import Reply, operation

_VERSION = version("hornbeam")
_WORKBENCH = Path(__file__).parents[2] / "workbench"
_FILE_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
# Only the workbench's own files run, and no string can be made into markup.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)

FileName = Annotated[str, Field(examples=["index.html"])]


@operation("GET", "/health", "anyone", {200: Reply("It is up.", replies.Health)})
def health() -> Response:
    """Tell whether the service answers. This needs no worker."""
    return messages.json_response({"status": "ok", "version": _VERSION})


@operation("GET", "/metrics", "read", {200: Reply("The metrics.", media_types=["text/plain"])})
def metrics() -> Response:
    """Give the metrics, for Prometheus."""
    return Response(
        current_app.extensions["monitor"].exposition(), content_type=CONTENT_TYPE_LATEST
    )


@operation("GET", "/openapi.json", "anyone", {200: Reply("This document.", dict[str, Any])})
def api_description() -> Response:
    """Describe this API."""
    return messages.json_response(openapi.description())


@operation("GET", "/", "anyone", {200: Reply("The page.", media_types=["text/html"])})
def workbench() -> Response:
    """Open the workbench."""
    return workbench_file("index.html")


@operation(
    "GET",
    "/workbench/{file}",
    "anyone",
    {200: Reply("The file.", media_types=list(_FILE_TYPES.values()))},
)
def workbench_file(file: FileName) -> Response:
    """Give one of the workbench's files."""
    path = next((each for each in _WORKBENCH.glob("*") if each.name == file), None)
    if path is None or path.suffix not in _FILE_TYPES:
        raise NotFoundError(f"the workbench has no file {file!r}")
    response = Response(path.read_bytes(), mimetype=_FILE_TYPES[path.suffix])
    response.headers["Content-Security-Policy"] = _POLICY
    return response

"""The Flask application: routing, access checks, common headers and error handling."""

from __future__ import annotations

import json
import time
from importlib import import_module
from typing import Any

from flask import Flask, Response, g, request
from werkzeug.exceptions import HTTPException

from hornbeam.model.errors import HornbeamError
from hornbeam.server import problems
from hornbeam.server.jobs import JobQueue
from hornbeam.server.service import Service
from hornbeam.server.settings import DEFAULT_NAME
from hornbeam.server.web import access
from hornbeam.server.web.monitoring import Monitor
from hornbeam.server.web.operations import OPERATIONS, ApiOperation

_ROUTES = (
    "sparql",
    "knowledge_bases",
    "sources",
    "graphs",
    "questions",
    "resources",
    "jobs",
    "site",
)
# Sources and results are untrusted content, which a browser must not execute.
_SANDBOX_POLICY = "default-src 'none'; frame-ancestors 'none'; sandbox"
_HEADERS_BY_STATUS = {
    401: {"WWW-Authenticate": "Bearer"},
    429: {"Retry-After": "10"},
    503: {"Retry-After": "1"},
}


def create_app(service: Service, jobs: JobQueue) -> Flask:
    app = Flask(__name__, static_folder=None)
    settings, monitor = service.settings, Monitor(service, jobs)
    app.extensions.update(service=service, jobs=jobs, monitor=monitor)
    _add_routes(app)

    @app.before_request
    def check_request() -> None:
        g.started = time.perf_counter()
        access.check_host(settings)
        access.check_origin(settings)
        view = app.view_functions.get(request.endpoint or "")
        if isinstance(view, ApiOperation) and request.method != "OPTIONS":
            access.require_role(settings, view.role)
        if settings.data is None:
            service.temporary_folder()  # it has the database, which is recovered if it was removed

    @app.after_request
    def finish_response(response: Response) -> Response:
        response.headers.setdefault("Content-Security-Policy", _SANDBOX_POLICY)
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Cache-Control"] = "no-cache"
        access.add_cors_headers(settings, response)
        monitor.record(response, time.perf_counter() - g.started)
        return response

    @app.errorhandler(Exception)
    def handle_error(error: Exception) -> Response:
        error = problems.as_storage_error(error) or error
        if isinstance(error, HornbeamError):
            return _problem_response(problems.problem_of(error))
        if isinstance(error, HTTPException) and error.code:
            response = _problem_response(problems.problem(error.code, error.description or ""))
            response.allow.update(getattr(error, "valid_methods", None) or ())
            return response
        app.logger.error("a request failed unexpectedly", exc_info=error)
        return _problem_response(problems.problem_of(problems.UnexpectedError()))

    return app


def _add_routes(app: Flask) -> None:
    # No redirects, since SPARQL clients do not follow them.
    app.url_map.strict_slashes = app.url_map.merge_slashes = app.url_map.redirect_defaults = False
    for name in _ROUTES:
        import_module(f"hornbeam.server.web.routes.{name}")
    for each in OPERATIONS:
        rule, name = each.path.replace("{", "<").replace("}", ">"), each.view.__name__
        app.add_url_rule(rule, name, each, methods=[each.method])
        for alias in each.aliases:
            app.add_url_rule(alias, name, methods=[each.method], defaults={"kb": DEFAULT_NAME})


def _problem_response(document: dict[str, Any]) -> Response:
    status = document["status"]
    headers = _HEADERS_BY_STATUS.get(status)
    response = Response(json.dumps(document), status, headers, content_type=problems.MEDIA_TYPE)
    # A browser would open its own login dialog over the workbench, which sends this header.
    if status == 401 and "X-Requested-With" not in request.headers:
        response.headers.add("WWW-Authenticate", 'Basic realm="Hornbeam"')
    return response

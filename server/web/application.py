"""The Flask application: what happens before and after every operation."""

from __future__ import annotations

import json
import time
from importlib import import_module
from typing import Any

from flask import Flask, Response, g, request
from werkzeug.exceptions import HTTPException

from hornbeam.model.errors import HornbeamError
from hornbeam.server import problems
from hornbeam.server.given import DEFAULT
from hornbeam.server.jobs import Jobs
from hornbeam.server.service import Service
from hornbeam.server.web import access
from hornbeam.server.web.monitoring import Monitor
from hornbeam.server.web.operations import OPERATIONS, Operation

_ROUTES = ("sparql", "bases", "sources", "graphs", "questions", "jobs", "site")
# Sources and answers are users' text: a browser that is sent to one must not run it.
_INERT = "default-src 'none'; frame-ancestors 'none'; sandbox"
_HEADERS_BY_STATUS = {
    401: {"WWW-Authenticate": "Bearer"},
    429: {"Retry-After": "10"},
    503: {"Retry-After": "1"},
}


def create_app(service: Service, jobs: Jobs) -> Flask:
    app = Flask(__name__, static_folder=None)
    settings, monitor = service.settings, Monitor(service, jobs)
    app.extensions.update(service=service, jobs=jobs, monitor=monitor)
    _add_routes(app)

    @app.before_request
    def admit() -> None:
        g.started = time.perf_counter()
        access.check_host(settings)
        access.check_origin(settings)
        view = app.view_functions.get(request.endpoint or "")
        if isinstance(view, Operation) and request.method != "OPTIONS":
            access.require(settings, view.role)

    @app.after_request
    def finish(response: Response) -> Response:
        response.headers.setdefault("Content-Security-Policy", _INERT)
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Cache-Control"] = "no-cache"
        access.add_cors_headers(settings, response)
        monitor.record(response, time.perf_counter() - g.started)
        return response

    @app.errorhandler(Exception)
    def report(error: Exception) -> Response:
        if isinstance(error, HornbeamError):
            return _problem_response(problems.problem_of(error))
        if isinstance(error, HTTPException) and error.code:
            response = _problem_response(problems.problem(error.code, error.description or ""))
            response.allow.update(getattr(error, "valid_methods", None) or ())
            return response
        app.logger.error("a request failed unexpectedly", exc_info=error)
        detail = "the request failed unexpectedly; the service's log has the cause"
        return _problem_response(problems.problem(500, detail, problems.ServiceError.code))

    return app


def _add_routes(app: Flask) -> None:
    # SPARQL clients follow no redirects, so there are none.
    app.url_map.strict_slashes = app.url_map.merge_slashes = app.url_map.redirect_defaults = False
    for name in _ROUTES:
        import_module(f"hornbeam.server.web.routes.{name}")
    for each in OPERATIONS:
        rule, name = each.path.replace("{", "<").replace("}", ">"), each.view.__name__
        app.add_url_rule(rule, name, each, methods=[each.method])
        for alias in each.aliases:
            app.add_url_rule(alias, name, methods=[each.method], defaults={"kb": DEFAULT})


def _problem_response(document: dict[str, Any]) -> Response:
    status = document["status"]
    headers = _HEADERS_BY_STATUS.get(status)
    return Response(json.dumps(document), status, headers, content_type=problems.MEDIA_TYPE)

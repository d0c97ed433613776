"""The OpenAPI description, made from the operations and the models that validate their requests."""

from __future__ import annotations

import inspect
from functools import cache
from importlib.metadata import version
from typing import Any

from pydantic import TypeAdapter

from hornbeam.server import problems
from hornbeam.server.tasks.reads import JSON
from hornbeam.server.web.operations import OPERATIONS, ApiOperation, ResponseSpec
from hornbeam.server.web.responses import ProblemBody

_HEADERS = {
    "If-Match": "Write only if the target still has this ETag.",
    "If-None-Match": "Write only if the target does not exist (*); read only if it has changed.",
    "Prefer": "respond-async runs the load as a job.",
}


@cache
def description() -> dict[str, Any]:
    schemas = _Schemas()
    paths: dict[str, dict[str, Any]] = {}
    for operation in OPERATIONS:
        entry = _operation(operation, schemas)
        paths.setdefault(operation.path, {})[operation.method.lower()] = entry
        for alias in operation.aliases:
            paths.setdefault(alias, {})[operation.method.lower()] = entry | {
                "operationId": f"{entry['operationId']}_of_default",
                "parameters": [each for each in entry["parameters"] if each["in"] != "path"],
            }
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "Hornbeam",
            "version": version("hornbeam"),
            "summary": "OWL and rules in one reasoner, RIF interchange, rule learning.",
        },
        "paths": paths,
        "components": {
            "schemas": schemas.definitions,
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


class _Schemas:
    def __init__(self) -> None:
        self.definitions: dict[str, Any] = {}

    def of(self, annotation: Any) -> dict[str, Any]:
        # Wrapping it in a list makes pydantic emit a $ref, and not the model's schema inline.
        schema = TypeAdapter(list[annotation]).json_schema(
            ref_template="#/components/schemas/{model}"
        )
        self.definitions |= schema.get("$defs", {})
        return dict(schema["items"])


def _operation(operation: ApiOperation, schemas: _Schemas) -> dict[str, Any]:
    summary, _, details = inspect.cleandoc(operation.view.__doc__ or "").partition("\n\n")
    problem = {problems.MEDIA_TYPE: {"schema": schemas.of(ProblemBody)}}
    entry = {
        "operationId": operation.view.__name__,
        "summary": summary,
        "description": details,
        "tags": [operation.view.__module__.rpartition(".")[2]],
        "security": [] if operation.role == "anyone" else [{"token": [operation.role]}, {}],
        "parameters": _parameters(operation),
        "responses": {
            **{
                str(status): _response(reply, schemas)
                for status, reply in operation.responses.items()
            },
            "4XX": {"description": "The request was refused.", "content": problem},
            "5XX": {"description": "The service is busy, or out of space.", "content": problem},
        },
    }
    content = {kind: {"schema": schema} for kind, schema in operation.consumes.items()}
    if "body" in operation.types:
        content[JSON] = {"schema": schemas.of(operation.types["body"])}
    if content:
        body = operation.adapters["body"].json_schema() if "body" in operation.types else {}
        is_required = "required" in body or "oneOf" in body
        entry["requestBody"] = {"required": is_required, "content": content}
    return entry


def _parameters(operation: ApiOperation) -> list[dict[str, Any]]:
    found = []
    for name, adapter in operation.adapters.items():
        if name == "parameters":
            for key, schema in adapter.json_schema()["properties"].items():
                found.append({"name": key, "in": "query", "schema": _without_null(schema)})
        elif name != "body":
            schema = adapter.json_schema()
            found.append({"name": name, "in": "path", "required": True, "schema": schema})
    return found + [
        {"name": name, "in": "header", "description": _HEADERS[name], "schema": {"type": "string"}}
        for name in operation.headers
    ]


def _without_null(schema: dict[str, Any]) -> dict[str, Any]:
    """A URL has no null: a parameter is simply left out."""
    choices = [each for each in schema.get("anyOf", ()) if each != {"type": "null"}]
    rest = {k: v for k, v in schema.items() if k != "anyOf" and v is not None}
    return rest | (choices[0] if choices else {})


def _response(reply: ResponseSpec, schemas: _Schemas) -> dict[str, Any]:
    content: dict[str, Any] = {kind: {} for kind in reply.media_types}
    if reply.model is not None:
        content[JSON] = {"schema": schemas.of(reply.model)}
    return {"description": reply.description} | ({"content": content} if content else {})

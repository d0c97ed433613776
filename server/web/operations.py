"""The `@operation` decorator, from which a view's route, validation and OpenAPI entry come."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeAlias, TypeVar, cast, get_type_hints

from flask import Response, current_app, g
from pydantic import TypeAdapter, ValidationError

from hornbeam.model.errors import InputError
from hornbeam.server.jobs import JobQueue
from hornbeam.server.service import Service
from hornbeam.server.web import messages

Role: TypeAlias = Literal["anyone", "read", "write"]
View = TypeVar("View", bound=Callable[..., Response])


@dataclass(frozen=True)
class ResponseSpec:
    """A response: JSON of the type `model`, a body in one of the `media_types`, or no body."""

    description: str
    model: Any = None
    media_types: Sequence[str] = ()


NOT_MODIFIED = ResponseSpec("It has not changed.")


@dataclass(frozen=True)
class ApiOperation:
    """The view's annotations say what it takes: path variables, `parameters` and a JSON `body`.

    `consumes` has a JSON schema for each media type of a body that the view reads by itself.
    `aliases` are further paths, where `kb` is `default`.
    """

    method: str
    path: str
    view: Callable[..., Response]
    role: Role
    responses: Mapping[int, ResponseSpec]
    consumes: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    headers: Sequence[str] = ()
    aliases: Sequence[str] = ()
    takes_any_parameter: bool = False

    @cached_property
    def types(self) -> dict[str, Any]:
        hints = get_type_hints(self.view, include_extras=True)
        return {name: hint for name, hint in hints.items() if name != "return"}

    @cached_property
    def adapters(self) -> dict[str, TypeAdapter[Any]]:
        return {name: TypeAdapter(hint) for name, hint in self.types.items()}

    @cached_property
    def _parameter_schemas(self) -> dict[str, Any]:
        adapter = self.adapters.get("parameters")
        return dict(adapter.json_schema()["properties"]) if adapter else {}

    def __call__(self, **variables: str) -> Response:
        arguments, parameters = {}, self._parameters()
        for name, adapter in self.adapters.items():
            try:
                if name == "body":
                    arguments[name] = adapter.validate_json(messages.json_body(), strict=True)
                elif name == "parameters":
                    arguments[name] = adapter.validate_python(parameters)
                else:
                    arguments[name] = adapter.validate_python(variables[name])
            except ValidationError as error:
                raise validation_error(error, name) from None
        return self.view(**arguments)

    def _parameters(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        unknown = g.unknown_parameters = []
        for name, values in messages.parameters(messages.FORM in self.consumes).items():
            if (schema := self._parameter_schemas.get(name)) is None:
                unknown.append(name)
                continue
            is_list = schema.get("type") == "array"
            if len(values) > 1 and not is_list:
                raise InputError(f"the parameter {name} is given more than once")
            # Forms send a list that is left empty, as in `default-graph-uri=`.
            found[name] = [each for each in values if each] if is_list else values[0]
        # Links gather parameters that are meant for others, and SPARQL clients add their own.
        if self.method != "GET" and not self.takes_any_parameter:
            refuse_unknown_parameters()
        return found


OPERATIONS: list[ApiOperation] = []


def operation(
    method: str, path: str, role: Role, responses: Mapping[int, ResponseSpec], **details: Any
) -> Callable[[View], View]:
    def register(view: View) -> View:
        OPERATIONS.append(ApiOperation(method, path, view, role, responses, **details))
        return view

    return register


def refuse_unknown_parameters() -> None:
    if g.unknown_parameters:
        message = f"this request takes no parameter {g.unknown_parameters[0][:80]!r}"
        raise InputError(message, hint="/openapi.json describes every request")


def validation_error(error: ValidationError, subject: str) -> InputError:
    """The error for a request that is not valid. It quotes no input, which may be a password."""
    errors = (
        f"{'.'.join(map(str, each['loc'])) or subject}: {each['msg']}"
        for each in error.errors()[:5]
    )
    return InputError("; ".join(errors), hint="/openapi.json describes every request")


def service() -> Service:
    return cast(Service, current_app.extensions["service"])


def jobs() -> JobQueue:
    return cast(JobQueue, current_app.extensions["jobs"])

"""The errors that only a service has, and every error as an RFC 9457 problem document."""

from __future__ import annotations

from http import HTTPStatus
from typing import Any, ClassVar

from hornbeam.model.errors import HornbeamError, InconsistencyError, InputError, LimitError

MEDIA_TYPE = "application/problem+json"


class ServiceError(HornbeamError):
    code = "internal"
    status: ClassVar[int] = 500


class UnauthorizedError(ServiceError):
    code, status = "unauthorized", 401


class ForbiddenError(ServiceError):
    code, status = "forbidden", 403


class NotFoundError(ServiceError):
    code, status = "not-found", 404


class NotAcceptableError(ServiceError):
    code, status = "not-acceptable", 406


class ConflictError(ServiceError):
    code, status = "conflict", 409


class CancelledError(ServiceError):
    code, status = "cancelled", 409


class PreconditionError(ServiceError):
    code, status = "precondition-failed", 412


class TooLargeError(ServiceError):
    code, status = "too-large", 413


class MediaTypeError(ServiceError):
    code, status = "unsupported-media-type", 415


class TooManyJobsError(ServiceError):
    code, status = "too-many-jobs", 429


class BusyError(ServiceError):
    code, status = "busy", 503


class StorageError(ServiceError):
    code, status = "storage", 507


class InconsistentWriteError(InconsistencyError):
    def __init__(self, message: str, clashes: list[dict[str, Any]]) -> None:
        super().__init__(message, hint="allow_inconsistent=true stores it all the same")
        self.clashes = clashes


# A limit is no 5xx: the service is well, and sending the request again will not help.
_STATUSES = ((InputError, 400), (InconsistencyError, 409), (LimitError, 422))


def problem_of(error: HornbeamError) -> dict[str, Any]:
    fallback = error.status if isinstance(error, ServiceError) else 500
    status = next((status for kind, status in _STATUSES if isinstance(error, kind)), fallback)
    place = error.position
    document = problem(status, f"{place}: {error.message}" if place else error.message, error.code)
    members = {
        "source": place and place.source,
        "line": place and place.line,
        "column": place and place.column,
        "hint": error.hint,
        "clashes": error.clashes if isinstance(error, InconsistentWriteError) else None,
    }
    return document | {name: value for name, value in members.items() if value}


def problem(status: int, detail: str, code: str | None = None) -> dict[str, Any]:
    title = HTTPStatus(status).phrase
    code = code or title.lower().replace(" ", "-")
    kind = f"urn:hornbeam:problem:{code}"
    return {"type": kind, "title": title, "status": status, "code": code, "detail": detail}


def too_large(limit: int) -> TooLargeError:
    return TooLargeError(f"the request's body is larger than the limit of {limit:,} bytes")

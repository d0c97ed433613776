"""The service's own errors, and the conversion of any error to an RFC 9457 problem document."""

from __future__ import annotations

from http import HTTPStatus
from typing import Any, ClassVar

from hornbeam.model.errors import (
    DISK_FULL_CODES,
    DiskFullError,
    HornbeamError,
    InconsistencyError,
    InputError,
    LimitError,
)

MEDIA_TYPE = "application/problem+json"


class ServiceError(HornbeamError):
    code = "internal"
    status: ClassVar[int] = 500


class UnexpectedError(ServiceError):
    def __init__(self, subject: str = "request") -> None:
        super().__init__(f"the {subject} failed unexpectedly; the service's log has the cause")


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


class TemporaryFilesLostError(BusyError):
    def __init__(self) -> None:
        message = "another program removed the request's temporary files"
        super().__init__(message, hint="nothing was changed; send the request again")


class StorageError(ServiceError):
    code, status = "storage", 507


class InconsistentWriteError(InconsistencyError):
    def __init__(self, message: str, clashes: list[dict[str, Any]]) -> None:
        super().__init__(message, hint="allow_inconsistent=true stores it all the same")
        self.clashes = clashes


class ShapeViolationError(ServiceError):
    status, code = 409, "shape-violation"

    def __init__(self, message: str, results: list[dict[str, Any]]) -> None:
        super().__init__(message, hint="allow_inconsistent=true stores it all the same")
        self.results = results


# A limit is not a 5xx: the service is healthy, and a retry would not help.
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
        "results": error.results if isinstance(error, ShapeViolationError) else None,
    }
    return document | {name: value for name, value in members.items() if value}


def problem(status: int, detail: str, code: str | None = None) -> dict[str, Any]:
    title = HTTPStatus(status).phrase
    code = code or title.lower().replace(" ", "-")
    kind = f"urn:hornbeam:problem:{code}"
    return {"type": kind, "title": title, "status": status, "code": code, "detail": detail}


def as_storage_error(error: BaseException | None) -> StorageError | None:
    """The 507 for an error that a full disk caused, directly or through other errors."""
    while error is not None:
        if _is_disk_full(error):
            hint = "nothing was changed; free some space in the folder that TMPDIR names"
            return StorageError("there is no space left for temporary files", hint=hint)
        error = error.__context__
    return None


def _is_disk_full(error: BaseException) -> bool:
    if not isinstance(error, OSError):
        return isinstance(error, DiskFullError)
    # Oxigraph gives the code only in the message.
    return any(error.errno == n or f"(os error {n})" in str(error) for n in DISK_FULL_CODES)


def too_large(limit: int) -> TooLargeError:
    return TooLargeError(f"the request's body is larger than the limit of {limit:,} bytes")

"""Access control: the Host header, cross-origin requests, and bearer tokens."""

from __future__ import annotations

import hmac
import re
from collections.abc import Iterable

from flask import Response, request

from hornbeam.server.problems import ForbiddenError, UnauthorizedError
from hornbeam.server.settings import ServerSettings, is_loopback
from hornbeam.server.web.messages import INCOMPLETE, NOTICES
from hornbeam.server.web.operations import Role

_HOST = re.compile(r"(\[[0-9a-f:.]+\]|[\w.-]+?)\.?(:\d+)?", re.ASCII)
_REQUEST_HEADERS = (
    "Accept, Authorization, Content-Encoding, Content-Type, If-Match, If-None-Match, Prefer"
)
_EXPOSED_HEADERS = f"ETag, Location, Retry-After, {INCOMPLETE}, {NOTICES}"


def check_host(settings: ServerSettings) -> None:
    """Prevents DNS rebinding: a page can point its name at 127.0.0.1, but cannot forge Host."""
    found = _HOST.fullmatch(request.headers.get("Host", "localhost").lower())
    accepts_any_host = not is_loopback(settings.host) and not settings.server_names
    if not found or not (
        accepts_any_host or is_loopback(found[1]) or _is_server_name(settings, found)
    ):
        hint = "the operator lists names with --server-name"
        raise ForbiddenError("the service does not answer to the name in Host", hint=hint)


def check_origin(settings: ServerSettings) -> None:
    """Prevents cross-site request forgery, since CORS does not stop a page from posting a form."""
    origin = request.headers.get("Origin")
    if origin is None or request.method in ("GET", "HEAD") or _is_allowed_origin(settings, origin):
        return
    authority = origin.partition("://")[2].lower()
    found = _HOST.fullmatch(authority)
    if authority != request.headers.get("Host", "").lower() and not (
        found and _is_server_name(settings, found) and not is_loopback(found[1])
    ):
        hint = "the operator lists origins with --cors-origin"
        raise ForbiddenError("pages of this origin may not call the service", hint=hint)


def require_role(settings: ServerSettings, role: Role) -> None:
    if role == "write" and settings.read_only:
        raise ForbiddenError("the service is read-only")
    if role == "write" and settings.public_read and not settings.write_tokens:
        raise ForbiddenError("the service is read-only", hint="it has no --write-token")
    if role == "anyone" or settings.is_open or (role == "read" and settings.public_read):
        return
    credentials = request.authorization
    # Some SPARQL clients know only Basic. They send the token as the password.
    token = (credentials and (credentials.token or credentials.password)) or ""
    if _matches_any(token, settings.write_tokens):
        return
    if not _matches_any(token, settings.read_tokens):
        message = "the token is not valid" if token else "a token is needed"
        raise UnauthorizedError(message, hint="send the header Authorization: Bearer TOKEN")
    if role == "write":
        raise ForbiddenError("this token may only read")


def add_cors_headers(settings: ServerSettings, response: Response) -> None:
    if not settings.cors_origins:
        return
    response.vary.add("Origin")
    origin = request.headers.get("Origin")
    if origin is None or not _is_allowed_origin(settings, origin):
        return
    headers = response.headers
    headers["Access-Control-Allow-Origin"] = "*" if "*" in settings.cors_origins else origin
    headers["Access-Control-Expose-Headers"] = _EXPOSED_HEADERS
    if request.method == "OPTIONS":
        headers["Access-Control-Allow-Methods"] = headers.get("Allow", "")
        headers["Access-Control-Allow-Headers"] = _REQUEST_HEADERS
        headers["Access-Control-Max-Age"] = "600"


def _is_server_name(settings: ServerSettings, host: re.Match[str]) -> bool:
    return any(name.lower() in (host[0], host[1]) for name in settings.server_names)


def _is_allowed_origin(settings: ServerSettings, origin: str) -> bool:
    return any(each.rstrip("/").lower() in ("*", origin.lower()) for each in settings.cors_origins)


def _matches_any(token: str, tokens: Iterable[str]) -> bool:
    encoded = token.encode(errors="replace")
    return any(hmac.compare_digest(encoded, each.encode()) for each in tokens)

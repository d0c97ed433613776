"""Who may ask: the Host header, other sites' pages, and bearer tokens."""

from __future__ import annotations

import hmac
import re
from collections.abc import Iterable

from flask import Response, request

from hornbeam.server.problems import ForbiddenError, UnauthorizedError
from hornbeam.server.settings import Settings, is_loopback
from hornbeam.server.web.messages import INCOMPLETE, NOTICES
from hornbeam.server.web.operations import Role

_HOST = re.compile(r"(\[[0-9a-f:.]+\]|[\w.-]+?)\.?(:\d+)?", re.ASCII)
_REQUEST_HEADERS = (
    "Accept, Authorization, Content-Encoding, Content-Type, If-Match, If-None-Match, Prefer"
)
_EXPOSED_HEADERS = f"ETag, Location, Retry-After, {INCOMPLETE}, {NOTICES}"


def check_host(settings: Settings) -> None:
    """A page can point its own name at 127.0.0.1, but cannot change the name that it sends."""
    found = _HOST.fullmatch(request.headers.get("Host", "localhost").lower())
    takes_any = not is_loopback(settings.host) and not settings.server_names
    if not found or not (takes_any or is_loopback(found[1]) or _is_server_name(settings, found)):
        hint = "the operator lists names with --server-name"
        raise ForbiddenError("the service does not answer to the name in Host", hint=hint)


def check_origin(settings: Settings) -> None:
    """Any page can make a browser post a form here, so CORS alone would not stop a write."""
    origin = request.headers.get("Origin")
    if origin is None or request.method in ("GET", "HEAD") or _is_listed(settings, origin):
        return
    authority = origin.partition("://")[2].lower()
    found = _HOST.fullmatch(authority)
    if authority != request.headers.get("Host", "").lower() and not (
        found and _is_server_name(settings, found) and not is_loopback(found[1])
    ):
        hint = "the operator lists origins with --cors-origin"
        raise ForbiddenError("pages of this origin may not call the service", hint=hint)


def require(settings: Settings, role: Role) -> None:
    if role == "anyone" or not settings.has_tokens:
        return
    credentials = request.authorization
    # Some SPARQL clients know only Basic. They send the token as the password.
    token = (credentials and (credentials.token or credentials.password)) or ""
    if _is_among(token, settings.write_tokens):
        return
    if not _is_among(token, settings.read_tokens):
        message = "the token is not valid" if token else "a token is needed"
        raise UnauthorizedError(message, hint="send the header Authorization: Bearer TOKEN")
    if role == "write":
        raise ForbiddenError("this token may only read")


def add_cors_headers(settings: Settings, response: Response) -> None:
    if not settings.cors_origins:
        return
    response.vary.add("Origin")
    origin = request.headers.get("Origin")
    if origin is None or not _is_listed(settings, origin):
        return
    headers = response.headers
    headers["Access-Control-Allow-Origin"] = "*" if "*" in settings.cors_origins else origin
    headers["Access-Control-Expose-Headers"] = _EXPOSED_HEADERS
    if request.method == "OPTIONS":
        headers["Access-Control-Allow-Methods"] = headers.get("Allow", "")
        headers["Access-Control-Allow-Headers"] = _REQUEST_HEADERS
        headers["Access-Control-Max-Age"] = "600"


def _is_server_name(settings: Settings, host: re.Match[str]) -> bool:
    return any(name.lower() in (host[0], host[1]) for name in settings.server_names)


def _is_listed(settings: Settings, origin: str) -> bool:
    return any(each.rstrip("/").lower() in ("*", origin.lower()) for each in settings.cors_origins)


def _is_among(token: str, tokens: Iterable[str]) -> bool:
    given = token.encode(errors="replace")
    return any(hmac.compare_digest(given, each.encode()) for each in tokens)

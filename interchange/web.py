"""HTTP under an access policy, which is applied again to every redirect."""

from __future__ import annotations

import http.client
import socket
import threading
import urllib.error
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from email.message import Message
from importlib.metadata import version
from typing import Any
from urllib.parse import quote, unquote, urljoin, urlsplit, urlunsplit

from hornbeam.interchange.decoding import too_large
from hornbeam.interchange.inputs import without_credentials
from hornbeam.interchange.options import Access
from hornbeam.interchange.sources.workspace import BLOCK_SIZE
from hornbeam.model.budget import Budget
from hornbeam.model.errors import InputError, Position
from hornbeam.model.records import record

MAX_REDIRECTS = 8
MAX_RESPONSE_BYTES = 1 << 30
FETCH_SECONDS = 120
_PORTS = {"http": 80, "https": 443}


class TransportError(InputError):
    """No whole response arrived. Another try may succeed."""


@record
class Response:
    url: str
    status: int
    headers: Message
    body: bytes


def user_agent(contact: str | None = None) -> str:
    return f"Hornbeam/{version('hornbeam')}" + (f" ({contact})" if contact else "")


def split_credentials(url: str) -> tuple[str, str | None, str | None]:
    """The URL as it is sent, and the user and password that it held."""
    _origin(url)
    parts = urlsplit(url)
    path, query = (quote(part, safe="%/:=&?~+!$,;'@()*[]") for part in (parts.path, parts.query))
    bare = urlunsplit((parts.scheme, parts.netloc.rpartition("@")[2], path, query, ""))
    user, password = (part and unquote(part) for part in (parts.username, parts.password))
    return bare, user, password


def check_access(url: str, access: Access) -> None:
    _, host, port = _origin(url)
    if access.hosts is None:
        return
    for allowed in map(str.lower, access.hosts):
        for form in (host, f"{host}:{port}", f"[{host}]", f"[{host}]:{port}"):
            if form == allowed or (allowed.startswith("*.") and form.endswith(allowed[1:])):
                return
    raise InputError(f"the host {host} is not among those allowed", _place(url))


def fetch(url: str, accept: str, access: Access, budget: Budget) -> Response:
    budget.report(f"fetching {without_credentials(url)}")
    headers = {"Accept": accept, "User-Agent": user_agent()}
    request = urllib.request.Request(split_credentials(url)[0], headers=headers)
    response = send(request, access, FETCH_SECONDS, budget)
    if response.status != 200:
        raise InputError(f"the server answered with status {response.status}", _place(url))
    return response


def send(
    request: urllib.request.Request, access: Access, seconds: float, budget: Budget
) -> Response:
    """The response at the end of any redirects, whatever its status."""
    first = request.full_url
    for _ in range(MAX_REDIRECTS + 1):
        url = request.full_url
        check_access(url, access)
        budget.check(f"waiting for {without_credentials(url)}")
        response = _exchange(request, access.max_bytes or MAX_RESPONSE_BYTES, seconds, budget)
        if response.status not in (301, 302, 303, 307, 308) or "Location" not in response.headers:
            return response
        try:
            target = split_credentials(urljoin(url, response.headers["Location"]))[0]
        except ValueError:
            raise InputError("the server redirects to a malformed URL", _place(url)) from None
        headers = dict(request.header_items())
        headers.pop("Host", None)
        if _origin(target) != _origin(url):
            headers.pop("Authorization", None)
        data = None if response.status == 303 else request.data
        request = urllib.request.Request(target, data, headers)
    raise InputError(f"the server redirects more than {MAX_REDIRECTS} times", _place(first))


def _exchange(
    request: urllib.request.Request, max_bytes: int, seconds: float, budget: Budget
) -> Response:
    url = request.full_url
    allowed = budget.within(seconds)
    try:
        with _opener(allowed) as opener, opener.open(request, timeout=allowed.remaining) as reply:
            body = bytearray()
            while block := reply.read(BLOCK_SIZE):
                body += block
                if len(body) > max_bytes:
                    raise too_large(without_credentials(url), max_bytes)
            if reply.length or allowed.is_spent:
                raise http.client.IncompleteRead(b"")
            return Response(url, reply.status, reply.headers, bytes(body))
    except (OSError, http.client.HTTPException, ValueError) as error:
        budget.check(f"waiting for {without_credentials(url)}")
        cause = error.reason if isinstance(error, urllib.error.URLError) else error
        if allowed.is_spent or isinstance(cause, TimeoutError):
            message = f"no whole response came within {seconds:g} s"
        elif isinstance(cause, http.client.IncompleteRead):
            message = "the response was cut short"
        elif isinstance(cause, OSError):
            message = f"the connection failed: {cause.strerror or cause}"
        else:  # its text may quote the URL or a header, and so a credential
            message = f"the request or the response is not valid HTTP ({type(cause).__name__})"
        raise TransportError(message, _place(url)) from None


@contextmanager
def _opener(allowed: Budget) -> Iterator[urllib.request.OpenerDirector]:
    """Speaks HTTP alone, follows no redirect, and hangs up on a server that trickles."""
    sockets: list[socket.socket] = []

    class Handler(urllib.request.HTTPHandler, urllib.request.HTTPSHandler):
        def do_open(self, http_class: Any, req: Any, **arguments: Any) -> Any:
            class Connection(http_class):  # type: ignore[misc]
                def connect(self) -> None:
                    super().connect()
                    sockets.append(self.sock)

            return super().do_open(Connection, req, **arguments)

    def hang_up() -> None:
        for each in sockets:
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    opener = urllib.request.OpenerDirector()
    opener.add_handler(urllib.request.ProxyHandler())
    opener.add_handler(Handler())
    timer = threading.Timer(allowed.remaining or 0, hang_up)
    timer.start()
    try:
        yield opener
    finally:
        timer.cancel()


def _origin(url: str) -> tuple[str, str, int]:
    try:
        parts = urlsplit(url)
        if parts.hostname and parts.scheme in _PORTS:
            return parts.scheme, parts.hostname, parts.port or _PORTS[parts.scheme]
    except ValueError:
        pass
    raise InputError("this is not an http or https URL", _place(url))


def _place(url: str) -> Position:
    return Position(without_credentials(url))

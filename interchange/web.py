"""HTTP requests under an access policy, which is applied again to every redirect."""

from __future__ import annotations

import http.client
import re
import socket
import threading
import urllib.request
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from email.message import Message
from importlib.metadata import version
from urllib.parse import quote, unquote, urljoin, urlsplit, urlunsplit

import urllib3

from hornbeam.interchange.decoding import too_large
from hornbeam.interchange.inputs import without_credentials
from hornbeam.interchange.options import Access
from hornbeam.interchange.workspace import BLOCK_SIZE
from hornbeam.model.budget import Budget
from hornbeam.model.errors import InputError, Position
from hornbeam.model.records import record

MAX_REDIRECTS = 8
MAX_RESPONSE_BYTES = 1 << 30
FETCH_SECONDS = 120
_PORTS = {"http": 80, "https": 443}
# URL parsers disagree on where a host ends if it holds anything else, such as a backslash.
_HOST = re.compile(r"[\w.:-]+")


class TransportError(InputError):
    """No complete response arrived. A retry may succeed."""


@record
class HttpRequest:
    """A POST if it has a body, and otherwise a GET."""

    url: str
    headers: Mapping[str, str]
    body: bytes | None = None

    def with_authorization(self, value: str | None) -> HttpRequest:
        headers = {name: text for name, text in self.headers.items() if name != "Authorization"}
        return HttpRequest(
            self.url, headers | ({"Authorization": value} if value else {}), self.body
        )


@record
class HttpResponse:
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


def basic_authorization(user: str, password: str) -> str:
    headers = urllib3.make_headers(basic_auth=f"{user}:{password}".encode().decode("latin-1"))
    return headers["authorization"]  # urllib3 encodes as Latin-1, which gives back the UTF-8


def check_access(url: str, access: Access) -> None:
    _, host, port = _origin(url)
    if access.hosts is None:
        return
    for allowed in map(str.lower, access.hosts):
        for form in (host, f"{host}:{port}", f"[{host}]", f"[{host}]:{port}"):
            if form == allowed or (allowed.startswith("*.") and form.endswith(allowed[1:])):
                return
    raise InputError(f"the host {host} is not among those allowed", _position(url))


def fetch(url: str, accept: str, access: Access, budget: Budget) -> HttpResponse:
    budget.report(f"fetching {without_credentials(url)}")
    request = HttpRequest(split_credentials(url)[0], {"Accept": accept, "User-Agent": user_agent()})
    response = send(request, access, FETCH_SECONDS, budget)
    if response.status != 200:
        raise InputError(f"the server answered with status {response.status}", _position(url))
    return response


def send(request: HttpRequest, access: Access, seconds: float, budget: Budget) -> HttpResponse:
    """The response at the end of any redirects, whatever its status."""
    first = request.url
    for _ in range(MAX_REDIRECTS + 1):
        url = request.url
        check_access(url, access)
        budget.check(f"waiting for {without_credentials(url)}")
        response = _send_once(request, access.max_bytes or MAX_RESPONSE_BYTES, seconds, budget)
        if response.status not in (301, 302, 303, 307, 308) or "Location" not in response.headers:
            return response
        try:
            target = split_credentials(urljoin(url, response.headers["Location"]))[0]
        except ValueError:
            raise InputError("the server redirects to a malformed URL", _position(url)) from None
        request = HttpRequest(
            target, request.headers, None if response.status == 303 else request.body
        )
        if _origin(target) != _origin(url):
            request = request.with_authorization(None)
    raise InputError(f"the server redirects more than {MAX_REDIRECTS} times", _position(first))


def _send_once(
    request: HttpRequest, max_bytes: int, seconds: float, budget: Budget
) -> HttpResponse:
    url, allowed = request.url, budget.within(seconds)
    try:
        with _open(request, allowed) as reply:
            body = bytearray()
            for block in reply.stream(BLOCK_SIZE, decode_content=False):
                body += block
                if len(body) > max_bytes:
                    raise too_large(without_credentials(url), max_bytes)
        if allowed.is_spent:
            raise TimeoutError
        headers = Message()
        for name, value in reply.headers.items():
            headers[name] = value
        return HttpResponse(url, reply.status, headers, bytes(body))
    except (urllib3.exceptions.HTTPError, OSError, ValueError) as error:
        budget.check(f"waiting for {without_credentials(url)}")
        cause = f"no whole response came within {seconds:g} s" if allowed.is_spent else None
        raise TransportError(cause or _cause(error), _position(url)) from None


def _cause(error: BaseException) -> str:
    """In our own words: the error's text may quote the URL or a header, and so a credential."""
    link: BaseException | None = error
    while link:
        if isinstance(link, http.client.IncompleteRead):
            return "the response was cut short"
        if isinstance(link, OSError):
            return f"the connection failed: {link.strerror or link}"
        link = link.__cause__ or link.__context__
    return f"the request or the response is not valid HTTP ({type(error).__name__})"


@contextmanager
def _open(request: HttpRequest, allowed: Budget) -> Iterator[urllib3.BaseHTTPResponse]:
    """urllib3's timeouts are for each read, so a timer closes the socket of a slow sender."""
    parts = urlsplit(request.url)
    url = parts._replace(netloc=parts.netloc.encode("idna").decode()).geturl()
    manager = _pool_manager(parts.scheme, parts.netloc)
    pool = manager.connection_from_url(url)
    sockets: list[socket.socket] = []

    class Connection(pool.ConnectionCls):  # type: ignore[misc,name-defined]
        def connect(self) -> None:
            super().connect()
            sockets.append(self.sock)

    def shut_down() -> None:
        for each in sockets:
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    pool.ConnectionCls = Connection
    timer = threading.Timer(allowed.remaining or 0, shut_down)
    timer.start()
    try:
        with manager.urlopen(
            "GET" if request.body is None else "POST",
            url,
            body=request.body,
            headers=request.headers,
            timeout=allowed.remaining,
            redirect=False,
            retries=False,
            preload_content=False,
        ) as reply:
            yield reply
    finally:
        timer.cancel()
        pool.close()


def _pool_manager(scheme: str, address: str) -> urllib3.PoolManager:
    """urllib3 does not read http_proxy, https_proxy and no_proxy by itself."""
    proxy = urllib.request.getproxies().get(scheme)
    if not proxy or urllib.request.proxy_bypass(address):
        return urllib3.PoolManager()
    url, user, password = split_credentials(proxy if "://" in proxy else f"http://{proxy}")
    headers = {"Proxy-Authorization": basic_authorization(user, password or "")} if user else {}
    return urllib3.ProxyManager(url, proxy_headers=headers)


def _origin(url: str) -> tuple[str, str, int]:
    with suppress(ValueError):
        parts = urlsplit(url)
        if parts.hostname and _HOST.fullmatch(parts.hostname) and parts.scheme in _PORTS:
            return parts.scheme, parts.hostname, parts.port or _PORTS[parts.scheme]
    raise InputError("this is not an http or https URL", _position(url))


def _position(url: str) -> Position:
    return Position(without_credentials(url))

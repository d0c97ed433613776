"""A client of the SPARQL 1.1 Protocol, with authentication and retries."""

from __future__ import annotations

import re
import time
import urllib.request
from email.utils import mktime_tz, parsedate_tz
from urllib.parse import parse_qsl, urlencode, urlsplit

from hornbeam.interchange import web
from hornbeam.interchange.decoding import too_large
from hornbeam.interchange.endpoints.results import Solution, read_results
from hornbeam.interchange.inputs import Endpoint
from hornbeam.interchange.options import Access
from hornbeam.model.budget import Budget
from hornbeam.model.errors import InputError, LimitError, Position

FIRST_WAIT = 0.25
MAX_WAIT = 300
_LONGEST_GET = 1_000
_NOT_PROCESSED = (429, 503)
_TRANSIENT = (408, 502, 504, *_NOT_PROCESSED)
_ACCEPT = "application/sparql-results+json, application/sparql-results+xml;q=0.8, */*;q=0.1"
_HINTS = {
    401: "give --endpoint-user and HORNBEAM_ENDPOINT_PASSWORD, or HORNBEAM_ENDPOINT_TOKEN",
    403: "check the credentials; a public service may want a contact in HORNBEAM_ENDPOINT_CONTACT",
    404: "check the URL: that of an endpoint often ends in /sparql or /query",
}


class MissingDataError(LimitError):
    """The endpoint answers, but did not send all the data that was asked for."""


class EndpointClient:
    def __init__(self, endpoint: Endpoint, access: Access, budget: Budget) -> None:
        self.endpoint = endpoint
        self.access = access
        self.budget = budget
        self.position = Position(endpoint.name)
        self.url, user, password = web.split_credentials(endpoint.url)
        self.user, self.password = endpoint.user or user, endpoint.password or password
        self.received = 0
        self.has_answered = False
        self.reports_incomplete = False
        # The number of rows at which the last response says that it was cut off.
        self.row_limit: int | None = None
        self._digest: urllib.request.HTTPDigestAuthHandler | None = None
        self._challenge: dict[str, str] = {}
        for setting, least in (("page_size", 1), ("depth", 1), ("retries", 0), ("timeout", 0.001)):
            if getattr(endpoint, setting) < least:
                raise InputError(f"an endpoint's {setting} must be at least {least}", self.position)

    def select(self, query: str, variables: tuple[str, ...]) -> list[Solution]:
        reply = self._send(self._request(self.url, "query", query), is_idempotent=True)
        partial = reply.headers.get("X-SQL-State") == "S1TAT" or "X-SPARQL-Anytime" in reply.headers
        if partial or reply.status == 206:
            raise self.missing_data("it ran out of time, and sent a partial result")
        try:
            rows = read_results(reply.body, variables)
        except ValueError:
            if re.match(rb'\s*(\{\s*"(head|results)"|<\?xml[^>]*>\s*<sparql|<sparql)', reply.body):
                raise self.missing_data("its result is cut short or malformed") from None
            kind = reply.headers.get_content_type()
            message = f"it answered with {kind}, not with SPARQL results{self._excerpt(reply)}"
            raise self._failure(message, _HINTS[404]) from None
        self.has_answered = True
        self.reports_incomplete |= reply.headers.get("Hornbeam-Incomplete") == "true"
        limit = reply.headers.get("X-SPARQL-MaxRows", "")
        self.row_limit = int(limit) if re.fullmatch("[0-9]{1,18}", limit) else None
        return rows

    def update(self, request: str, is_idempotent: bool) -> None:
        url = web.split_credentials(self.endpoint.update_url or self.url)[0]
        if not self.endpoint.update_url:
            url = re.sub(r"/query(?=$|\?)", "/update", url)  # as Oxigraph and Fuseki have it
        self._send(self._request(url, "update", request), is_idempotent)

    def missing_data(self, cause: str) -> MissingDataError:
        return MissingDataError(
            f"data of the endpoint is missing: {cause}",
            self.position,
            "try a smaller --page-size, load a part with --around or --construct, "
            "or accept incomplete answers with --allow-partial",
        )

    def _failure(self, message: str, hint: str = "") -> InputError | MissingDataError:
        """A failure at the first request is bad input; a later one leaves data missing."""
        if self.has_answered:
            return self.missing_data(message)
        return InputError(message, self.position, hint)

    def _request(self, url: str, operation: str, text: str) -> web.HttpRequest:
        headers = {"Accept": _ACCEPT, "User-Agent": web.user_agent(self.endpoint.contact)}
        if self.endpoint.token:
            headers["Authorization"] = f"Bearer {self.endpoint.token.strip()}"
        elif self.user and self.password:
            headers["Authorization"] = web.basic_authorization(self.user, self.password)
        form = urlencode({operation: text})
        if operation == "query" and len(text) < _LONGEST_GET and "?" not in url:
            return web.HttpRequest(f"{url}?{form}", headers)
        headers["Content-Type"] = "application/x-www-form-urlencoded"
        return web.HttpRequest(url, headers, form.encode())

    def _send(self, request: web.HttpRequest, is_idempotent: bool) -> web.HttpResponse:
        retries = self.endpoint.retries
        for attempt in range(retries + 1):
            wait = FIRST_WAIT * 2**attempt
            try:
                reply = self._authenticated(request)
            except web.TransportError as error:
                fault, may_retry = error.message, is_idempotent
            else:
                if reply.status < 300:
                    return reply
                fault = f"it answered with status {reply.status}{self._excerpt(reply)}"
                may_retry = reply.status in (_TRANSIENT if is_idempotent else _NOT_PROCESSED)
                if not may_retry:
                    raise self._failure(fault, _HINTS.get(reply.status, ""))
                wait = max(wait, _retry_after(reply))
            if not may_retry or attempt == retries:
                break
            if wait > MAX_WAIT:
                raise self.missing_data(
                    f"it asks us to wait {wait:.0f} s, past the limit of {MAX_WAIT}"
                )
            if (remaining := self.budget.remaining) is not None and wait > remaining:
                raise self.budget.exceeded(f"waiting {wait:.0f} s to ask {self.position} again")
            self.budget.report(f"waiting {wait:.0f} s to ask {self.position} again")
            time.sleep(wait)
        raise self._failure(f"{fault} (tried {attempt + 1} time{'s' * bool(attempt)})")

    def _authenticated(self, request: web.HttpRequest) -> web.HttpResponse:
        reply = self._exchange(request)
        if reply.status == 401 and self.user and "WWW-Authenticate" not in reply.headers:
            # Virtuoso sends its challenge only in answer to a request without credentials.
            reply = self._exchange(request.with_authorization(None))
        scheme, _, fields = reply.headers.get("WWW-Authenticate", "").partition(" ")
        is_challenge = reply.status == 401 and scheme.lower() == "digest"
        if is_challenge and self.user and reply.url == request.url:
            self._challenge = urllib.request.parse_keqv_list(urllib.request.parse_http_list(fields))
            passwords = urllib.request.HTTPPasswordMgrWithDefaultRealm()
            passwords.add_password(None, request.url, self.user, self.password or "")
            self._digest = urllib.request.HTTPDigestAuthHandler(passwords)
            reply = self._exchange(request)
        return reply

    def _exchange(self, request: web.HttpRequest) -> web.HttpResponse:
        if self._digest:
            try:
                # urllib3 has no digest authentication, so the standard library computes it.
                target = urllib.request.Request(request.url, request.body)
                if answer := self._digest.get_authorization(target, self._challenge):
                    request = request.with_authorization(f"Digest {answer}")
            except (ValueError, OSError):
                raise self._failure("it asks for a kind of digest that is not supported") from None
        reply = web.send(request, self.access, self.endpoint.timeout, self.budget)
        self.received += len(reply.body)
        if self.access.max_bytes is not None and self.received > self.access.max_bytes:
            raise too_large(self.endpoint.name, self.access.max_bytes)
        return reply

    def _excerpt(self, reply: web.HttpResponse) -> str:
        """The start of the response's body, without any credential that it echoes."""
        if reply.status in (401, 403, 407) or "html" in reply.headers.get_content_type():
            return ""
        text = " ".join(reply.body[:2_000].decode(errors="replace").split())
        parameters = [value for _, value in parse_qsl(urlsplit(self.url).query)]
        for secret in filter(None, (self.password, self.endpoint.token, *parameters)):
            text = text.replace(secret, "...")
        text = re.sub(r"Basic \S+", "Basic ...", "".join(filter(str.isprintable, text)))
        return f": {text[:200]}" if text else ""


def _retry_after(reply: web.HttpResponse) -> float:
    value = reply.headers.get("Retry-After", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", value):
        return float(value)
    date = parsedate_tz(value)
    return mktime_tz(date) - time.time() if date else 0

"""One request to an endpoint: SPARQLWrapper words it, and we send, retry and judge it."""

from __future__ import annotations

import re
import time
import urllib.request
from email.utils import mktime_tz, parsedate_tz
from urllib.parse import parse_qsl, urlsplit

from SPARQLWrapper import GET, INSERT, JSON, POST, SELECT, SPARQLWrapper

from hornbeam.interchange import web
from hornbeam.interchange.decoding import too_large
from hornbeam.interchange.endpoints.results import Row, read_results
from hornbeam.interchange.inputs import Endpoint
from hornbeam.interchange.options import Access
from hornbeam.model.budget import Budget
from hornbeam.model.errors import InputError, LimitError, Position

FIRST_WAIT = 0.25
MAX_WAIT = 300
_LONGEST_GET = 1_000
_NOT_STARTED = (429, 503)
_PASSING = (408, 502, 504, *_NOT_STARTED)
_HINTS = {
    401: "give --endpoint-user and HORNBEAM_ENDPOINT_PASSWORD, or HORNBEAM_ENDPOINT_TOKEN",
    403: "check the credentials; a public service may want a contact in HORNBEAM_ENDPOINT_CONTACT",
    404: "check the URL: that of an endpoint often ends in /sparql or /query",
}


class WithheldError(LimitError):
    """The endpoint is there, but did not give all that it was asked for."""


class Client:
    def __init__(self, endpoint: Endpoint, access: Access, budget: Budget) -> None:
        self.endpoint = endpoint
        self.access = access
        self.budget = budget
        self.position = Position(endpoint.name)
        self.url, user, password = web.split_credentials(endpoint.url)
        self.user, self.password = endpoint.user or user, endpoint.password or password
        self.received = 0
        self.has_answered = False
        self.is_virtuoso = False
        self.admits_gaps = False
        self._digest: urllib.request.HTTPDigestAuthHandler | None = None
        self._challenge: dict[str, str] = {}
        for setting, least in (("page_size", 1), ("depth", 1), ("retries", 0), ("timeout", 0.001)):
            if getattr(endpoint, setting) < least:
                raise InputError(f"an endpoint's {setting} must be at least {least}", self.position)

    def select(self, query: str, variables: tuple[str, ...]) -> list[Row]:
        reply = self._send(self._request(self.url, query, SELECT), is_repeatable=True)
        partial = reply.headers.get("X-SQL-State") == "S1TAT" or "X-SPARQL-Anytime" in reply.headers
        if partial or reply.status == 206:
            raise self.withheld("it ran out of time, and sent a partial result")
        try:
            rows = read_results(reply.body, variables)
        except ValueError:
            if re.match(rb'\s*(\{\s*"(head|results)"|<\?xml[^>]*>\s*<sparql|<sparql)', reply.body):
                raise self.withheld("its result is cut short or malformed") from None
            kind = reply.headers.get_content_type()
            message = f"it answered with {kind}, not with SPARQL results{self._quote(reply)}"
            raise self._failure(message, _HINTS[404]) from None
        self.has_answered = True
        self.admits_gaps = self.admits_gaps or reply.headers.get("Hornbeam-Incomplete") == "true"
        self.is_virtuoso = reply.headers.get("Server", "").startswith("Virtuoso")
        return rows

    def update(self, request: str, is_repeatable: bool) -> None:
        url = web.split_credentials(self.endpoint.update_url or self.url)[0]
        if not self.endpoint.update_url:
            url = re.sub(r"/query(?=$|\?)", "/update", url)  # as Oxigraph and Fuseki have it
        self._send(self._request(url, request, INSERT), is_repeatable)

    def withheld(self, cause: str) -> WithheldError:
        return WithheldError(
            f"data of the endpoint is missing: {cause}",
            self.position,
            "try a smaller --page-size, load a part with --around or --construct, "
            "or accept incomplete answers with --allow-partial",
        )

    def _failure(self, message: str, hint: str = "") -> InputError | WithheldError:
        """A failure at the first request is bad input; a later one leaves data missing."""
        if self.has_answered:
            return self.withheld(message)
        return InputError(message, self.position, hint)

    def _request(self, url: str, text: str, form: str) -> urllib.request.Request:
        wrapper = SPARQLWrapper(url, returnFormat=JSON, agent=web.user_agent(self.endpoint.contact))
        wrapper.setOnlyConneg(True)
        wrapper.queryString, wrapper.queryType = text, form  # setQuery would guess the form
        # SPARQLWrapper's GET breaks a URL that has parameters already.
        is_short = form == SELECT and len(text) < _LONGEST_GET and "?" not in url
        wrapper.setMethod(GET if is_short else POST)
        accepted = "application/sparql-results+json, application/sparql-results+xml;q=0.8"
        wrapper.addCustomHttpHeader("Accept", f"{accepted}, */*;q=0.1")
        if self.endpoint.token:
            wrapper.addCustomHttpHeader("Authorization", f"Bearer {self.endpoint.token.strip()}")
        elif self.user:
            wrapper.setCredentials(self.user, self.password)
        # Its own sending follows any redirect, and drops the headers of a refusal.
        return wrapper._createRequest()

    def _send(self, request: urllib.request.Request, is_repeatable: bool) -> web.Response:
        retries = self.endpoint.retries
        for attempt in range(retries + 1):
            wait = FIRST_WAIT * 2**attempt
            try:
                reply = self._authenticated(request)
            except web.TransportError as error:
                fault, may_retry = error.message, is_repeatable
            else:
                if reply.status < 300:
                    return reply
                fault = f"it answered with status {reply.status}{self._quote(reply)}"
                may_retry = reply.status in (_PASSING if is_repeatable else _NOT_STARTED)
                if not may_retry:
                    raise self._failure(fault, _HINTS.get(reply.status, ""))
                wait = max(wait, _retry_after(reply))
            if not may_retry or attempt == retries:
                break
            if wait > MAX_WAIT:
                raise self.withheld(
                    f"it asks us to wait {wait:.0f} s, past the limit of {MAX_WAIT}"
                )
            if (remaining := self.budget.remaining) is not None and wait > remaining:
                raise self.budget.exceeded(f"waiting {wait:.0f} s to ask {self.position} again")
            self.budget.report(f"waiting {wait:.0f} s to ask {self.position} again")
            time.sleep(wait)
        raise self._failure(f"{fault} (tried {attempt + 1} time{'s' * bool(attempt)})")

    def _authenticated(self, request: urllib.request.Request) -> web.Response:
        reply = self._exchange(request)
        if reply.status == 401 and self.user and "WWW-Authenticate" not in reply.headers:
            request.remove_header("Authorization")  # Virtuoso names its scheme only to a stranger
            reply = self._exchange(request)
        scheme, _, fields = reply.headers.get("WWW-Authenticate", "").partition(" ")
        is_challenge = reply.status == 401 and scheme.lower() == "digest"
        if is_challenge and self.user and reply.url == request.full_url:
            self._challenge = urllib.request.parse_keqv_list(urllib.request.parse_http_list(fields))
            passwords = urllib.request.HTTPPasswordMgrWithDefaultRealm()
            passwords.add_password(None, request.full_url, self.user, self.password or "")
            self._digest = urllib.request.HTTPDigestAuthHandler(passwords)
            reply = self._exchange(request)
        return reply

    def _exchange(self, request: urllib.request.Request) -> web.Response:
        if self._digest:
            try:
                if answer := self._digest.get_authorization(request, self._challenge):
                    request.add_header("Authorization", f"Digest {answer}")
            except (ValueError, OSError):
                raise self._failure("it asks for a kind of digest that is not supported") from None
        reply = web.send(request, self.access, self.endpoint.timeout, self.budget)
        self.received += len(reply.body)
        if self.access.max_bytes is not None and self.received > self.access.max_bytes:
            raise too_large(self.endpoint.name, self.access.max_bytes)
        return reply

    def _quote(self, reply: web.Response) -> str:
        """The start of the server's own words, less any secret that it echoes."""
        if reply.status in (401, 403, 407) or "html" in reply.headers.get_content_type():
            return ""
        text = " ".join(reply.body[:2_000].decode(errors="replace").split())
        parameters = [value for _, value in parse_qsl(urlsplit(self.url).query)]
        for secret in filter(None, (self.password, self.endpoint.token, *parameters)):
            text = text.replace(secret, "...")
        text = re.sub(r"Basic \S+", "Basic ...", "".join(filter(str.isprintable, text)))
        return f": {text[:200]}" if text else ""


def _retry_after(reply: web.Response) -> float:
    value = reply.headers.get("Retry-After", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", value):
        return float(value)
    date = parsedate_tz(value)
    return mktime_tz(date) - time.time() if date else 0

"""Reads the parts of a request within their limits, and makes responses."""

from __future__ import annotations

import gzip
import json
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs

from flask import Response, current_app, request
from werkzeug.datastructures import ETags

from hornbeam.model.errors import InputError, notices_to_json
from hornbeam.server.payload import Payload
from hornbeam.server.problems import MediaTypeError, PreconditionError, too_large
from hornbeam.server.tasks.reads import JSON

FORM = "application/x-www-form-urlencoded"
INCOMPLETE, NOTICES = "Hornbeam-Incomplete", "Hornbeam-Notices"
_DEFAULT_TYPES = (JSON, "application/sparql-results+json", "text/turtle")
_BLOCK_SIZE = 1 << 20
_MAX_PARAMETERS = 10_000
# Proxies refuse responses whose headers exceed about 4 kB.
_NOTICES_SIZE, _NOTICE_SIZE = 2_500, 400


def parameters(with_form: bool) -> dict[str, list[str]]:
    encoded = request.query_string
    if with_form and request.mimetype == FORM:
        encoded += b"&" + _body()
    try:
        text = encoded.decode()
        return parse_qs(text, True, errors="strict", max_num_fields=_MAX_PARAMETERS)
    except UnicodeError:
        raise InputError("the parameters are not in UTF-8") from None
    except ValueError:
        raise InputError(f"there are more than {_MAX_PARAMETERS:,} parameters") from None


def request_url() -> str:
    """The request's URL without the query string. `access.check_host` has validated its host."""
    scheme = "https" if request.headers.get("X-Forwarded-Proto") == "https" else request.scheme
    return f"{scheme}://{request.host}{request.root_path}{request.path}"


def text_body() -> str:
    if request.mimetype_params.get("charset", "utf-8").lower() not in ("utf-8", "utf8", "us-ascii"):
        raise MediaTypeError("the body must be in UTF-8")
    try:
        return _body().decode("utf-8-sig")
    except UnicodeError:
        raise InputError("the body is not in UTF-8") from None


def json_body() -> str:
    """An empty body counts as `{}`. The form type is accepted because it is curl's default."""
    text = text_body()
    if text and not request.is_json and request.mimetype not in ("", FORM):
        raise MediaTypeError(f"the body must be {JSON}")
    return text or "{}"


def save_body(path: Path) -> None:
    with path.open("wb") as file:
        file.writelines(_blocks(current_app.extensions["service"].limits.max_upload))


def _body() -> bytes:
    return b"".join(_blocks(current_app.extensions["service"].limits.max_request))


def _blocks(limit: int) -> Iterator[bytes]:
    encoding = request.headers.get("Content-Encoding", "identity").strip().lower()
    if encoding not in ("identity", "gzip", "x-gzip"):
        raise MediaTypeError("the only Content-Encoding is gzip")
    stream = request.stream if encoding == "identity" else gzip.GzipFile(fileobj=request.stream)
    size = 0
    try:
        while block := stream.read(min(_BLOCK_SIZE, limit + 1)):
            if (size := size + len(block)) > limit:
                raise too_large(limit)
            yield block
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError("the body is not whole and valid gzip") from None


class ConditionalHeaders:
    """The request's If-Match and If-None-Match, to be checked under the write lock."""

    def __init__(self) -> None:
        tags = {each.partition(";")[0] for each in request.if_match.as_set() if each}
        match = ETags(tags, star_tag=request.if_match.star_tag)
        self._match = match if "If-Match" in request.headers else None
        self._none_match = request.if_none_match

    def check(self, etag: str | None, knowledge_base_etag: str | None = None) -> None:
        """`etag` is None if the target does not exist. If-Match accepts either of the ETags."""
        if (match := self._match) is not None and not (
            (etag and match.contains(etag))
            or (knowledge_base_etag and match.is_strong(knowledge_base_etag))
        ):
            hint = "read it again, and send its present ETag in If-Match"
            raise PreconditionError("it has changed since it was read", hint=hint)
        if etag and self._none_match.contains_weak(etag):
            raise PreconditionError("it exists already, which If-None-Match rules out")


def not_modified_if_cached(response: Response) -> Response:
    """Makes it a 304 if the client has this version. An incomplete one may differ next time."""
    is_complete = INCOMPLETE not in response.headers
    if is_complete and request.if_none_match.contains_weak(response.get_etag()[0] or ""):
        response.status_code = 304
    return response


def json_response(
    document: Mapping[str, Any], status: int = 200, etag: str | None = None
) -> Response:
    response = Response(json.dumps(document), status, content_type=JSON)
    if etag:
        response.set_etag(etag)
    return with_notices(response, document)


def empty_response() -> Response:
    response = Response(status=204)
    del response.headers["Content-Type"]
    return response


def payload_response(payload: Payload) -> Response:
    charset = "; charset=utf-8" if payload.media_type.startswith("text/") else ""
    headers = {"Vary": "Accept"}
    if payload.etag:
        # Caches tell the formats of one URL apart by their ETags.
        suffix = "" if payload.media_type in _DEFAULT_TYPES else f";{payload.media_type}"
        headers["ETag"] = f'"{payload.etag}{suffix}"'
    response = Response(payload.body, headers=headers, content_type=payload.media_type + charset)
    notices = sorted(payload.notices, key=lambda notice: not notice.incomplete)
    return with_notices(response, notices_to_json(notices))


def add_notice(response: Response, notice: str) -> None:
    with_notices(response, {"notices": [*json.loads(response.headers.get(NOTICES, "[]")), notice]})


def with_notices(response: Response, document: Mapping[str, Any]) -> Response:
    """Copies a JSON document's `complete` and `notices` to headers, as far as they fit."""
    notices = document.get("notices", ())
    if not document.get("complete", True):
        response.headers[INCOMPLETE] = "true"
    shown: list[str] = []
    for notice in notices:
        if len(json.dumps(shown := [*shown, notice[:_NOTICE_SIZE]])) > _NOTICES_SIZE:
            shown[-1] = f"and {len(notices) - len(shown) + 1} more"
            break
    if shown:
        response.headers[NOTICES] = json.dumps(shown).replace("\x7f", "\\u007f")
    return response

"""Saves the documents of a request: its body, or the files of a multipart form."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import IO

from flask import request
from werkzeug.formparser import MultiPartParser

from hornbeam.model.errors import InputError
from hornbeam.server.problems import MediaTypeError
from hornbeam.server.storage.records import Upload
from hornbeam.server.web import messages
from hornbeam.server.web.operations import service

MULTIPART = "multipart/form-data"
MULTIPART_SCHEMA = {"type": "object", "additionalProperties": {"type": "string"}}
BYTES = "application/octet-stream"
_MAX_FILES = 1_000


def document_schemas(media_types: Iterable[str]) -> dict[str, dict[str, str]]:
    """For OpenAPI. A body is a text, but that of JSON-LD is described as the JSON that it holds."""
    return {each: {} if each.endswith("+json") else {"type": "string"} for each in media_types}


def save_documents(name: str, removal: ExitStack) -> list[Upload]:
    """A plain body gets the `name`. The files last until `removal` is closed."""
    messages.save_body(body := _new_file(removal))
    if not request.mimetype.startswith("multipart/"):
        # The form type is curl's default, and so says nothing about the body.
        has_type = request.mimetype not in ("", messages.FORM)
        return [Upload(name, body, request.content_type if has_type else None)]
    if request.mimetype != MULTIPART:
        raise MediaTypeError(f"a body with several documents must be {MULTIPART}")
    uploads = _files_of_form(body, removal)
    body.unlink()
    return uploads


def _files_of_form(body: Path, removal: ExitStack) -> list[Upload]:
    with body.open("rb") as stream, ExitStack() as opened:

        def new_stream(*_: object, **__: object) -> IO[bytes]:
            opened.close()  # the parser has finished the file before
            return opened.enter_context(_new_file(removal).open("w+b"))

        parser = MultiPartParser(new_stream, max_form_parts=_MAX_FILES)
        try:
            boundary = request.mimetype_params.get("boundary", "").encode("ascii")
            fields, files = parser.parse(stream, boundary, None)
        except ValueError:
            raise InputError(f"the body is not whole and valid {MULTIPART}") from None
    if field := next(iter(fields), None):
        hint = "send each document as a file, and options in the URL"
        raise InputError(f"the form's field {field[:80]!r} is not a file", hint=hint)
    uploads = [
        Upload(
            re.split(r"[/\\]", each.filename)[-1],
            Path(each.stream.name),
            None if each.mimetype in ("", BYTES, "text/plain") else each.content_type,
        )
        # A browser sends a file without a name for a field that was left empty.
        for _, each in files.items(multi=True)
        if each.filename
    ]
    if not uploads:
        raise InputError("the form has no file")
    return uploads


def _new_file(removal: ExitStack) -> Path:
    file = service().new_file()
    removal.callback(partial(file.unlink, missing_ok=True))
    return file

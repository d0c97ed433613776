"""The query that a command is given, as text or in a file."""

from __future__ import annotations

import sys

from hornbeam.commands.common import Invocation
from hornbeam.model.errors import InputError


def query_text(invocation: Invocation, text: str | None, file: str | None) -> str:
    from hornbeam.interchange.decoding import decode_bytes, read_text

    encoding = invocation.options.get("encoding")
    if text is not None and file is None:
        return text
    if text is not None or file is None:
        raise InputError("give one query", hint="use either -q TEXT or -f FILE")
    if file == "-":
        return decode_bytes(sys.stdin.buffer.read(), "query", encoding)
    return read_text(file, encoding)

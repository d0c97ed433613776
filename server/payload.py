"""What a worker gives the service to send."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from hornbeam.model.errors import Notice


@dataclass(frozen=True)
class Payload:
    """The body of a response, with what its headers need."""

    body: bytes
    media_type: str
    notices: Sequence[Notice] = ()
    etag: str | None = None

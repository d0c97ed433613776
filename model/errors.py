"""Errors and notices, each with the place that caused it."""

from __future__ import annotations

import errno
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar

DISK_FULL_CODES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@dataclass(frozen=True, slots=True)
class Position:
    """A place in a source. Lines and columns count from 1; 0 means unknown."""

    source: str
    line: int = 0
    column: int = 0

    def __str__(self) -> str:
        return ":".join(str(part) for part in (self.source, self.line, self.column) if part)


class HornbeamError(Exception):
    """The root of every error that Hornbeam raises on purpose."""

    code: ClassVar[str] = "error"
    exit_status: ClassVar[int] = 2

    def __init__(self, message: str, position: Position | None = None, hint: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.position = position
        self.hint = hint

    def __str__(self) -> str:
        text = f"{self.position}: {self.message}" if self.position else self.message
        return f"{text}\nhint: {self.hint}" if self.hint else text

    def __reduce__(self) -> tuple[Any, ...]:
        # Errors cross from worker processes, whatever arguments a subclass takes.
        return Exception.__new__, (type(self), *self.args), self.__dict__


class InputError(HornbeamError):
    """A source, query or option is malformed or cannot be read."""

    code = "bad-input"


class UnsupportedError(InputError):
    """The input is well formed, but the chosen syntax, engine or semantics cannot express it."""

    code = "unsupported"


class LimitError(HornbeamError):
    """The question is undecided, because a limit was reached."""

    code = "limit"
    exit_status = 3


class DiskFullError(LimitError):
    """A file could not be written for lack of space."""

    code = "disk-full"


class InconsistencyError(HornbeamError):
    """The knowledge base has no model, so every answer would follow from it."""

    code = "inconsistent"
    exit_status = 1


@contextmanager
def resource_errors() -> Iterator[None]:
    """Turns a lack of memory or of disk space into a LimitError."""
    try:
        yield
    except MemoryError:
        raise LimitError("the memory ran out") from None
    except OSError as error:
        raise_if_disk_full(error)
        raise


def raise_if_disk_full(error: Exception) -> None:
    """Goes by the text, since Oxigraph's and DuckDB's errors have no `errno`."""
    for cause in map(os.strerror, DISK_FULL_CODES):
        if cause in str(error):
            hint = "free some space, or let TMPDIR name a larger disk for temporary files"
            raise DiskFullError(f"a file cannot be written: {cause}", hint=hint) from None


@dataclass(frozen=True, slots=True)
class Notice:
    """Something the user should know. If `incomplete`, answers may be missing because of it."""

    message: str
    position: Position | None = None
    incomplete: bool = False

    def __str__(self) -> str:
        return f"{self.position}: {self.message}" if self.position else self.message


def notices_to_json(notices: Iterable[Notice]) -> dict[str, Any]:
    distinct = dict.fromkeys(notices)
    complete = not any(notice.incomplete for notice in distinct)
    return {"complete": complete, "notices": [str(notice) for notice in distinct]}

"""What a reader is given, and how it finds the position of an error."""

from __future__ import annotations

import re
from bisect import bisect_right
from pathlib import Path

from hornbeam.interchange.options import LoadOptions
from hornbeam.interchange.workspace import new_file
from hornbeam.model.budget import Budget
from hornbeam.model.errors import InputError, Position
from hornbeam.model.records import record


@record
class LoadContext:
    """What all the readers of one load share."""

    options: LoadOptions
    workspace: Path
    budget: Budget

    def new_file(self, ending: str = ".nt") -> Path:
        return new_file(self.workspace, ending)


@record
class DecodedDocument:
    """A document whose decoded text is at `path`. Its relative IRIs resolve against `base`."""

    name: str
    path: Path
    syntax: str
    base: str
    scope: str

    def text(self) -> str:
        return self.path.read_bytes().decode()

    def error(self, message: str, line: int = 0, column: int = 0, hint: str = "") -> InputError:
        return InputError(message, Position(self.name, line, column), hint)


def position_at(name: str, text: str, offset: int) -> Position:
    return Position(name, text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset))


class Lines:
    """Turns offsets into a text into positions."""

    def __init__(self, text: str, name: str) -> None:
        self._name = name
        self._starts = [0, *(match.end() for match in re.finditer(r"\r\n?|\n", text))]

    def position(self, offset: int) -> Position:
        line = bisect_right(self._starts, offset)
        return Position(self._name, line, offset - self._starts[line - 1] + 1)


def located(error: InputError, position: Position) -> InputError:
    """The error, with this position unless it has one."""
    error.position = error.position or position
    return error

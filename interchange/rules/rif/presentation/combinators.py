"""pyparsing elements that keep the grammar quick, and its recursion bounded."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable
from typing import Any

import pyparsing as pp

from hornbeam.interchange.rules.reading import MAX_DEPTH, too_deep
from hornbeam.interchange.rules.rif.presentation.tokens import OPEN
from hornbeam.model.errors import Position

# MAX_DEPTH limits the model's depth, and `External(f(...))` takes two choices for one level.
_MAX_NESTING = 2 * MAX_DEPTH + 16
_FRAMES_PER_CHOICE = 16


class Delimiter(pp.Regex):
    """Punctuation or a keyword, which leaves no token."""

    def __init__(self, pattern: str, name: str = "") -> None:
        super().__init__(pattern)
        self.set_name(name or f"'{pattern.replace(chr(92), '')}'")

    def parseImpl(self, instring: str, loc: int, do_actions: bool = True) -> tuple[int, Any]:
        if match := self.re_match(instring, loc):
            return match.end(), []
        raise pp.ParseException(instring, loc, self.errmsg, self)


def opening(keyword: str) -> Delimiter:
    return Delimiter(keyword + OPEN, f"'{keyword}('")


def closing(alternative: str = "") -> Delimiter:
    return Delimiter(r"\)", f"{alternative} or ')'" if alternative else "')'")


class Nesting:
    """How many choices are open in one parse."""

    def __init__(self, locate: Callable[[int], Position]) -> None:
        self.depth = 0
        self._deepest = 24  # what Python's usual recursion limit has room for
        self._locate = locate

    def enter(self, offset: int) -> None:
        self.depth += 1
        if self.depth > self._deepest:
            if self.depth > _MAX_NESTING:
                raise too_deep(self._locate(offset))
            self._deepest = self.depth
            # Never lowered again, since another thread may be parsing.
            needed = 1000 + self.depth * _FRAMES_PER_CHOICE
            sys.setrecursionlimit(max(sys.getrecursionlimit(), needed))


class Choice(pp.Token):
    """A recursive production. It looks ahead to its one alternative, instead of trying each."""

    def __init__(self, name: str, nesting: Nesting) -> None:
        super().__init__()
        self.set_name(name)
        self._nesting = nesting
        self._alternatives: list[pp.ParserElement] = []
        self._starts = re.compile("")

    def define(self, *alternatives: tuple[str, pp.ParserElement]) -> None:
        """Each is the pattern with which it starts, without groups, and its grammar."""
        self._starts = re.compile("|".join(f"({start})" for start, _ in alternatives))
        self._alternatives = [element.streamline() for _, element in alternatives]

    def parseImpl(self, instring: str, loc: int, do_actions: bool = True) -> tuple[int, Any]:
        match = self._starts.match(instring, loc)
        if not match or not match.lastindex:
            raise pp.ParseException(instring, loc, self.errmsg, self)
        self._nesting.enter(loc)
        try:
            return self._alternatives[match.lastindex - 1]._parse(instring, loc, do_actions)
        finally:
            self._nesting.depth -= 1

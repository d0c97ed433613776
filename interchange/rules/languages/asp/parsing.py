"""Parses a program with clingo's parser, which is kept from files and from deep nesting."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from hornbeam.interchange.documents import position_at
from hornbeam.interchange.rules.languages.statements import Citation
from hornbeam.interchange.rules.reading import MAX_DEPTH, too_deep
from hornbeam.model.errors import InputError, Position, UnsupportedError

_TOKEN = re.compile(
    r'"(?:[^\\"\n\0]|\\["\\n])*+"|(?P<comment>%\*|%.*)|(?P<directive>#include|#script)'
    r"|(?P<invalid>[^\t-\r -~])|(?P<open>[({])|(?P<close>[)}])|(?P<number>(?<!\w)\d{10,})"
    r"|(?P<operator>[-+*/\\&?^~|]|\.\.)|(?P<separator>[.,;])"
)
_BLOCK_COMMENT = re.compile(r"%\*|\*%")
_ERROR = re.compile(r"<string>:(\d+):(\d+)\S* error: (.*)")
_LARGEST_INTEGER = 2**31 - 1


def statements(text: str, name: str, scope: str) -> Iterator[tuple[Any, Citation]]:
    """The nodes of clingo's syntax tree, each with its text."""
    from clingo import ast

    program, messages = _checked(text, name), list[str]()
    found: list[Any] = []
    try:
        ast.parse_string(program, found.append, logger=lambda _, line: messages.append(line))
    except RuntimeError:
        error = _ERROR.search("\n".join(messages))
        line, column, message = error.groups() if error else (0, 0, "syntax error")
        hint = "a .lp file is read as clingo reads it; the Datalog notation goes in a .rules file"
        raise InputError(message, Position(name, int(line), int(column)), hint) from None
    lines = program.encode().split(b"\n")  # clingo counts columns in bytes
    for node in found:
        begin, end = node.location
        own = lines[begin.line - 1 : end.line]
        own[-1:] = [each[: end.column - 1] for each in own[-1:]]
        written = b"\n".join(own)[begin.column - 1 :].decode(errors="replace")
        yield node, Citation(written, Position(name, begin.line, begin.column), scope)


def _checked(text: str, name: str) -> str:
    """The program with spaces for its comments."""
    parts, offset = list[str](), 0
    operators = [0]  # of the term being read, at each depth
    while token := _TOKEN.search(text, offset):
        kind, end = token.lastgroup, token.end()
        if token[0] == "%*":
            end = _end_of_comment(text, token.start(), name)
        kept = re.sub(r"[^\n]", " ", text[token.start() : end]) if kind == "comment" else token[0]
        parts += text[offset : token.start()], kept
        offset = end
        if kind == "open":
            operators.append(0)
        elif kind == "close" and len(operators) > 1:
            operators.pop()
        elif kind in ("operator", "separator"):
            operators[-1] = operators[-1] + 1 if kind == "operator" else 0
        if len(operators) + sum(operators) > MAX_DEPTH:
            raise too_deep(position_at(name, text, token.start()))
        if kind in ("directive", "invalid", "number"):
            _check_token(token, position_at(name, text, token.start()))
    return "".join([*parts, text[offset:]])


def _check_token(token: re.Match[str], position: Position) -> None:
    if token["directive"]:
        hint = "give each file as a source" if token[0] == "#include" else ""
        raise UnsupportedError(f"clingo's {token[0]} is not supported", position, hint)
    if token["invalid"]:
        raise InputError(f"the character {token[0]!r} cannot stand here", position)
    if len(token[0]) > len(str(_LARGEST_INTEGER)) or int(token[0]) > _LARGEST_INTEGER:
        raise InputError(f"clingo's numbers end at {_LARGEST_INTEGER:,}", position)


def _end_of_comment(text: str, start: int, name: str) -> int:
    depth = 0
    for mark in _BLOCK_COMMENT.finditer(text, start):
        depth += 1 if mark[0] == "%*" else -1
        if not depth:
            return mark.end()
    raise InputError("this comment is not closed", position_at(name, text, start))

"""fn:matches, fn:replace and fn:tokenize. A malformed pattern leaves them undefined."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from hornbeam.model.regex import (
    MAX_MATCH_SECONDS,
    PatternError,
    compile_xpath,
    match_too_slow,
    matches_xpath,
)
from hornbeam.reasoning.builtins.signatures import check_length

if TYPE_CHECKING:
    import regex


def matches(text: str, pattern: str, flags: str = "") -> bool:
    try:
        return matches_xpath(text, pattern, flags)
    except PatternError:
        return False


def replace(text: str, pattern: str, replacement: str, flags: str = "") -> str | None:
    try:
        return replace_or_raise(text, pattern, replacement, flags)
    except PatternError:
        return None


def replace_or_raise(text: str, pattern: str, replacement: str, flags: str = "") -> str:
    compiled = _compile_separator(pattern, flags)
    parts = [replacement] if "q" in flags else _replacement_parts(replacement, compiled.groups)
    length = 0

    def expand(match: regex.Match[str]) -> str:
        nonlocal length
        pieces = [part if isinstance(part, str) else match[part] or "" for part in parts]
        length += sum(map(len, pieces))
        check_length(length)
        return "".join(pieces)

    try:
        return compiled.sub(expand, text, timeout=MAX_MATCH_SECONDS)
    except TimeoutError:
        raise match_too_slow(pattern) from None


def tokenize(text: str, pattern: str) -> list[str]:
    try:
        compiled = _compile_separator(pattern, "")
        parts = compiled.split(text, timeout=MAX_MATCH_SECONDS) if text else []
    except PatternError:
        return []
    except TimeoutError:
        raise match_too_slow(pattern) from None
    return parts[:: compiled.groups + 1]


def _compile_separator(pattern: str, flags: str) -> regex.Pattern[str]:
    if matches_xpath("", pattern, flags):
        raise PatternError(f"the regular expression {pattern[:80]!r} matches the empty string")
    return compile_xpath(pattern, flags)


def _replacement_parts(replacement: str, groups: int) -> list[str | int]:
    """Pieces of text and group numbers. `$12` is `$1` and then 2 if there are fewer groups."""
    parts: list[str | int] = []
    for token in re.findall(r"\\[\\$]|\$[0-9]{1,9}|[^\\$]+|.", replacement):
        if token in ("\\", "$"):
            raise PatternError(f"in a replacement, write {token} as \\{token}")
        if token[0] != "$":
            parts.append(token.removeprefix("\\"))
            continue
        end = len(token)
        while end > 2 and int(token[1:end]) > groups:
            end -= 1
        number = int(token[1:end])
        parts += [number if number <= groups else "", token[end:]]
    return parts

"""XPath's regular expressions, translated to Python's."""

from __future__ import annotations

import re
import sys
import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import groupby

from hornbeam.model.datatypes.texts import NAME_PART, NAME_START
from hornbeam.model.errors import UnsupportedError
from hornbeam.reasoning.builtins.signatures import check_length

_FLAGS = {"s": re.DOTALL, "m": re.MULTILINE, "i": re.IGNORECASE, "x": 0, "q": 0}
_TOKEN = re.compile(r"\\[pP]\{[^}]*\}|\\.|.", re.DOTALL)
_CLASSES = {"s": r" \t\n\r", "i": f":{NAME_START}", "c": f":{NAME_PART}"}
_BLOCKS = {
    "IsBasicLatin": "\x00-\x7f",
    "IsLatin-1Supplement": "\x80-\xff",
    "IsLatinExtended-A": "\u0100-\u017f",
    "IsLatinExtended-B": "\u0180-\u024f",
    "IsGreek": "\u0370-\u03ff",
    "IsCyrillic": "\u0400-\u04ff",
    "IsHebrew": "\u0590-\u05ff",
    "IsArabic": "\u0600-\u06ff",
    "IsHiragana": "\u3040-\u309f",
    "IsKatakana": "\u30a0-\u30ff",
    "IsCJKUnifiedIdeographs": "\u4e00-\u9fff",
}


@lru_cache(maxsize=256)
def compile_pattern(pattern: str, flags: str = "") -> re.Pattern[str] | None:
    """None if the pattern or the flags are malformed."""
    if not set(flags) <= _FLAGS.keys():
        return None
    try:
        text = re.escape(pattern) if "q" in flags else "".join(_translate(pattern, flags))
        return re.compile(text, sum(_FLAGS[flag] for flag in set(flags)))
    except (re.error, OverflowError, RecursionError):
        return None


def _translate(pattern: str, flags: str) -> Iterator[str]:
    tokens = _TOKEN.findall(pattern)[::-1]
    while tokens:
        token = tokens.pop()
        if token == "[":
            yield _character_class(tokens)
        elif token == "." and "s" not in flags:
            yield r"[^\n\r]"
        elif token == "$" and "m" not in flags:
            yield r"\Z"
        elif not ("x" in flags and token in " \t\n\r"):
            yield _class_escape(token) or token


def _character_class(tokens: list[str]) -> str:
    """Reads up to the closing bracket. Python's classes neither nest nor subtract."""
    negated = tokens[-1:] == ["^"] and bool(tokens.pop())
    characters, choices, subtracted = "", [], ""
    while tokens and tokens[-1] != "]":
        token = tokens.pop()
        if token == "-" and tokens[-1:] == ["["]:
            tokens.pop()
            subtracted = f"(?!{_character_class(tokens)})"
        elif escape := _class_escape(token):
            choices.append(escape)
        else:
            characters += token if token == "-" or len(token) > 1 else re.escape(token)
    if not tokens or not (characters or choices):
        raise re.error("malformed character class")
    tokens.pop()
    if not choices:
        return f"(?:{subtracted}[{'^' if negated else ''}{characters}])"
    # A look-ahead, as overlapping alternatives under a star would backtrack exponentially.
    either = "|".join([*choices, f"[{characters}]"] if characters else choices)
    return f"(?:{subtracted}(?{'!' if negated else '='}{either})(?s:.))"


def _class_escape(token: str) -> str | None:
    letter = token[1:2]
    if letter in ("w", "W"):
        return f"[{'^' if letter == 'w' else ''}{''.join(map(_category, 'PZC'))}]"
    members = _category(token[3:-1]) if letter in ("p", "P") else _CLASSES.get(letter.lower())
    return members and f"[{'^' if letter.isupper() else ''}{members}]"


def _category(name: str) -> str:
    if name.startswith("Is"):
        if name not in _BLOCKS:
            hint = f"write its range of characters, or use one of {', '.join(_BLOCKS)}"
            raise UnsupportedError(f"the Unicode block {name} is not known", hint=hint)
        return _BLOCKS[name]
    members = "".join(ranges for each, ranges in _categories().items() if name in (each, each[0]))
    if not members:
        raise re.error("unknown category")
    return members


@cache
def _categories() -> dict[str, str]:
    ranges: dict[str, str] = {}
    first = 0
    for name, run in groupby(map(unicodedata.category, map(chr, range(sys.maxunicode + 1)))):
        last = first + len(list(run)) - 1
        ranges[name] = ranges.get(name, "") + f"\\U{first:08x}-\\U{last:08x}"
        first = last + 1
    return ranges


def matches(text: str, pattern: str, flags: str = "") -> bool:
    compiled = compile_pattern(pattern, flags)
    return bool(compiled and compiled.search(text))


def replace(text: str, pattern: str, replacement: str, flags: str = "") -> str | None:
    compiled = compile_pattern(pattern, flags)
    if not compiled or compiled.search(""):
        return None
    parts = [replacement] if "q" in flags else _template(replacement, compiled.groups)
    if parts is None:
        return None
    length = 0

    def expand(match: re.Match[str]) -> str:
        nonlocal length
        pieces = [part if isinstance(part, str) else match[part] or "" for part in parts]
        length += sum(map(len, pieces))
        check_length(length)
        return "".join(pieces)

    return compiled.sub(expand, text)


def _template(replacement: str, groups: int) -> list[str | int] | None:
    """Pieces of text and group numbers. `$12` is `$1` and then 2 if there are fewer groups."""
    parts: list[str | int] = []
    for token in re.findall(r"\\[\\$]|\$[0-9]{1,9}|[^\\$]+|.", replacement):
        if token in ("\\", "$"):
            return None
        if token[0] != "$":
            parts.append(token.removeprefix("\\"))
            continue
        end = len(token)
        while end > 2 and int(token[1:end]) > groups:
            end -= 1
        number = int(token[1:end])
        parts += [number if number <= groups else "", token[end:]]
    return parts


def tokenize(text: str, pattern: str) -> list[str]:
    compiled = compile_pattern(pattern)
    if not text or not compiled or compiled.search(""):
        return []
    return compiled.split(text)[:: compiled.groups + 1]

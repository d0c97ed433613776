"""The regular expressions of XPath (F&O 5.6.1) and XML Schema (Part 2, appendix G).

`elementpath` translates the escapes that stand for sets of characters. Character classes are put
together here, as it translates `[^\\Wa]`, `[\\W\\S]` and `[\\n-\\r]` wrongly.
The `regex` package does the matching, because a match that backtracks can be given a time limit.
Both are imported when first needed.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING

from hornbeam.model.datatypes.texts import NAME_PART, NAME_START
from hornbeam.model.errors import InputError, LimitError

if TYPE_CHECKING:
    import regex

MAX_MATCH_SECONDS = 10
MAX_REPETITIONS = 100_000

_TOKEN = re.compile(r"\\[pP]\{[^}]*\}|\\.|.", re.DOTALL)
_WHITESPACE = (" ", "\t", "\n", "\r")
# elementpath stops at U+FFFF, and XML names go further.
_NAME_ESCAPES = {"i": f":{NAME_START}", "c": f":{NAME_PART}"}

_LONGEST_FOR_RE2 = 200
_PLAIN_CLASS = r"\[\^?(?:[A-Za-z0-9]-[A-Za-z0-9]|[A-Za-z0-9 _.,@/#])+\]"
_PLAIN_ATOM = rf"[^\\\[\]{{}}()|^$*+?]|\\[ds.\\\[\]{{}}()|^$*+?-]|{_PLAIN_CLASS}"
_PLAIN_PATTERN = rf"(?:[(|^$]|\)[*+?]?|(?:{_PLAIN_ATOM})(?:[*+?]|\{{[0-9](?:,[0-9]?)?\}})?)*"


class PatternError(InputError):
    """A regular expression or its flags are malformed."""


@lru_cache(maxsize=256)
def compile_xpath(pattern: str, flags: str = "") -> regex.Pattern[str]:
    """Perl's `\\b`, `(?i)` and look-around are accepted too, as most SPARQL engines accept them."""
    import regex

    if unknown := set(flags) - set("smixq"):
        raise PatternError(f"{min(unknown)!r} is not a flag of regular expressions")
    try:
        text = re.escape(pattern) if "q" in flags else "".join(_translate(pattern, flags))
        re.compile(text)  # `regex` would take a mistake for one of its many extensions
        _check_repetitions(text)
        return regex.compile(text, regex.IGNORECASE if "i" in flags else 0)
    except (re.error, regex.error, OverflowError, RecursionError) as error:
        cause = getattr(error, "msg", "it is too large")
        raise PatternError(f"the regular expression {pattern[:80]!r} is invalid: {cause}") from None


def compile_xsd(pattern: str) -> regex.Pattern[str]:
    return compile_xpath(xsd_to_xpath(pattern))


def matches_xpath(text: str, pattern: str, flags: str = "") -> bool:
    """fn:matches: whether some part of the text matches."""
    try:
        return bool(compile_xpath(pattern, flags).search(text, timeout=MAX_MATCH_SECONDS))
    except TimeoutError:
        raise match_too_slow(pattern) from None


def matches_xsd(text: str, pattern: str) -> bool:
    """The pattern facet: whether the whole text matches."""
    return matches_xpath(text, xsd_to_xpath(pattern))


@lru_cache(maxsize=256)
def xsd_to_xpath(pattern: str) -> str:
    """XML Schema anchors every pattern, and takes `^` and `$` for ordinary characters."""
    pieces, depth = [], 0
    for token in _TOKEN.findall(pattern):
        depth += (token == "[") - (token == "]" and depth > 0)
        pieces.append(f"\\{token}" if token in ("^", "$") and not depth else token)
    compile_xpath("".join(pieces))  # `a)(b` would pass once it is in brackets
    return f"^({''.join(pieces)})$"


def to_re2(pattern: str, flags: str = "", *, on_ascii: bool = False) -> str | None:
    """A pattern with the same matches in RE2, which DuckDB uses, if it is of a plain kind.

    Letter case and `\\d` differ between versions of Unicode, so they need texts `on_ascii`.
    """
    if set(flags) - set("si") or ("i" in flags and not (on_ascii and pattern.isascii())):
        return None
    if len(pattern) > _LONGEST_FOR_RE2 or not re.fullmatch(_PLAIN_PATTERN, pattern):
        return None
    try:
        compile_xpath(pattern, flags)
    except PatternError:
        return None
    pieces = re.findall(rf"{_PLAIN_CLASS}|\\.|.", pattern, re.DOTALL)
    if r"\d" in pieces and not on_ascii:
        return None
    meanings = {".": "(?s:.)" if "s" in flags else r"[^\n\r]", r"\s": r"[ \t\n\r]"}
    return "(?i)" * ("i" in flags) + "".join(meanings.get(piece, piece) for piece in pieces)


def match_too_slow(pattern: str) -> LimitError:
    message = f"the regular expression {pattern[:80]!r} ran for {MAX_MATCH_SECONDS} s on one string"
    return LimitError(message, hint="avoid a repetition inside a repetition, as in (a+)+")


def _translate(pattern: str, flags: str) -> Iterator[str]:
    if inline := re.match(r"\(\?([smi]+)\)", pattern):
        flags += inline[1]
    tokens = _TOKEN.findall(pattern)[::-1]
    groups = 0
    while tokens:
        token = tokens.pop()
        groups += token == "(" and tokens[-1:] != ["?"]
        if token == "^":
            yield r"(?:\A|(?<=\n)(?!\Z))" if "m" in flags else r"(?:\A)"
        elif token == "$":
            yield r"(?:(?=\n)|(?<!\n)\Z)" if "m" in flags else r"(?:\Z)"
        elif re.fullmatch(r"\\[1-9]", token):
            yield _back_reference(token[1], tokens, groups)
        elif token == "{" and not _starts_quantifier(tokens, flags):
            yield r"\{"
        elif not ("x" in flags and token in _WHITESPACE):
            yield _atom(token, tokens, flags)


def _starts_quantifier(tokens: list[str], flags: str) -> bool:
    following = (t for t in tokens[:-40:-1] if not ("x" in flags and t in _WHITESPACE))
    return bool(re.match(r"[0-9]*,?[0-9]*\}", "".join(following)))


def _check_repetitions(text: str) -> None:
    """`regex` unrolls the lower bound of a quantifier, so nested ones could fill the memory."""
    sizes, last = [0], 0
    for count, token in re.findall(r"\{([0-9]+)[0-9,]*\}|(\[(?:\\.|[^\]])*\]|\\.|.)", text, re.S):
        if token == "(":
            sizes.append(0)
        elif count:
            sizes[-1] += last * max(int(count) - 1, 0)
        else:
            last = sizes.pop() if token == ")" and len(sizes) > 1 else 1
            sizes[-1] += last
    if sum(sizes) > len(text) + MAX_REPETITIONS:
        raise LimitError(f"a regular expression may repeat at most {MAX_REPETITIONS:,} characters")


def _back_reference(number: str, tokens: list[str], groups: int) -> str:
    """`\\12` is `\\1` and then 2 if there are fewer groups. An unused group matches as empty."""
    while tokens and tokens[-1] in "0123456789" and int(number + tokens[-1]) <= groups:
        number += tokens.pop()
    return f"(?({number})\\{number})"


def _atom(token: str, tokens: list[str], flags: str) -> str:
    if token == "[":
        return _character_class(tokens)
    if token == ".":
        return "(?s:.)" if "s" in flags else r"[^\n\r]"
    return _class_escape(token) or token


def _character_class(tokens: list[str]) -> str:
    """Reads up to the closing bracket. Python's classes neither nest nor subtract."""
    negated = tokens[-1:] == ["^"] and bool(tokens.pop())
    characters, escapes, subtracted = "", [], ""
    while tokens and tokens[-1] != "]":
        token = tokens.pop()
        if token == "-" and tokens[-1:] == ["["]:
            tokens.pop()
            subtracted = f"(?!{_character_class(tokens)})"
        elif escape := _class_escape(token):
            escapes.append(escape)
            if tokens[-1:] == ["-"] and tokens[-2:-1] != ["["]:  # as in [a\w-z], it is no range
                characters += re.escape(tokens.pop())
        else:
            characters += token if token == "-" or len(token) > 1 else re.escape(token)
    if not tokens or not (characters or escapes):
        raise re.error("a character class is empty or not closed")
    tokens.pop()
    if not escapes:
        return f"(?:{subtracted}[{'^' if negated else ''}{characters}])"
    # A look-ahead, as overlapping alternatives under a star would backtrack exponentially.
    either = "|".join([*escapes, f"[{characters}]"] if characters else escapes)
    return f"(?:{subtracted}(?{'!' if negated else '='}{either})(?s:.))"


def _class_escape(token: str) -> str | None:
    """The class for `\\w`, `\\p{Lu}` and their like, which the flag i does not affect."""
    letter = token[1:2].lower()
    if letter == "d":
        return token  # Python's is the category Nd too
    if letter not in ("s", "w", "p", *_NAME_ESCAPES):
        return None
    members = _NAME_ESCAPES.get(letter) or _members(f"\\{letter}{token[2:]}")
    return f"(?-i:[{'^' if token[1].isupper() else ''}{members}])"


@lru_cache(maxsize=256)
def _members(escape: str) -> str:
    """What stands between the brackets of a Python class with the characters of an escape."""
    if escape == r"\s":  # too common to wait for the import
        return r" \t\n\r"
    from elementpath.regex import RegexError, translate_pattern

    try:
        # Outside brackets it leaves \w to Python, and inside them it lets unknown blocks pass.
        return translate_pattern(r"[\w]" if escape == r"\w" else escape)[1:-1]
    except RegexError:
        raise re.error(f"{escape} names no Unicode category or block") from None

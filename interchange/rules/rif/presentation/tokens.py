"""The tokens of RIF's presentation syntax, its comments, and the hints for syntax errors."""

from __future__ import annotations

import re

from hornbeam.interchange.documents import Lines
from hornbeam.interchange.rules.rif.building import production_rules
from hornbeam.interchange.rules.tokens import (
    IRI_REFERENCE,
    LANGUAGE,
    LOCAL_NAME,
    NCNAME,
    NUMBER,
    STRING,
)
from hornbeam.model.errors import InputError

LABEL = r"\w(?:[\w.]|-(?![>=]))*+"
_IRI = rf"{IRI_REFERENCE}|{NCNAME}:(?:{LOCAL_NAME})?+|:{LOCAL_NAME}"
CONSTANT = rf"(?>{_IRI}|{STRING}(?:\^\^(?:{_IRI})|@{LANGUAGE})?|[+-]?{NUMBER}|_{LABEL})"
VARIABLE = rf"\?(?>{LABEL}|{STRING})"
SIMPLE = rf"(?>{VARIABLE}|{CONSTANT})"
OPEN = r"\s*+\((?!\*)"

# A formula over constants and variables alone is matched whole: the bulk of most documents.
_ATOM = rf"{CONSTANT}{OPEN}(?:\s*+{SIMPLE})*+\s*+\)"
_SLOTS = rf"\[(?:\s*+{SIMPLE}\s*+->\s*+{SIMPLE})++\s*+\]"
FLAT_CALL = rf"(?>External{OPEN}\s*+{_ATOM}\s*+\)|{_ATOM})"
_FLAT_OPERAND = rf"(?>{FLAT_CALL}|{SIMPLE})"
FLAT_FORMULA = (
    rf"(?:Naf\s++)?+(?>{FLAT_CALL}|{SIMPLE}\s*+(?:{_SLOTS}|(?:\#\#?|=)\s*+{_FLAT_OPERAND}))"
    rf"(?!\s*+[=\#\[]|{OPEN})"
)
FLAT_TOKEN = re.compile(rf"{SIMPLE}|External|Naf|\#\#?|[=(\[]")

_OPAQUE = rf"{STRING}|(?!<!--){IRI_REFERENCE}|\\."
_COMMENT = re.compile(rf"{_OPAQUE}|(<!--[\s\S]*?(?:-->|\Z)|/\*[\s\S]*?(?:\*/|\Z))")
_PRODUCTION = re.compile(
    rf"{_OPAQUE}|(?<![\w:?.-])(If\s|such\s+that\b|INeg\b|(?:Do|Assert|Retract|Modify|Execute|Not)\s*\()"
)
_HINTS = (
    (r",", "RIF separates arguments and conditions with spaces, and joins conditions with And( )"),
    (r"\.", "RIF ends a rule without a full stop"),
    (r"[\"“]", 'a string stands between straight quotes: "text"'),
    (r"<", "an IRI stands between < and >, and holds no spaces"),
    (r"[%#]|//", "RIF has no line comments; use an annotation, or /* and */"),
    (r"(?i:and|or|forall|exists|document|group|prefix)\b", "check the keyword's case and place"),
    (r"\w", "a name needs a prefix (ex:name), angle brackets, or an underscore if it is local"),
    (r"\Z", "close every bracket"),
)


def without_comments(text: str, lines: Lines) -> str:
    """Replaces comments by spaces, which keeps all offsets."""

    def blank(match: re.Match[str]) -> str:
        if match[1] and not match[1].endswith(("-->", "*/")):
            raise InputError("this comment is not closed", lines.position(match.start()))
        return " " * len(match[1]) if match[1] else match[0]

    if text.startswith("\ufeff"):
        text = " " + text[1:]
    return _COMMENT.sub(blank, text) if "<!--" in text or "/*" in text else text


def syntax_error(text: str, offset: int, expected: str, lines: Lines) -> InputError:
    for match in _PRODUCTION.finditer(text):
        if match[1]:
            return production_rules(match[1].strip("( \t\r\n"), lines.position(match.start()))
    rest = text[offset:].lstrip()
    hint = next((hint for start, hint in _HINTS if re.match(start, rest)), "")
    if not text.strip():
        return InputError(f"expected {expected}, but the text is empty", lines.position(0))
    if not rest:
        position = lines.position(len(text.rstrip()))
        return InputError(f"expected {expected}, but the text ends", position, hint)
    found = re.split(r"(?<=.)[\s()\[\]]", rest[:40])[0]
    position = lines.position(len(text) - len(rest))
    return InputError(f"expected {expected}, but found {found!r}", position, hint)

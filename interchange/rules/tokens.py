"""The tokens that the textual rule syntaxes share, and the literals that they denote."""

from __future__ import annotations

from hornbeam.model.errors import InputError
from hornbeam.model.term_text import unescape
from hornbeam.model.terms import Literal
from hornbeam.model.vocabulary import XSD

# A name never takes the hyphen of `->` or `-=`.
_NAME_PART = r"(?:[\w\u00b7\u0300-\u036f]|-(?![>=]))"
_LOCAL_PART = rf"(?:{_NAME_PART}|%[0-9A-Fa-f]{{2}}|\\[-~.!$&'()*+,;=/?#@%_])"
NCNAME = rf"[^\W\d]{_NAME_PART}*+(?:\.++{_NAME_PART}++)*+"
LOCAL_NAME = rf"(?!-){_LOCAL_PART}++(?:\.++{_LOCAL_PART}++)*+"
IRI_REFERENCE = r'<[^<>"{}|^`\\\x00-\x20]*+>'
STRING = r'"(?:[^"\\]++|\\[\s\S])*+"'
LANGUAGE = r"[a-zA-Z]++(?:-[a-zA-Z0-9]++)*+"
NUMBER = r"(?:[0-9]++(?:\.[0-9]++)?+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?+"


def number(text: str) -> Literal:
    if "e" in text or "E" in text:
        return Literal(text, XSD.double.value)
    return Literal(text, XSD.decimal.value if "." in text else XSD.integer.value)


def unquote(token: str) -> str:
    """The text between the quotes of a token, with its escapes resolved."""
    text = token[1:-1]
    if "\\" not in text:
        return text
    try:
        # The round trip joins surrogate pairs, and fails on half a pair.
        return unescape(text).encode("utf-16", "surrogatepass").decode("utf-16")
    except ValueError:
        raise InputError(f"an escape in {token[:60]} is not a Unicode character") from None

"""Strings and their subtypes, tagged strings, and xsd:anyURI, binary and XML values."""

from __future__ import annotations

import binascii
import re
from typing import NamedTuple

NAME_START = (
    "A-Z_a-z\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u02ff\u0370-\u037d\u037f-\u1fff\u200c\u200d"
    "\u2070-\u218f\u2c00-\u2fef\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufffd\U00010000-\U000effff"
)
NAME_PART = NAME_START + "\\-.0-9\u00b7\u0300-\u036f\u203f\u2040"

# Compiled on first use, as the wide classes take milliseconds to compile.
STRING_PATTERNS = {
    "string": r"(?s).*",
    "normalizedString": r"[^\t\n\r]*",
    "token": r"(?:[^\t\n\r ]+(?: [^\t\n\r ]+)*)?",
    "language": r"[a-zA-Z]{1,8}(?:-[a-zA-Z0-9]{1,8})*",
    "NMTOKEN": f"[:{NAME_PART}]+",
    "Name": f"[:{NAME_START}][:{NAME_PART}]*",
    "NCName": f"[{NAME_START}][{NAME_PART}]*",
}
_BASE64 = r"(?:{0}{{4}})*(?:{0}{{2}}[AEIMQUYcgkosw048]=|{0}[AQgw]==)?".format("[A-Za-z0-9+/]")


class Tagged(NamedTuple):
    """A string with a language, in lower case."""

    text: str
    language: str


class Opaque(NamedTuple):
    """A URI, binary or XML value, by the name of its datatype and its canonical text."""

    kind: str
    text: str


def parse_string(kind: str, text: str) -> str | None:
    return text if re.fullmatch(STRING_PATTERNS[kind], text) else None


def tag(text: str, language: str) -> str | Tagged | None:
    if not language:
        return text
    return Tagged(text, language.lower()) if parse_string("language", language) else None


def parse_plain_literal(text: str) -> str | Tagged | None:
    text, separator, language = text.rpartition("@")
    return tag(text, language) if separator else None


def parse_hex(text: str) -> Opaque | None:
    is_hex = len(text) % 2 == 0 and re.fullmatch("[0-9a-fA-F]*", text)
    return Opaque("hexBinary", text.upper()) if is_hex else None


def parse_base64(text: str) -> Opaque | None:
    packed = "".join(text.split())
    return Opaque("base64Binary", packed) if re.fullmatch(_BASE64, packed) else None


def recode_binary(value: Opaque) -> Opaque:
    """The same octets in the other binary datatype."""
    if value.kind == "hexBinary":
        encoded = binascii.b2a_base64(bytes.fromhex(value.text), newline=False)
        return Opaque("base64Binary", encoded.decode())
    return Opaque("hexBinary", binascii.a2b_base64(value.text).hex().upper())


def parse_xml(text: str) -> Opaque | None:
    from xml.etree.ElementTree import ParseError, canonicalize

    # Inside an element no DTD can stand, so there are no entities to expand.
    try:
        wrapped = canonicalize(f"<x>{text}</x>", with_comments=True)
    except (ParseError, ValueError):
        return None
    return Opaque("XMLLiteral", wrapped[len("<x>") : -len("</x>")])

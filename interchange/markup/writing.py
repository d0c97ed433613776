"""Escaping for the writers of XML."""

from __future__ import annotations

import re

from hornbeam.model.terms import XSD_STRING, Literal

NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# A parser would read a bare carriage return as a line feed.
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;"})
_NEEDS_ESCAPES = re.compile('[&<>"\r]')


def escaped(text: str) -> str:
    """For content, and for an attribute without tabs or line feeds."""
    return text.translate(_ESCAPES) if _NEEDS_ESCAPES.search(text) else text


def literal_attribute(literal: Literal, datatype_attribute: str) -> str:
    """A literal's xml:lang or datatype, after a space. A plain string has neither."""
    if literal.language:
        return f' xml:lang="{literal.language}"'
    is_plain = literal.datatype == XSD_STRING
    return "" if is_plain else f' {datatype_attribute}="{escaped(literal.datatype)}"'

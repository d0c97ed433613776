"""Escaping for the writers of XML."""

from __future__ import annotations

import re

from hornbeam.model.terms import XSD_STRING, Literal

_ITS = "http://www.w3.org/2005/11/its"
NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# A parser would read a bare carriage return as a line feed.
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;"})
_NEEDS_ESCAPES = re.compile('[&<>"\r]')


def escaped(text: str) -> str:
    """For content, and for an attribute without tabs or line feeds."""
    return text.translate(_ESCAPES) if _NEEDS_ESCAPES.search(text) else text


def literal_attribute(literal: Literal, datatype_attribute: str) -> str:
    """A literal's language or datatype, after a space. A plain string has neither."""
    if literal.direction:
        direction = f'xmlns:its="{_ITS}" its:version="2.0" its:dir="{literal.direction}"'
        return f' xml:lang="{literal.language_tag}" {direction}'
    if literal.language:
        return f' xml:lang="{literal.language}"'
    is_plain = literal.datatype == XSD_STRING
    return "" if is_plain else f' {datatype_attribute}="{escaped(literal.datatype)}"'

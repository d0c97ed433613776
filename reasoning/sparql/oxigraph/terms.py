"""Terms on their way through Oxigraph.

Oxigraph keeps numbers, booleans and dates as values, so "01"^^xsd:int would come back as 1. A
literal that it would change goes in *masked*, under a datatype that it does not know, and is
unmasked wherever an expression needs its value.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable
from typing import Any
from urllib.parse import quote, unquote

import pyoxigraph as oxigraph

from hornbeam.model.datatypes import numeric_value
from hornbeam.model.term_text import from_text
from hornbeam.model.vocabulary import INTERNAL, XSD

MASK = INTERNAL["written/"].value
# DuckDB reads both too. A literal may need a mask if it has the first form and not the second.
HAS_VALUE = rf'"(\^\^<{re.escape(XSD.base)}[A-Za-z]+>|@[-a-z0-9]*[A-Z][-A-Za-z0-9]*)$'
IS_PLAIN_INTEGER = rf'"(0|-?[1-9][0-9]{{0,17}})"\^\^<{re.escape(XSD.integer.value)}>'

_has_value, _is_plain_integer = re.compile(HAS_VALUE).search, re.compile(IS_PLAIN_INTEGER).fullmatch
_DECIMAL = re.compile(r'"[+-]?0*([0-9]*)(?:\.([0-9]*?)0*)?"\^\^(.*)')
_MASKED = f'"^^<{MASK}'


def masks(texts: Iterable[str]) -> dict[str, str]:
    """The mask of each of these terms that needs one."""
    candidates = [text for text in texts if _may_change(text)]
    if not candidates:
        return {}
    store = oxigraph.Store()
    lines = "".join(f"<n:{number}> <p:> {text} .\n" for number, text in enumerate(candidates))
    store.load(lines, oxigraph.RdfFormat.N_TRIPLES, lenient=True)
    kept = {quad.subject.value: str(quad.object) for quad in store}
    return {
        text: _masked(text)
        for number, text in enumerate(candidates)
        if kept[f"n:{number}"] != text or is_too_long(text)
    }


@functools.lru_cache(maxsize=4096)
def mask(text: str) -> str:
    return masks([text]).get(text, text)


def unmask(text: str) -> str:
    if text[0] != '"' or text[-1] != ">" or not text.startswith(_MASKED, end := text.rindex('"')):
        return text
    return text[: end + 1] + unquote(text[end + len(_MASKED) : -1])


def is_too_long(text: str) -> bool:
    """Whether it is an integer beyond 64 bits, or a decimal beyond 20 digits and 18 places."""
    match = _DECIMAL.fullmatch(text)
    if not match or (len(match[1]) < 19 and len(match[2] or "") < 19):
        return False
    value = numeric_value(from_text(text))
    if value is None or isinstance(value, float):
        return False
    if match[3] == f"<{XSD.decimal.value}>":
        return len(match[1]) > 20 or len(match[2] or "") > 18
    return not -(2**63) <= value < 2**63


@functools.lru_cache(maxsize=4096)
def to_node(text: str) -> Any:
    """Unlike Oxigraph's constructors, it takes every term that a source may hold."""
    (quad,) = oxigraph.parse(f"<s:> <p:> {text} .", oxigraph.RdfFormat.N_TRIPLES, lenient=True)
    return quad.object


def _may_change(text: str) -> bool:
    return text[0] == '"' and bool(_has_value(text)) and not _is_plain_integer(text)


def _masked(text: str) -> str:
    end = text.rindex('"')
    return f"{text[:end]}{_MASKED}{quote(text[end + 1 :], safe='')}>"

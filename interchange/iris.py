"""Checks IRIs (RFC 3987) and resolves references (RFC 3986, section 5.2), for every reader.

Oxigraph does both, so that the other readers agree with its RDF parsers.
"""

from __future__ import annotations

import re
from functools import lru_cache
from urllib.parse import quote

from hornbeam.model.errors import InputError, Notice, Position

# The base of documents that have no address. No such host can exist.
TEXT_BASE = "http://hornbeam.invalid/"

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")
_COLON_IN_FIRST_SEGMENT = re.compile("[^/?#]*:")
_FORBIDDEN = re.compile(r'[\x00-\x20\x7f-\x9f<>"{}|\\^`]|%(?![0-9A-Fa-f]{2})')
# A subset of the valid IRIs, which spares most rule files the import of Oxigraph.
_PLAIN_IRI = re.compile(r"[a-z]++:(?://[\w.-]++(?![^/#])|(?!//))[\w./:-]*+(?:#[\w./:-]*+)?", re.A)


def is_iri(text: str) -> bool:
    """Whether this is a valid IRI with a scheme."""
    if _PLAIN_IRI.fullmatch(text):
        return True
    import pyoxigraph

    try:
        pyoxigraph.NamedNode(text)
    except ValueError:
        return False
    return True


def is_relative(reference: str) -> bool:
    return not _SCHEME.match(reference)


def resolve(reference: str, base: str) -> str:
    """The reference resolved against the base, without a check that the result is valid.

    It is returned unchanged if it has a scheme or a colon in its first segment, where RFC 3986
    allows none, or if the base has no scheme.
    """
    if _COLON_IN_FIRST_SEGMENT.match(reference) or is_relative(base):
        return reference
    return _resolve_relative(reference, base)


@lru_cache(maxsize=1 << 16)
def _resolve_relative(reference: str, base: str) -> str:
    import pyoxigraph

    # Oxigraph resolves references only while it parses.
    escaped = reference.replace("\\", r"\u005C").replace(">", r"\u003E")
    try:
        (quad,) = pyoxigraph.parse(
            f"<a:> <a:> <{escaped}> .",
            pyoxigraph.RdfFormat.TURTLE,
            base_iri=_percent_encoded(base),
            lenient=True,
        )
    except (SyntaxError, ValueError):
        return reference
    return quad.object.value if isinstance(quad.object, pyoxigraph.NamedNode) else reference


def absolute_iri(reference: str, base: str | None = None) -> str:
    """The valid IRI that a reference stands for. The caller gives the InputError its position."""
    if is_iri(reference):
        return reference
    iri = resolve(reference, base or "")
    if is_iri(iri):
        return iri
    if (forbidden := _FORBIDDEN.search(reference)) and forbidden[0] != "%":
        raise InputError(
            f"the IRI {reference!r} holds the character {forbidden[0]!r}",
            hint=f"write it as {quote(forbidden[0])}",
        )
    if is_relative(reference) and not base:
        raise InputError(f"<{reference}> is a relative IRI, and there is no base")
    valid = repaired(reference, base or "")
    hint = f"write it as <{valid}>" if is_iri(valid) else ""
    raise InputError(f"<{reference}> is not a valid IRI", hint=hint)


@lru_cache(maxsize=1 << 16)
def repaired(reference: str, base: str) -> str:
    """The resolved reference, with illegal characters percent-encoded. It may still be invalid."""
    if is_iri(reference):
        return reference
    reference = _percent_encoded(reference)
    if is_relative(reference) and _COLON_IN_FIRST_SEGMENT.match(reference):
        reference = f"./{reference}"
    iri = resolve(reference, base)
    if is_iri(iri):
        return iri
    address, mark, fragment = iri.replace("[", "%5B").replace("]", "%5D").partition("#")
    return address + mark + fragment.replace("#", "%23")


def _percent_encoded(reference: str) -> str:
    return _FORBIDDEN.sub(lambda found: quote(found[0]), reference)


class IRIRepairs:
    """Repairs the IRIs of a source that no parser has checked, such as an endpoint's."""

    def __init__(self, base: str = TEXT_BASE) -> None:
        self._base = base
        self._changed: dict[str, str] = {}

    def repair(self, iri: str) -> str:
        """Raises InputError if percent-encoding does not make it valid."""
        if (valid := repaired(iri, self._base)) != iri or not is_iri(iri):
            self._changed[iri] = absolute_iri(valid)
        return valid

    def notices(self, position: Position) -> list[Notice]:
        if not self._changed:
            return []
        before, after = next(iter(self._changed.items()))
        count = len(self._changed)
        message = f"invalid IRIs were mended ({count}), such as {before!r} to <{after}>"
        return [Notice(message, position)]

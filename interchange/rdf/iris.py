"""Checks and resolves IRIs by Oxigraph's rules, so that every reader agrees with its parsers."""

from __future__ import annotations

import re
from functools import lru_cache
from urllib.parse import quote, urljoin

import pyoxigraph

from hornbeam.model.errors import Notice, Position

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")
_FORBIDDEN = re.compile(r'[\x00-\x20\x7f-\x9f<>"{}|\\^`]|%(?![0-9A-Fa-f]{2})')


def is_iri(text: str) -> bool:
    try:
        pyoxigraph.NamedNode(text)
    except ValueError:
        return False
    return True


@lru_cache(maxsize=1 << 16)
def mended(iri: str, base: str) -> str:
    """The absolute IRI, with the characters that no IRI may hold percent-encoded."""
    if is_iri(iri):
        return iri
    iri = _FORBIDDEN.sub(lambda found: quote(found[0]), iri)
    if not _SCHEME.match(iri):
        iri = resolve(iri, base)
    if is_iri(iri):
        return iri
    address, mark, fragment = iri.replace("[", "%5B").replace("]", "%5D").partition("#")
    return address + mark + fragment.replace("#", "%23")


class Mender:
    """Mends the IRIs of a source that nothing has checked, and tells of it."""

    def __init__(self, base: str) -> None:
        self._base = base
        self._changed: dict[str, str] = {}

    def mend(self, iri: str) -> str:
        if (valid := mended(iri, self._base)) != iri:
            self._changed[iri] = valid
        return valid

    def notices(self, position: Position) -> list[Notice]:
        if not self._changed:
            return []
        before, after = next(iter(self._changed.items()))
        count = len(self._changed)
        message = f"invalid IRIs were mended ({count}), such as {before!r} to <{after}>"
        return [Notice(message, position)]


def resolve(reference: str, base: str) -> str:
    if _SCHEME.match(reference):
        return reference
    if reference[:1] in ("", "#"):
        return base.partition("#")[0] + reference
    try:
        # urljoin forgets an empty fragment, which many namespaces end with.
        return urljoin(base, reference).removesuffix("#") + "#" * reference.endswith("#")
    except ValueError:
        return reference

"""The sources that are not files: a document in memory, and a SPARQL endpoint."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from urllib.parse import urlsplit

DEFAULT_PAGE_SIZE = 10_000


@dataclass(frozen=True, slots=True)
class Text:
    """A document in memory. Its syntax comes from `media_type`, else from `name` and content.

    Its relative IRIs resolve against `base`. It never leads to a local file.
    """

    content: str | bytes = field(repr=False)
    name: str = "text"
    media_type: str | None = None
    base: str | None = None


@dataclass(frozen=True, slots=True)
class FileCopy(Text):
    """The stored content of the file at the absolute `path`, read as if it still lay there."""

    path: str = ""


@dataclass(frozen=True, slots=True)
class LinkedDocument:
    """An import or a JSON-LD context, as it was read from the file: or http(s): `address`."""

    content: bytes = field(repr=False)
    name: str
    address: str
    media_type: str | None = None


@dataclass(frozen=True, slots=True, repr=False)
class Endpoint:
    """A SPARQL endpoint, and the part of it to load.

    That is its default graph, or the union of `graphs`. `construct` narrows it to the result of
    a query. `classes` and `individuals` narrow it to what lies within `depth` steps of those
    individuals and the classes' members, with the schema that this uses; `incoming` also follows
    links backwards. `timeout` is in seconds for each request. Missing data is an error, unless
    `allow_partial` turns it into a notice that marks every answer incomplete.

    `type_property` names a property that gives members beside rdf:type, such as Wikidata's P31,
    and `subclass_property` one beside rdfs:subClassOf, such as P279.
    """

    url: str
    graphs: Sequence[str] = ()
    construct: str | None = None
    classes: Sequence[str] = ()
    individuals: Sequence[str] = ()
    depth: int = 2
    incoming: bool = False
    page_size: int = DEFAULT_PAGE_SIZE
    timeout: float = 120
    retries: int = 4
    allow_partial: bool = False
    user: str | None = None
    password: str | None = None
    token: str | None = None
    contact: str | None = None
    update_url: str | None = None
    type_property: str | None = None
    subclass_property: str | None = None

    @property
    def name(self) -> str:
        return without_credentials(self.url)

    def __repr__(self) -> str:
        return f"Endpoint({self.name!r})"


def without_credentials(url: str) -> str:
    """A URL as messages show it: without user, password or parameters, which may hold a key."""
    try:
        parts = urlsplit(url)
    except ValueError:
        return "a malformed URL"
    address = (parts.netloc + parts.path).rpartition("@")[2]
    return f"{parts.scheme}://{address}" if parts.netloc else address

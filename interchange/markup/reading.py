"""Reads XML within limits. External entities and DTDs are never read."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from xml.parsers import expat

from hornbeam.interchange.documents import DecodedDocument
from hornbeam.interchange.iris import is_iri
from hornbeam.interchange.workspace import blocks_of_lines
from hornbeam.model.budget import Budget
from hornbeam.model.errors import InputError
from hornbeam.model.records import record

# As Expat names these attributes, where it resolves namespaces.
XML_BASE = "http://www.w3.org/XML/1998/namespace base"
XML_LANG = "http://www.w3.org/XML/1998/namespace lang"
MAX_XML_DEPTH = 5_000
MAX_ENTITY_SIZE = 100_000
# Entities may add this many characters to a document, and this many times its own size.
MAX_EXPANSION = 10_000_000
MAX_EXPANSION_FACTOR = 10

_REFERENCE = re.compile(r"&([^\s&;#<]+);")
_PREDEFINED = frozenset({"lt", "gt", "amp", "quot", "apos"})


class XMLReader:
    """An Expat parser with our limits on entities. Set its handlers, and then call `read`."""

    def __init__(self, document: DecodedDocument, namespaces: bool = False) -> None:
        self.document = document
        self.entities: dict[str, str] = {}
        self.has_external_dtd = False
        self.parser = expat.ParserCreate("utf-8", " " if namespaces else None)
        self.parser.buffer_text = True
        self.parser.EntityDeclHandler = self._declare
        self.parser.EndDoctypeDeclHandler = self._check_expansion
        self.parser.NotStandaloneHandler = self._note_external_dtd

    @property
    def place(self) -> tuple[int, int]:
        return self.parser.CurrentLineNumber, self.parser.CurrentColumnNumber + 1

    def error(self, message: str, hint: str = "") -> InputError:
        return self.document.error(message, *self.place, hint)

    def read(self) -> None:
        for _ in self.read_in_steps():
            pass

    def read_in_steps(self) -> Iterator[None]:
        try:
            for block in blocks_of_lines(self.document.path):
                self.parser.Parse(block, False)
                yield
            self.parser.Parse(b"", True)
            yield
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            if cause == expat.errors.XML_ERROR_NO_ELEMENTS:
                cause = "the document ends before its root element is closed"
            message = f"malformed XML: {cause}"
            raise self.document.error(message, error.lineno, error.offset + 1) from None

    def _declare(self, name: str, is_parameter: bool, value: str | None, *_: str | None) -> None:
        if value is None or is_parameter:
            kind = "external" if value is None else "parameter"
            raise self.error(
                f"the {kind} entity {name!r} is refused: such entities are never read",
                "put its content into the document",
            )
        self.entities.setdefault(name, value)

    def _note_external_dtd(self) -> int:
        self.has_external_dtd = True
        return 1

    def _check_expansion(self) -> None:
        sizes: dict[str, int] = {}
        for name in self.entities:
            self._size_of(name, sizes, ())
        uses: Counter[str] = Counter()
        for block in blocks_of_lines(self.document.path):
            uses.update(_REFERENCE.findall(block.decode()))
        # Expat would drop these without a word, supposing that the unread DTD declares them.
        if self.has_external_dtd and (unknown := uses.keys() - sizes.keys() - _PREDEFINED):
            raise self.error(
                f"the entity {min(unknown)!r} is undeclared, and external DTDs are never read"
            )
        limit = MAX_EXPANSION + MAX_EXPANSION_FACTOR * self.document.path.stat().st_size
        if sum(size * uses[name] for name, size in sizes.items()) > limit:
            raise self.error(f"entity expansion passes the limit of {limit:,} characters")

    def _size_of(self, name: str, sizes: dict[str, int], outer: tuple[str, ...]) -> int:
        if name not in self.entities:
            return 1
        if name not in sizes:
            if name in outer or len(outer) > 40:
                raise self.error(f"the entity {name!r} is recursive, or nested over 40 deep")
            value = self.entities[name]
            inner = (
                self._size_of(each, sizes, (*outer, name)) for each in _REFERENCE.findall(value)
            )
            sizes[name] = len(value) + sum(inner)
        if sizes[name] > MAX_ENTITY_SIZE:
            raise self.error(
                f"expansion of the entity {name!r} passes the limit "
                f"of {MAX_ENTITY_SIZE:,} characters"
            )
        return sizes[name]


@record
class XMLSummary:
    """The root's namespaces and xml:base, and whether Oxigraph can expand the entities.

    It can if they hold no markup, and none is repeated or in a comment.
    """

    prefixes: dict[str, str]
    base: str
    has_plain_entities: bool


def check_xml(document: DecodedDocument, budget: Budget) -> XMLSummary:
    """Refuses XML that is malformed, cut short or past a limit."""
    reader = XMLReader(document)
    depth = 0
    root: dict[str, str] = {}

    def start(name: str, attributes: list[str]) -> None:
        nonlocal depth
        depth += 1
        if depth == 1:
            root.update(zip(attributes[::2], attributes[1::2], strict=True))
        elif depth > MAX_XML_DEPTH:
            raise reader.error(f"elements are nested deeper than the limit of {MAX_XML_DEPTH:,}")

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1

    reader.parser.ordered_attributes = True
    reader.parser.StartElementHandler = start
    reader.parser.EndElementHandler = end
    for _ in reader.read_in_steps():
        budget.check(f"reading {document.name}")
    declarations = sum(block.count(b"<!ENTITY") for block in blocks_of_lines(document.path))
    values = "".join(reader.entities.values())
    prefixes = {
        key.partition(":")[2]: value
        for key, value in root.items()
        if key.partition(":")[0] == "xmlns" and is_iri(value)
    }
    is_plain = declarations == len(reader.entities) and "<" not in values
    return XMLSummary(prefixes, root.get("xml:base", ""), is_plain)

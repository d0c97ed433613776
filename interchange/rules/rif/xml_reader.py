"""Reads RIF's XML syntax. Internal entities are expanded within a limit, external ones never."""

from __future__ import annotations

import re
from collections import Counter
from graphlib import CycleError, TopologicalSorter
from xml.parsers import expat

from hornbeam.interchange.rules.names import Names
from hornbeam.interchange.rules.reading import placed
from hornbeam.interchange.rules.rif.element_reader import ElementReader
from hornbeam.model.errors import InputError, Position
from hornbeam.model.rules import Document, Query
from hornbeam.model.vocabulary import HORNBEAM, RIF

# Entities may add this many characters, or ten times the document's length if that is more.
MAX_EXPANSION = 1_000_000
MAX_ENTITY_NESTING = 16

_REFERENCE = re.compile(r"&([^\s&;#]+);")


def read_document(text: str, name: str, names: Names) -> Document:
    return _XmlReader(text, name, names).read().document()


def read_query(text: str, name: str, names: Names) -> Query:
    return _XmlReader(text, name, names).read().query()


class _XmlReader:
    def __init__(self, text: str, name: str, names: Names) -> None:
        self._text = text.removeprefix("\ufeff")
        self._name = name
        self._parser = expat.ParserCreate(namespace_separator=" ")
        self._elements = ElementReader(names, self._position)
        self._entities: dict[str, str] = {}
        self._tags: dict[str, str] = {}

    def read(self) -> ElementReader:
        parser, end = self._parser, self._elements.end
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = lambda _: end()
        parser.CharacterDataHandler = self._elements.text
        parser.StartNamespaceDeclHandler = self._prefix
        parser.StartDoctypeDeclHandler = self._doctype
        parser.EntityDeclHandler = self._entity
        parser.EndDoctypeDeclHandler = self._check_expansion
        try:
            parser.Parse(self._text, True)
        except expat.ExpatError as error:
            position = Position(self._name, error.lineno, error.offset + 1)
            message = f"the XML is not well formed: {expat.ErrorString(error.code)}"
            raise InputError(message, position) from None
        except InputError as error:
            raise placed(error, self._position()) from None
        return self._elements

    def _position(self) -> Position:
        parser = self._parser
        return Position(self._name, parser.CurrentLineNumber, parser.CurrentColumnNumber + 1)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = self._tags.get(name)
        if tag is None:
            namespace, _, tag = name.rpartition(" ")
            if namespace not in (RIF.base, HORNBEAM.base):
                message = f"<{tag}> is not in the namespace of RIF"
                raise InputError(message, self._position(), f'declare xmlns="{RIF.base}"')
            self._tags[name] = tag
        self._elements.start(tag, attributes)

    def _prefix(self, prefix: str | None, namespace: str | None) -> None:
        """XML has no Prefix directive. Namespaces and entities serve queries in its place."""
        if prefix and namespace and re.fullmatch(r"[A-Za-z][\w+.-]*:[^\s<>\"{}|^`&\\]*", namespace):
            self._elements.builder.declare(prefix, namespace)

    def _doctype(self, name: str, system: str | None, public: str | None, internal: bool) -> None:
        if system:
            raise self._external(f"the DTD {system!r}")

    def _entity(self, name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if value is None:
            raise self._external(f"the entity '{name}'")
        if is_parameter:
            raise InputError(f"the parameter entity '{name}' is not supported", self._position())
        self._entities.setdefault(name, value)
        if value.endswith(("#", "/")):
            self._prefix(name, value)

    def _external(self, what: str) -> InputError:
        message = f"{what} is external, and external entities are never read"
        return InputError(message, self._position(), "put its text into the document")

    def _check_expansion(self) -> None:
        limit = max(MAX_EXPANSION, 10 * len(self._text))
        inner = {
            name: [each for each in _REFERENCE.findall(value) if each in self._entities]
            for name, value in self._entities.items()
        }
        sizes: dict[str, int] = {}
        depths: dict[str, int] = {}
        try:
            order = list(TopologicalSorter(inner).static_order())
        except CycleError as error:
            raise InputError(f"the entity '{error.args[1][0]}' refers to itself") from None
        for name in order:
            sizes[name] = len(self._entities[name]) + sum(sizes[each] for each in inner[name])
            depths[name] = 1 + max((depths[each] for each in inner[name]), default=0)
            if depths[name] > MAX_ENTITY_NESTING:
                raise InputError(f"entities nest deeper than the limit of {MAX_ENTITY_NESTING}")
        uses = Counter(_REFERENCE.findall(self._text))
        if sum(size * uses[name] for name, size in sizes.items()) > limit:
            raise InputError(
                f"the entities expand to more than the limit of {limit:,} characters",
                hint="use entities for namespaces, not for content",
            )

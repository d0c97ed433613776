"""Reads RIF's XML syntax, under the limits that hold for all XML."""

from __future__ import annotations

import tempfile
from pathlib import Path

from hornbeam.interchange.documents import DecodedDocument, located
from hornbeam.interchange.iris import is_iri
from hornbeam.interchange.markup.reading import XMLReader
from hornbeam.interchange.rules.names import NameResolver
from hornbeam.interchange.rules.rif.element_reader import ElementReader
from hornbeam.model.errors import InputError, Position
from hornbeam.model.rules import Document, Query
from hornbeam.model.vocabulary import HORNBEAM, RIF


def read_document(text: str, name: str, names: NameResolver) -> Document:
    return _read(text, name, names).document()


def read_query(text: str, name: str, names: NameResolver) -> Query:
    return _read(text, name, names).query()


def _read(text: str, name: str, names: NameResolver) -> ElementReader:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "rules.rif")
        path.write_bytes(text.removeprefix("\ufeff").encode(errors="replace"))
        reader = _RIFXMLReader(DecodedDocument(name, path, "rif-xml", "", names.scope), names)
        try:
            reader.read()
        except InputError as error:
            raise located(error, reader.position()) from None
    for entity, value in reader.entities.items():
        if value.endswith(("#", "/")) and entity not in names.declared:
            reader.declare(entity, value)
    return reader.elements


class _RIFXMLReader(XMLReader):
    def __init__(self, document: DecodedDocument, names: NameResolver) -> None:
        super().__init__(document, namespaces=True)
        self.elements = ElementReader(names, self.position)
        self._tags: dict[str, str] = {}
        end = self.elements.end
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = lambda _: end()
        self.parser.CharacterDataHandler = self.elements.text
        self.parser.StartNamespaceDeclHandler = self.declare

    def position(self) -> Position:
        return Position(self.document.name, *self.place)

    def declare(self, prefix: str | None, namespace: str | None) -> None:
        """XML has no Prefix directive. Namespaces and entities serve queries in its place."""
        if prefix and namespace and is_iri(namespace):
            self.elements.builder.declare(prefix, namespace)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = self._tags.get(name)
        if tag is None:
            namespace, _, tag = name.rpartition(" ")
            if namespace not in (RIF.base, HORNBEAM.base):
                hint = f'declare xmlns="{RIF.base}"'
                raise self.error(f"<{tag}> is not in the namespace of RIF", hint)
            self._tags[name] = tag
        self.elements.start(tag, attributes)

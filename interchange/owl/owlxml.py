"""Reads OWL/XML, an axiom at a time, into the same parse tree as the functional syntax."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from hornbeam.interchange.documents import DecodedDocument
from hornbeam.interchange.iris import resolve
from hornbeam.interchange.markup.reading import XML_BASE, XML_LANG, XMLReader
from hornbeam.interchange.owl.parse_tree import (
    MAX_OWL_DEPTH,
    Argument,
    DocumentNames,
    ParseNode,
    literal,
    too_deep,
)
from hornbeam.model.errors import InputError, Position
from hornbeam.model.terms import IRI, XSD_STRING
from hornbeam.model.vocabulary import RDF


@dataclass(slots=True)
class _OpenElement:
    node: ParseNode
    attributes: dict[str, str]
    base: str
    text: list[str] = field(default_factory=list)


def read_owlxml(document: DecodedDocument, names: DocumentNames) -> Iterator[ParseNode]:
    """Yields `Ontology` with just its IRIs, and then each import, annotation and axiom."""
    builder = _TreeBuilder(document, names)
    for _ in builder.reader.read_in_steps():
        yield from builder.finished
        builder.finished.clear()


class _TreeBuilder:
    def __init__(self, document: DecodedDocument, names: DocumentNames) -> None:
        self.document = document
        self.names = names
        self.open: list[_OpenElement] = []
        self.finished: list[ParseNode] = []
        self.reader = XMLReader(document, namespaces=True)
        self.reader.parser.StartElementHandler = self._start
        self.reader.parser.EndElementHandler = self._end
        self.reader.parser.CharacterDataHandler = self._text

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        node = ParseNode(name.rpartition(" ")[2], *self.reader.place)
        base = self.open[-1].base if self.open else self.document.base
        if XML_BASE in attributes:
            base = resolve(attributes[XML_BASE], base)
        if len(self.open) > MAX_OWL_DEPTH:
            raise self.reader.error(too_deep().message)
        if not self.open:
            if node.name != "Ontology":
                raise self.reader.error(f"the root of OWL/XML is Ontology, not {node.name}")
            iris = filter(None, map(attributes.get, ("ontologyIRI", "versionIRI")))
            node.arguments += [self.names.full(iri, base) for iri in iris]
            self.finished.append(node)
        self.open.append(_OpenElement(node, attributes, base))

    def _text(self, text: str) -> None:
        if len(self.open) > 1:
            self.open[-1].text.append(text)

    def _end(self, name: str) -> None:
        element = self.open.pop()
        node = element.node
        try:
            if len(self.open) > 1:
                self.open[-1].node.arguments += self._arguments(element)
            elif node.name == "Prefix":
                namespace = resolve(_attribute(element, "IRI"), element.base)
                self.names.declare(_attribute(element, "name"), namespace)
            elif self.open:
                self.finished.append(self._construct(element))
        except InputError as error:
            error.position = Position(self.document.name, node.line, node.column)
            raise

    def _arguments(self, element: _OpenElement) -> list[Argument]:
        text = "".join(element.text)
        match element.node.name:
            case "IRI":
                return [self._iri(text.strip(), element.base)]
            case "AbbreviatedIRI":
                return [self.names.abbreviated(text.strip(), element.base)]
            case "AnonymousIndividual":
                return [self.names.anonymous(_attribute(element, "nodeID"))]
            case "FacetRestriction":
                return [self._full(element, "facet"), *element.node.arguments]
            case "Literal" if not element.node.arguments:
                language = element.attributes.get(XML_LANG, "")
                if "datatypeIRI" not in element.attributes:
                    return [literal(text, language=language)]
                datatype = self._full(element, "datatypeIRI")
                # Here the language is in the attribute, never after an @ in the text.
                is_plain = datatype == RDF.PlainLiteral
                return [literal(text, XSD_STRING if is_plain else datatype.value, language)]
        return [self._construct(element)]

    def _construct(self, element: _OpenElement) -> ParseNode:
        node, attributes = element.node, element.attributes
        text = "".join(element.text).strip()
        if node.name == "Import":
            node.arguments.append(self.names.full(text, element.base))
        elif text:
            raise InputError(f"{node.name} cannot hold the text {text[:40]!r}")
        elif "IRI" in attributes:
            node.arguments.insert(0, self._full(element, "IRI"))
        elif "abbreviatedIRI" in attributes:
            node.arguments.insert(
                0, self.names.abbreviated(attributes["abbreviatedIRI"], element.base)
            )
        elif "cardinality" in attributes:
            number = attributes["cardinality"].strip().removeprefix("+")
            if not number.isdecimal() or len(number) > 100:
                raise InputError(f"the cardinality {number[:40]!r} is not a natural number")
            node.arguments.insert(0, int(number))
        elif node.name == "HasKey":
            _group_key(node)
        return node

    def _full(self, element: _OpenElement, attribute: str) -> IRI:
        return self._iri(_attribute(element, attribute), element.base)

    def _iri(self, reference: str, base: str) -> IRI:
        # Horned-OWL writes prefixed names where full IRIs belong.
        prefix, colon, rest = reference.partition(":")
        if colon and prefix in self.names.declared and prefix != "urn" and rest[:1] != "/":
            return self.names.abbreviated(reference, base)
        return self.names.full(reference, base)


def _attribute(element: _OpenElement, name: str) -> str:
    if name not in element.attributes:
        raise InputError(f"{element.node.name} needs the attribute {name}")
    return element.attributes[name]


def _group_key(key: ParseNode) -> None:
    """The functional syntax has a key's object and data properties in two groups."""
    objects, data = (ParseNode("", key.line, key.column) for _ in range(2))
    groups = {"ObjectProperty": objects, "ObjectInverseOf": objects, "DataProperty": data}
    others = []
    for argument in key.arguments:
        if isinstance(argument, ParseNode) and argument.name in groups:
            groups[argument.name].arguments.append(argument)
        else:
            others.append(argument)
    key.arguments = [*others, objects, data]

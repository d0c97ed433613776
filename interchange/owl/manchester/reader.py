"""Reads a document in the Manchester syntax into the same parse tree as the functional syntax."""

from __future__ import annotations

import re
from collections.abc import Iterator
from difflib import get_close_matches

from hornbeam.interchange.documents import DecodedDocument, located
from hornbeam.interchange.owl.manchester.expressions import ExpressionReader
from hornbeam.interchange.owl.manchester.frames import (
    CHARACTERISTICS,
    FRAMES,
    KEYWORDS,
    NARY_AXIOMS,
    Section,
)
from hornbeam.interchange.owl.manchester.names import FrameNames
from hornbeam.interchange.owl.manchester.rules import read_rule
from hornbeam.interchange.owl.manchester.tokens import ManchesterTokens, is_literal
from hornbeam.interchange.owl.parse_tree import (
    MAX_OWL_DEPTH,
    Argument,
    DocumentNames,
    ParseNode,
    too_deep,
)
from hornbeam.interchange.owl.writing import node_writer
from hornbeam.model.errors import InputError
from hornbeam.model.terms import IRI

_DECLARED_PREFIX = re.compile(r"Prefix:\s*(\w+:)\s*<")
_OUTSIDE_FRAMES = ("Import:", "Annotations:", "Rule:", *FRAMES, *NARY_AXIOMS)


def read_manchester(document: DecodedDocument, names: DocumentNames) -> Iterator[ParseNode]:
    """Yields `Ontology` with just its IRIs, and then each import, annotation and axiom."""
    text = document.text()
    tokens = ManchesterTokens(text, document.name, keywords=_keywords(text))
    while tokens.accept("Prefix:"):
        if not re.fullmatch(r"[\w.-]*:", tokens.peek()):
            raise tokens.error("a prefix", "write Prefix: ex: <http://example.org/>")
        prefix = tokens.take()[:-1]
        names.declare(prefix, _full_iri(tokens, names, document).value)
    if tokens.accept("Ontology:"):
        position = tokens.position()
        header = ParseNode("Ontology", position.line, position.column)
        while tokens.peek().startswith("<"):
            header.arguments.append(_full_iri(tokens, names, document))
        if "" not in names.declared and header.arguments and isinstance(header.arguments[0], IRI):
            own = header.arguments[0].value
            names.declare("", own if own.endswith(("#", "/")) else f"{own}#")
        yield header
    yield from _FrameReader(tokens, FrameNames(tokens, names, document.base)).read()


def _keywords(text: str) -> frozenset[str]:
    """A document may declare a prefix such as `Domain:`. It is then read as that, before a name."""
    shadowed = KEYWORDS.intersection(_DECLARED_PREFIX.findall(text))
    uses = (word for word in shadowed if re.search(rf"(?<![\w:/#]){word}\w", text))
    return KEYWORDS.difference(uses)


def _full_iri(tokens: ManchesterTokens, names: DocumentNames, document: DecodedDocument) -> IRI:
    if not re.fullmatch("<.*>", tokens.peek()):
        raise tokens.error("an IRI between < and >")
    position = tokens.position()
    try:
        return names.full(tokens.take()[1:-1], document.base)
    except InputError as error:
        raise located(error, position) from None


class _FrameReader:
    def __init__(self, tokens: ManchesterTokens, names: FrameNames) -> None:
        self._tokens = tokens
        self._names = names
        self._phrases = ExpressionReader(tokens, names)
        self._writer = node_writer(self._node)
        self._position = tokens.position()

    def read(self) -> Iterator[ParseNode]:
        tokens = self._tokens
        while keyword := tokens.peek():
            if keyword not in _OUTSIDE_FRAMES:
                raise self._unexpected("a frame such as Class:", _OUTSIDE_FRAMES)
            self._position = tokens.position()
            tokens.take()
            if keyword == "Import:":
                yield self._node("Import", self._phrases.name("IRI"))
            elif keyword == "Annotations:":
                yield from self._annotation_list()
            elif keyword == "Rule:":
                annotations = self._annotations()
                rule = read_rule(tokens, self._names, self._node)
                yield self._node("DLSafeRule", *annotations, *rule)
            elif keyword in NARY_AXIOMS:
                yield self._nary_axiom(*NARY_AXIOMS[keyword])
            else:
                yield from self._frame(keyword)

    def _frame(self, keyword: str) -> Iterator[ParseNode]:
        tokens, frame = self._tokens, FRAMES[keyword]
        annotations = self._annotations()
        subject = self._operand(frame.sort)
        if isinstance(subject, IRI):
            yield self._node("Declaration", *annotations, self._node(frame.entity, subject))
        while tokens.peek() in frame.sections or tokens.peek() == "Annotations:":
            if section := frame.sections.get(tokens.take()):
                yield from self._section(keyword, section, subject)
                continue
            for annotation in self._annotation_list():
                *nested, name, value = annotation.arguments
                yield self._node("AnnotationAssertion", *nested, name, subject, value)
        if tokens.peek() and tokens.peek() not in _OUTSIDE_FRAMES:
            expected = f"a comma, a section of the frame {keyword} or the next frame"
            raise self._unexpected(expected, (*frame.sections, *_OUTSIDE_FRAMES))

    def _section(self, frame: str, section: Section, subject: Argument) -> Iterator[ParseNode]:
        tokens = self._tokens
        if tokens.at_section_end() and tokens.peek() != "Annotations:":
            return
        while True:
            self._position = tokens.position()
            annotations = self._annotations()
            constructor, arguments = section.constructor, [subject]
            if section.sort == "fact":
                constructor, arguments = self._fact(subject)
            elif section.sort == "characteristic":
                constructor = self._characteristic(frame)
            elif section.sort == "key":
                arguments += self._key()
            elif section.sort == "class*":
                arguments += self._operands("class")
            else:
                arguments.insert(1 - section.place, self._operand(section.sort))
            yield self._node(constructor, *annotations, *arguments)
            if not tokens.accept(","):
                return

    def _nary_axiom(self, constructor: str, sort: str) -> ParseNode:
        annotations = self._annotations()
        if sort != "property":
            return self._node(constructor, *annotations, *self._operands(sort))
        properties = [self._phrases.property()]
        while self._tokens.accept(","):
            properties.append(self._phrases.property())
        kind = "Data" if any(each.is_data for each in properties) else "Object"
        operands = map(self._writer.property, properties)
        return self._node(constructor.format(kind), *annotations, *operands)

    def _operands(self, sort: str, separator: str = ",") -> list[Argument]:
        found = [self._operand(sort)]
        while self._tokens.accept(separator):
            found.append(self._operand(sort))
        return found

    def _operand(self, sort: str) -> Argument:
        phrases = self._phrases
        match sort:
            case "class" | "data-range":
                is_data = sort == "data-range"
                return self._writer.expression(phrases.expression(is_data), is_data)
            case "object-property" | "data-property":
                return self._writer.property(phrases.property(sort == "data-property"))
            case "property-chain":
                return self._node("ObjectPropertyChain", *self._operands("object-property", "o"))
            case "individual":
                return phrases.individual()
        return phrases.name(sort.replace("-", " "))

    def _fact(self, subject: Argument) -> tuple[str, list[Argument]]:
        sign = "Negative" if self._tokens.accept("not") else ""
        name = self._phrases.property()
        value = self._phrases.literal() if name.is_data else self._phrases.individual()
        constructor = f"{sign}{'Data' if name.is_data else 'Object'}PropertyAssertion"
        return constructor, [self._writer.property(name), subject, value]

    def _characteristic(self, frame: str) -> str:
        known = {word: name for (of, word), name in CHARACTERISTICS.items() if of == frame}
        for word, constructor in known.items():
            if self._tokens.accept(word.lower()) or self._tokens.accept(word):
                return constructor
        raise self._tokens.error(" or ".join(known))

    def _key(self) -> list[Argument]:
        """The W3C's grammar has spaces between the properties, and the OWL API writes commas."""
        objects, data = self._node(""), self._node("")
        while True:
            name = self._phrases.property()
            (data if name.is_data else objects).arguments.append(self._writer.property(name))
            if not self._tokens.accept(",") and self._tokens.at_section_end():
                return [objects, data]

    def _annotations(self, depth: int = 0) -> list[ParseNode]:
        """Those that stand before an item, and are about it."""
        found = []
        while self._tokens.accept("Annotations:"):
            found += self._annotation_list(depth + 1)
        return found

    def _annotation_list(self, depth: int = 0) -> list[ParseNode]:
        tokens, phrases = self._tokens, self._phrases
        if depth > MAX_OWL_DEPTH:
            raise located(too_deep(), tokens.position())
        found: list[ParseNode] = []
        if tokens.at_section_end() and tokens.peek() != "Annotations:":
            return found
        while not found or tokens.accept(","):
            nested = self._annotations(depth)
            name = phrases.name("annotation property")
            value = phrases.literal() if is_literal(tokens.peek()) else phrases.individual()
            found.append(self._node("Annotation", *nested, name, value))
        return found

    def _node(self, name: str, *arguments: Argument) -> ParseNode:
        return ParseNode(name, self._position.line, self._position.column, [*arguments])

    def _unexpected(self, expected: str, keywords: tuple[str, ...]) -> InputError:
        close = get_close_matches(self._tokens.peek(), keywords, 1, 0.75)
        return self._tokens.error(expected, f"did you mean {close[0]}" if close else "")

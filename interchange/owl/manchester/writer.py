"""Writes an ontology in the Manchester syntax, with a frame for each entity."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import cast

from hornbeam.interchange.owl.constructors import BY_KEYWORD, BY_NAME, FACETS
from hornbeam.interchange.owl.functional_writer import abbreviation, quoted_literal
from hornbeam.interchange.owl.manchester.frames import (
    CHARACTERISTICS,
    EQUALITY_ATOMS,
    FRAMES,
    KEYWORDS,
    NARY_AXIOMS,
)
from hornbeam.interchange.owl.manchester.names import BUILT_IN_NAMES
from hornbeam.interchange.owl.manchester.rules import VARIABLES
from hornbeam.interchange.owl.manchester.tokens import BARE_LITERALS
from hornbeam.interchange.owl.parse_tree import Argument, ParseNode, split_annotations
from hornbeam.interchange.owl.writing import node_writer
from hornbeam.model.errors import UnsupportedError
from hornbeam.model.owl.expressions import Expression
from hornbeam.model.terms import IRI, BlankNode, Literal
from hornbeam.model.vocabulary import XSD

_INDENT = "    "
_RESERVED = {
    *(*BY_KEYWORD, "that", "inverse", "o", "true", "false", "xor", "onlysome"),
    *(word.lower() for word in (*BUILT_IN_NAMES, *EQUALITY_ATOMS, *BY_NAME, *FACETS)),
}
_FACET_KEYWORDS = {facet: keyword for keyword, facet in FACETS.items()}
_FRAME_OF_ENTITY = {frame.entity: keyword for keyword, frame in FRAMES.items()}
_ATOM_KEYWORDS = {atom: word for word, atom in EQUALITY_ATOMS.items()}
_TRAITS = {constructor: key for key, constructor in CHARACTERISTICS.items()}
_NARY_KEYWORDS = {
    constructor.format(kind): keyword
    for keyword, (constructor, _) in NARY_AXIOMS.items()
    for kind in ("Object", "Data")
}
# These sections only say the same as others from the other side, and are not in the standard.
_EXTENSIONS = ("SuperClassOf:", "SuperPropertyOf:", "Individuals:", "SubPropertyChain:")
_SECTIONS = {
    section.constructor: (keyword, name, section.place)
    for keyword, frame in FRAMES.items()
    for name, section in frame.sections.items()
    if name not in _EXTENSIONS
}


def manchester_document(nodes: Sequence[ParseNode], prefixes: Mapping[str, str]) -> str:
    """`nodes` are as a reader yields them."""
    usable = {name: iri for name, iri in prefixes.items() if f"{name}:" not in KEYWORDS}
    lines = [f"Prefix: {name}: <{iri}>" for name, iri in usable.items()]
    blocks = ["\n".join(lines), *_FrameWriter(usable).blocks(nodes)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def manchester_expression(expression: Expression, prefixes: Mapping[str, str]) -> str:
    writer = node_writer(lambda name, *parts: ParseNode(name, 0, 0, [*parts]))
    return _FrameWriter(prefixes)._text(writer.expression(expression))


class _FrameWriter:
    def __init__(self, prefixes: Mapping[str, str]) -> None:
        self._abbreviated = abbreviation(prefixes)
        # By frame keyword, subject and section keyword.
        self._frames: dict[str, dict[str, dict[str, list[str]]]] = {name: {} for name in FRAMES}
        self._frame_of: dict[str, str] = {}
        self._loose: list[str] = []

    def blocks(self, nodes: Sequence[ParseNode]) -> Iterator[str]:
        header, notes = ["Ontology:"], []
        for node in sorted(nodes, key=lambda each: each.name == "AnnotationAssertion"):
            if node.name in ("Ontology", "Import"):
                iris = "".join(f" <{cast(IRI, each).value}>" for each in node.arguments)
                if node.name == "Ontology":
                    header[0] += iris
                else:
                    header.append(f"Import:{iris}")
            elif node.name == "Annotation":
                notes.append(self._annotation(node))
            else:
                self._axiom(node)
        yield "\n".join([*header, *_section("Annotations:", notes, "")])
        for keyword, frames in self._frames.items():
            order = ("Annotations:", *FRAMES[keyword].sections)
            for subject, sections in sorted(frames.items()):
                lines = (line for name in order for line in _section(name, sections[name], _INDENT))
                yield "\n".join([f"{keyword} {subject}", *lines])
        yield from self._loose

    def _axiom(self, node: ParseNode) -> None:
        annotations, arguments = split_annotations(node)
        notes, name = self._annotations(annotations), node.name
        if name == "Declaration":
            entity = cast(ParseNode, arguments[0])
            self._frame(_FRAME_OF_ENTITY[entity.name], self._text(entity.arguments[0]))
            if annotations:
                keyword = _FRAME_OF_ENTITY[entity.name]
                self._loose.append(f"{keyword} {notes}{self._text(entity.arguments[0])}")
        elif name == "DLSafeRule":
            body, head = (", ".join(map(self._atom, _parts(each))) for each in arguments)
            rule = f"{body} -> {head}".strip()
            # The OWL API reads no annotations here, so they are comments, unless one is vital.
            if any(map(_is_disabling, annotations)):
                self._loose.append(f"Rule: {notes}{rule}")
            else:
                lines = (
                    line for each in annotations for line in self._annotation(each).split("\n")
                )
                self._loose.append("\n".join([*(f"# {line}" for line in lines), f"Rule: {rule}"]))
        elif name in _NARY_KEYWORDS and (arguments[2:] or isinstance(arguments[0], ParseNode)):
            self._loose.append(f"{_NARY_KEYWORDS[name]} {notes}{self._list(arguments)}")
        else:
            keyword, subject, section, item = self._placed(name, arguments)
            items = self._frame(keyword, self._text(subject))[section]
            items.append(notes + item)

    def _placed(self, name: str, arguments: list[Argument]) -> tuple[str, Argument, str, str]:
        """An axiom's frame, the subject of that, its section, and its text there."""
        first, *rest = arguments
        if name == "AnnotationAssertion":
            # An annotation needs a frame, so a subject that is no entity becomes an individual.
            keyword = self._frame_of.get(self._text(rest[0]), "Individual:")
            return keyword, rest[0], "Annotations:", self._annotation_pair(first, rest[1])
        if name.endswith("PropertyAssertion"):
            sign = "not " if name.startswith("Negative") else ""
            return "Individual:", rest[0], "Facts:", sign + self._list([first, rest[1]], " ")
        if name in _TRAITS:
            return _TRAITS[name][0], first, "Characteristics:", _TRAITS[name][1]
        if isinstance(first, ParseNode) and first.name == "ObjectPropertyChain":
            chain = self._list(first.arguments, " o ")
            return "ObjectProperty:", rest[0], "SubPropertyChain:", chain
        keyword, section, place = _SECTIONS[name]
        if FRAMES[keyword].sections[section].sort == "IRI" and isinstance(rest[0], IRI):
            # The OWL API takes no prefixed name here.
            return keyword, first, section, f"<{rest[0].value}>"
        if name == "HasKey":
            return keyword, first, section, self._list([p for g in rest for p in _parts(g)])
        others = [each for index, each in enumerate(arguments) if index != place]
        return keyword, arguments[place], section, self._list(others)

    def _frame(self, keyword: str, subject: str) -> dict[str, list[str]]:
        self._frame_of.setdefault(subject, keyword)
        return self._frames[keyword].setdefault(subject, defaultdict(list))

    def _annotations(self, annotations: list[ParseNode]) -> str:
        listed = ", ".join(map(self._annotation, annotations))
        return f"Annotations: {listed} " if listed else ""

    def _annotation(self, node: ParseNode) -> str:
        nested, arguments = split_annotations(node)
        return self._annotations(nested) + self._annotation_pair(*arguments)

    def _annotation_pair(self, name: Argument, value: Argument) -> str:
        """The OWL API takes a prefixed name as the value only for some kinds of entity."""
        text = f"<{value.value}>" if isinstance(value, IRI) else self._text(value)
        return f"{self._text(name)} {text}"

    def _atom(self, atom: Argument) -> str:
        assert isinstance(atom, ParseNode)
        if atom.name == "BuiltInAtom":
            # The OWL API does not expand the prefix of a built-in.
            return f"<{cast(IRI, atom.arguments[0]).value}>({self._list(atom.arguments[1:])})"
        if atom.name in _ATOM_KEYWORDS:
            return f"{_ATOM_KEYWORDS[atom.name]}({self._list(atom.arguments)})"
        return f"{self._operand(atom.arguments[0])}({self._list(atom.arguments[1:])})"

    def _list(self, arguments: Iterable[Argument], separator: str = ", ") -> str:
        return separator.join(map(self._text, arguments))

    def _text(self, argument: Argument) -> str:
        match argument:
            case IRI():
                name = self._abbreviated(argument)
                is_bare = re.fullmatch(r":[^\W\d].*", name) and name[1:].lower() not in _RESERVED
                return name[1:] if is_bare else name
            case Literal():
                is_number = argument.datatype in (XSD.integer.value, XSD.decimal.value)
                if is_number and BARE_LITERALS[IRI(argument.datatype)].fullmatch(argument.lexical):
                    return argument.lexical
                return quoted_literal(argument, self._abbreviated)
            case BlankNode():
                return f"_:{argument.label}"
            case ParseNode():
                return self._expression(argument)
        return str(argument)

    def _expression(self, node: ParseNode) -> str:
        first, *rest = node.arguments
        keyword = BY_NAME[node.name].keyword
        if node.name == "Variable":
            iri = cast(IRI, first).value
            local = iri.removeprefix(VARIABLES.base)
            return f"?{local}" if local.isidentifier() else f"?<{iri}>"
        if node.name == "ObjectInverseOf":
            return f"inverse ({self._text(first)})"
        if node.name.endswith("OneOf"):
            return f"{{{self._list(node.arguments)}}}"
        if node.name == "DatatypeRestriction":
            facets = zip(rest[::2], rest[1::2], strict=True)
            listed = (f"{_FACET_KEYWORDS[cast(IRI, f)]} {self._text(v)}" for f, v in facets)
            return f"{self._text(first)}[{', '.join(listed)}]"
        if keyword in ("and", "or"):
            return f" {keyword} ".join(map(self._operand, node.arguments))
        if keyword == "not":
            return f"not {self._operand(first)}"
        if isinstance(first, int):
            keyword, (first, *rest) = f"{keyword} {first}", rest
        if rest[1:]:
            raise UnsupportedError("the Manchester syntax has no restriction on several properties")
        return " ".join([self._text(first), keyword, *map(self._operand, rest)])

    def _operand(self, argument: Argument) -> str:
        is_compound = isinstance(argument, ParseNode) and BY_NAME[argument.name].keyword
        return f"({self._text(argument)})" if is_compound else self._text(argument)


def _is_disabling(annotation: ParseNode) -> bool:
    name, value = annotation.arguments[-2:]
    is_false = isinstance(value, Literal) and value.lexical in ("false", "0")
    return is_false and isinstance(name, IRI) and name.value.endswith("#isRuleEnabled")


def _parts(node: Argument) -> list[Argument]:
    return cast(ParseNode, node).arguments


def _section(keyword: str, items: list[str], indent: str) -> Iterator[str]:
    # In these, a comma continues the axiom, so each needs a section of its own.
    if keyword in ("DisjointUnionOf:", "HasKey:", "SubPropertyChain:") or len(items) == 1:
        yield from (f"{indent}{keyword} {item}" for item in items)
    elif items:
        yield f"{indent}{keyword}"
        yield ",\n".join(f"{indent}{_INDENT}{item}" for item in items)

"""A constructor with its arguments as a document writes them, not yet checked.

It keeps what `model.owl` leaves out because it has no logical meaning: positions, annotations,
and which of several equivalent forms was written. It lives only until its triples are written.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import TypeAlias

from hornbeam.interchange.iris import IRIRepairs, resolve
from hornbeam.interchange.language_tags import tagged
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.terms import IRI, RDF_LANG_STRING, XSD_STRING, BlankNode, Literal
from hornbeam.model.vocabulary import RDF, STANDARD_PREFIXES, SWRL

MAX_OWL_DEPTH = 200
_DECLARATION = "Prefix({}:=<http://example.org/>)"


@dataclass(slots=True)
class ParseNode:
    """`name(arguments)`. A bare pair of parentheses, as in HasKey, has an empty name."""

    name: str
    line: int
    column: int
    arguments: list[Argument] = field(default_factory=list)


Argument: TypeAlias = ParseNode | IRI | BlankNode | Literal | int


class DocumentNames:
    """One document's prefixes and anonymous individuals. The reader gives errors their position."""

    def __init__(self) -> None:
        self.declared: dict[str, str] = {}
        self.repairs = IRIRepairs()
        self.notices: list[Notice] = []
        self._known = {**STANDARD_PREFIXES, "swrl": SWRL.base}
        self._anonymous: dict[str, BlankNode] = {}
        self._expanded: dict[str, IRI] = {}

    def declare(self, prefix: str, namespace: str) -> None:
        self.declared[prefix] = self._known[prefix] = namespace
        self._expanded.clear()

    def full(self, reference: str, base: str) -> IRI:
        return IRI(self.repairs.repair(resolve(reference, base)))

    def abbreviated(self, name: str, base: str, declaration: str = _DECLARATION) -> IRI:
        if name not in self._expanded:
            prefix, _, local = name.partition(":") if ":" in name else ("", "", name)
            if prefix not in self._known:
                close = get_close_matches(prefix, self._known, 1)
                advice = f"declare it, as in {declaration.format(prefix)}"
                hint = f"did you mean '{close[0]}:'?" if close else advice
                raise InputError(f"the prefix '{prefix}:' is not declared", hint=hint)
            self._expanded[name] = self.full(self._known[prefix] + local.replace("\\", ""), base)
        return self._expanded[name]

    def anonymous(self, label: str) -> BlankNode:
        return self._anonymous.setdefault(label, BlankNode(f"a{len(self._anonymous) + 1}"))


def split_annotations(node: ParseNode) -> tuple[list[ParseNode], list[Argument]]:
    annotations: list[ParseNode] = []
    for argument in node.arguments:
        if not (isinstance(argument, ParseNode) and argument.name == "Annotation"):
            break
        annotations.append(argument)
    return annotations, node.arguments[len(annotations) :]


def literal(lexical: str, datatype: str = XSD_STRING, language: str = "") -> Literal:
    """RDF has no rdf:PlainLiteral: it writes such a literal as a string, with or without a tag."""
    if datatype == RDF.PlainLiteral.value:
        if "@" in lexical and not language:
            lexical, _, language = lexical.rpartition("@")
        datatype = XSD_STRING
    if not language:
        return Literal(lexical, XSD_STRING if datatype == RDF_LANG_STRING else datatype)
    return tagged(lexical, language.lower())


def too_deep() -> InputError:
    return InputError(f"expressions are nested deeper than the limit of {MAX_OWL_DEPTH}")

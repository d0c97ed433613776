"""The functional syntax of OWL 2: axioms for messages and the tableau, and whole documents."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache

from hornbeam.interchange.owl.parse_tree import Argument, ParseNode
from hornbeam.interchange.owl.writing import StructuralWriter
from hornbeam.model.terms import IRI, XSD_STRING, BlankNode, Literal, Term

_LOCAL_NAME = re.compile(r"\w([\w.-]*\w)?", re.ASCII)


class FunctionalWriter(StructuralWriter[str]):
    """Writes with `term` for each name and literal."""

    def __init__(self, term: Callable[[Term], str]) -> None:
        super().__init__(term, _call)


def functional_document(nodes: Sequence[ParseNode], prefixes: Mapping[str, str]) -> str:
    """`nodes` are as a reader yields them, `Ontology` first."""
    abbreviated = abbreviation(prefixes)

    def text(argument: Argument) -> str:
        match argument:
            case ParseNode():
                return _call(argument.name, map(text, argument.arguments))
            case IRI():
                return abbreviated(argument)
            case Literal():
                return quoted_literal(argument, abbreviated)
            case BlankNode():
                return f"_:{argument.label}"
        return str(argument)

    header, *rest = nodes
    iris = " ".join(f"<{each.value}>" for each in header.arguments if isinstance(each, IRI))
    lines = [f"Prefix({name}:=<{iri}>)" for name, iri in prefixes.items()]
    return "\n".join([*lines, f"Ontology({iris}", *map(text, rest), ")\n"])


def abbreviation(prefixes: Mapping[str, str]) -> Callable[[IRI], str]:
    """Writes an IRI with the longest namespace that fits, or else in full."""
    longest_first = sorted(prefixes.items(), key=lambda item: -len(item[1]))

    @cache
    def abbreviated(iri: IRI) -> str:
        for prefix, base in longest_first:
            if iri.value.startswith(base) and _LOCAL_NAME.fullmatch(iri.value, len(base)):
                return f"{prefix}:{iri.value[len(base) :]}"
        return f"<{iri.value}>"

    return abbreviated


def quoted_literal(literal: Literal, abbreviated: Callable[[IRI], str]) -> str:
    """OWL's syntaxes escape only the quotation mark and the backslash, and no line break."""
    quoted = '"' + re.sub(r'["\\]', r"\\\g<0>", literal.lexical) + '"'
    if literal.language:
        return f"{quoted}@{literal.language}"
    if literal.datatype == XSD_STRING:
        return quoted
    return f"{quoted}^^{abbreviated(IRI(literal.datatype))}"


def _call(name: str, arguments: Iterable[str | int]) -> str:
    return f"{name}({' '.join(map(str, arguments))})"

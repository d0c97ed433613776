"""Converts between our terms and rdflib's, with the lexical forms of literals kept.

rdflib has no terms for RDF 1.2. A triple term becomes a literal with its N-Triples text, and a base
direction goes into the datatype, as JSON-LD 1.1 does it. Both are converted back.
"""

from __future__ import annotations

import logging
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

import rdflib
from rdflib.term import Identifier, Node

from hornbeam.interchange.language_tags import tagged, tagged_with_direction
from hornbeam.interchange.rdf.lines import parse_triple_term
from hornbeam.model.datatypes import is_well_formed
from hornbeam.model.display import Display
from hornbeam.model.errors import InputError, UnsupportedError
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, XSD_STRING, BlankNode, Literal, RdfTerm, Term, TripleTerm
from hornbeam.model.vocabulary import HORNBEAM, XSD

_I18N = "https://www.w3.org/ns/i18n#"
_WITH_DIRECTION = re.compile(re.escape(_I18N) + "([A-Za-z0-9-]+)_(ltr|rtl)")
_IS_QUIET = ContextVar("is_quiet", default=False)
logging.getLogger("rdflib.term").addFilter(lambda record: not _IS_QUIET.get())


@contextmanager
def quiet_rdflib() -> Iterator[None]:
    """rdflib logs a traceback for each literal that has no Python value, such as a date BCE."""
    token = _IS_QUIET.set(True)
    try:
        yield
    finally:
        _IS_QUIET.reset(token)


def to_rdflib(term: Term) -> Identifier:
    """A term that RDF lacks, such as a list, becomes a literal that shows it."""
    if isinstance(term, IRI):
        return rdflib.URIRef(term.value)
    if isinstance(term, BlankNode):
        return rdflib.BNode(term.label)
    if isinstance(term, TripleTerm):
        return rdflib.Literal(to_text(term), datatype=HORNBEAM.tripleTerm.value)
    if not isinstance(term, Literal):
        return rdflib.Literal(Display().term(term), datatype=HORNBEAM.term.value)
    if term.direction:
        datatype = f"{_I18N}{term.language_tag.lower()}_{term.direction}"
        return rdflib.Literal(term.lexical, datatype=datatype)
    if term.language:
        return rdflib.Literal(term.lexical, lang=term.language)
    if term.datatype == XSD_STRING:
        return rdflib.Literal(term.lexical)
    # For an ill-typed boolean rdflib would print a warning, and take the value to be false.
    if term.datatype != XSD.boolean.value or is_well_formed(term):
        with quiet_rdflib():
            literal = rdflib.Literal(term.lexical, datatype=term.datatype, normalize=False)
        if str(literal) == term.lexical:
            return literal
    # rdflib collapses the white space of xsd:token and xsd:normalizedString whatever it is told.
    exact = rdflib.Literal(term.lexical)
    exact._datatype = rdflib.URIRef(term.datatype)
    return exact


def graph_of(triples: Iterable[Iterable[Node]], prefixes: Mapping[str, str]) -> rdflib.Graph:
    graph = rdflib.Graph()
    for prefix, namespace in prefixes.items():
        graph.bind(prefix, namespace)
    for subject, predicate, value in triples:
        graph.add((subject, predicate, value))
    return graph


def from_rdflib(node: Node) -> RdfTerm:
    if isinstance(node, rdflib.URIRef):
        return IRI(str(node))
    if isinstance(node, rdflib.BNode):
        return BlankNode(str(node))
    if not isinstance(node, Node):
        hint = "use rdflib's URIRef, BNode or Literal"
        raise InputError(f"{node!r} is not an RDF term", hint=hint)
    if not isinstance(node, rdflib.Literal):
        raise UnsupportedError(
            f"an rdflib {type(node).__name__} is not an RDF term",
            hint="load rules from their file, not through rdflib",
        )
    if node.language:
        return tagged(str(node), node.language.lower())
    datatype = str(node.datatype or XSD_STRING)
    if datatype == HORNBEAM.tripleTerm.value:
        return parse_triple_term(str(node))
    if found := _WITH_DIRECTION.fullmatch(datatype):
        return tagged_with_direction(str(node), f"{found[1].lower()}--{found[2]}")
    return Literal(str(node), datatype)

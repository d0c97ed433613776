"""Reads rdflib's graphs and datasets, and uses its RDF/XML parser as a lenient fallback."""

from __future__ import annotations

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from xml.sax import SAXException

import rdflib
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID
from rdflib.term import Node

from hornbeam.interchange.documents import DecodedDocument, LoadContext, located
from hornbeam.interchange.iris import TEXT_BASE, IRIRepairs
from hornbeam.interchange.rdf.lines import write_lines
from hornbeam.interchange.rdf.rdflib_terms import from_rdflib, quiet_rdflib
from hornbeam.interchange.workspace import blocks_of_lines
from hornbeam.model.errors import InputError, Position
from hornbeam.model.sources import Source, TripleFile
from hornbeam.model.term_text import is_rdf_triple, relabel, to_text
from hornbeam.model.terms import (
    IRI,
    RDF_DIR_LANG_STRING,
    RDF_LANG_STRING,
    BlankNode,
    Literal,
    TripleTerm,
)

_RDF_12 = re.compile(rb"""parseType\s*=\s*["']Triple|rdf:(?:version|annotation\w*)\s*=""")
_PARSING = threading.Lock()


def _graph_name(graph: rdflib.Graph) -> str:
    if isinstance(graph, rdflib.ConjunctiveGraph):
        return f"rdflib dataset {id(graph):x}"
    return f"rdflib graph {graph.identifier}"


def read_graph(
    graph: rdflib.Graph,
    context: LoadContext,
    scope: str = "",
    name: str = "",
    base: str = TEXT_BASE,
) -> Source:
    name = name or _graph_name(graph)
    labels: dict[str, int] = {}
    repairs = IRIRepairs(base)

    def numbered(label: str) -> str:
        return f"_:b{labels.setdefault(label, len(labels) + 1)}"

    def text_of(node: Node) -> str:
        term = from_rdflib(node)
        if isinstance(term, BlankNode | TripleTerm):
            return relabel(to_text(term), numbered)
        if isinstance(term, IRI):
            return f"<{repairs.repair(term.value)}>"
        if term.datatype in (RDF_LANG_STRING, RDF_DIR_LANG_STRING) and not term.language:
            name = term.datatype.rpartition("#")[2]
            raise InputError(f"the rdf:{name} {term.lexical!r} has no language")
        return to_text(Literal(term.lexical, repairs.repair(term.datatype), term.language))

    def lines() -> Iterator[str]:
        for statement in _statements(graph):
            terms = [*map(text_of, statement)]
            if not is_rdf_triple(*terms[:3]):
                raise InputError(f"{' '.join(terms)} is not an RDF triple", Position(name))
            yield " ".join(terms) + " .\n"

    file = TripleFile(context.new_file(), scope, isinstance(graph, rdflib.ConjunctiveGraph))
    try:
        write_lines(file.path, lines())
    except UnicodeEncodeError:
        raise InputError("a term holds half of a surrogate pair", Position(name)) from None
    except InputError as error:
        raise located(error, Position(name)) from None
    notices = repairs.notices(Position(name))
    # rdflib binds some thirty prefixes by itself, which must not override those of other sources.
    defaults = set(rdflib.Graph().namespaces())
    prefixes = {
        prefix: str(iri) for prefix, iri in graph.namespaces() if (prefix, iri) not in defaults
    }
    return Source(name, (file,), syntax="rdflib", prefixes=prefixes, notices=tuple(notices))


def read_leniently(document: DecodedDocument, base: str, context: LoadContext) -> Source | None:
    """RDF/XML as rdflib reads it, or None. It leaves datatypes relative, hence the `base`."""
    # rdflib would misread what RDF 1.2 adds.
    if any(map(_RDF_12.search, blocks_of_lines(document.path))):
        return None
    graph = rdflib.Graph()
    try:
        with _without_normalization(), document.path.open("rb") as file:
            graph.parse(file=file, format="xml", publicID=document.base)
            source = read_graph(graph, context, document.scope, document.name, base)
    except (rdflib.exceptions.Error, SAXException, ValueError, TypeError, AttributeError):
        return None
    return replace(source, syntax=document.syntax)


def _statements(graph: rdflib.Graph) -> Iterator[tuple[Node, ...]]:
    if not isinstance(graph, rdflib.ConjunctiveGraph):
        yield from graph
        return
    for part in graph.store.contexts():
        is_default = part.identifier == DATASET_DEFAULT_GRAPH_ID
        is_named = isinstance(part.identifier, rdflib.URIRef) and not is_default
        for triple, _ in graph.store.triples((None, None, None), part):
            yield (*triple, part.identifier) if is_named else triple


@contextmanager
def _without_normalization() -> Iterator[None]:
    """Keeps lexical forms as written. rdflib's only switch for that is a global flag."""
    with _PARSING, quiet_rdflib():
        before, rdflib.NORMALIZE_LITERALS = rdflib.NORMALIZE_LITERALS, False
        try:
            yield
        finally:
            rdflib.NORMALIZE_LITERALS = before

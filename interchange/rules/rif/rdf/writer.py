"""Writes RIF as an RDF graph."""

from __future__ import annotations

from typing import Any

from hornbeam.interchange.rules.graphs import GraphWriter
from hornbeam.interchange.rules.rif.elements import Element, document_element, roles_of
from hornbeam.interchange.rules.rif.rdf.vocabulary import COLLECTED, ORDERED, PAIRS, iri_of
from hornbeam.model import terms as t
from hornbeam.model.formulas import Triple
from hornbeam.model.rules import Document
from hornbeam.model.vocabulary import RDF, RIF, XSD


def write_triples(document: Document) -> list[Triple]:
    writer = _RIFGraphWriter()
    writer.write(document_element(document))
    return writer.triples


class _RIFGraphWriter(GraphWriter):
    def __init__(self) -> None:
        super().__init__()
        self._names: set[t.Term] = {RDF.nil}

    def write(self, element: Element | t.Term | str) -> t.Term:
        if isinstance(element, str):
            return t.Literal(element)
        if not isinstance(element, tuple):
            return self._leaf(element)
        tag, roles = element[0], roles_of(element)
        # An identifier names its node, unless two elements would then become one.
        name = roles.pop("id")[0] if roles.get("id", [RDF.nil])[0] not in self._names else None
        node = self.node(iri_of(tag), name)
        self._names.add(name or RDF.nil)
        for (parent, role), collection in COLLECTED.items():
            if parent == tag and (role in roles or collection != RIF.namedargs):
                members = self._members(collection, roles.pop(role, []))
                self.add(node, collection, self.collection(members))
        for role, children in roles.items():
            values = [*map(self.write, children)]
            self.add(node, iri_of(role), self.collection(values) if role in ORDERED else values[0])
        return node

    def _members(self, collection: t.IRI, children: list[Any]) -> list[t.Term]:
        values = [*map(self.write, children)]
        if collection not in PAIRS:
            return values
        concept, key, value = PAIRS[collection]
        pairs = []
        for first, second in zip(values[::2], values[1::2], strict=True):
            pairs.append(self.node(concept))
            self.add(pairs[-1], key, first)
            self.add(pairs[-1], value, second)
        return pairs

    def _leaf(self, term: t.Term) -> t.Term:
        node = self.node(RIF.Var if isinstance(term, t.Variable) else RIF.Const)
        match term:
            case t.Variable():
                self.add(node, RIF.varname, t.Literal(term.name))
            case t.IRI():
                self.add(node, RIF.constIRI, t.Literal(term.value, XSD.anyURI.value))
            case t.LocalConstant():
                self.add(node, RIF.constname, t.Literal(term.name))
            case _:
                self.add(node, RIF.value, term)
        return node

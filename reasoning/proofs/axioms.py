"""Reads axioms and class expressions back from the asserted triples around one node."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from contextlib import suppress

from hornbeam.interchange.owl.from_rdf.expression_parser import (
    EXPRESSION_PREDICATES,
    RDFExpressionParser,
)
from hornbeam.interchange.owl.from_rdf.graph import MalformedError, TripleIndex, data_properties
from hornbeam.interchange.owl.from_rdf.parser import parse_ontology
from hornbeam.model.formulas import Triple, member
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, BlankNode, Term
from hornbeam.model.vocabulary import OWL, RDF, RDFS, is_reserved
from hornbeam.reasoning.owl.stored import is_schema_predicate
from hornbeam.reasoning.proofs.finding.lookup import Lookup
from hornbeam.reasoning.store.rows import TRIPLES

_DECLARATIONS = (OWL.DatatypeProperty, OWL.ObjectProperty, RDFS.Datatype)
_PARTS = {*EXPRESSION_PREDICATES, OWL.onProperty, OWL.onClass, OWL.onDataRange, RDF.first, RDF.rest}
_PARTS |= {OWL.members, OWL.distinctMembers, OWL.withRestrictions, OWL.sourceIndividual}
_PARTS |= {OWL.assertionProperty, OWL.targetIndividual, OWL.targetValue}
_PLAIN_CLASSES = (OWL.Thing, OWL.Nothing, OWL.NamedIndividual)
_AXIOM_NODES = (OWL.AllDifferent, OWL.AllDisjointClasses, OWL.AllDisjointProperties)


class AxiomReader:
    def __init__(self, asserted: Lookup) -> None:
        self._asserted = asserted
        self._stated: dict[Triple, tuple[a.Axiom, Triple] | None] = {}

    def stated_by(self, triple: Triple) -> tuple[a.Axiom, Triple] | None:
        """The axiom that a triple states or is a part of, with the triple that is its main one.

        None for data, and for a part of an anonymous class expression.
        """
        if triple not in self._stated:
            self._stated[triple] = None
            if _is_schema(triple):
                found = parse_ontology(self.description(triple)).axioms.items()
                own = [
                    (axiom, triples[0])
                    for axiom, triples in found
                    if triple in triples and triples[0].subject == triple.subject
                ]
                self._stated[triple] = own[0] if own else None
        return self._stated[triple]

    def description(self, triple: Triple) -> list[Triple]:
        """A triple, with those that encode its expressions and declare its names."""
        if not _is_schema(triple):
            return [triple]
        own = self._parts(triple.subject) if triple.predicate in _PARTS else []
        if triple.predicate == RDF.type and triple.object not in _AXIOM_NODES:
            return [triple, *self._around([triple.object]), *self._declarations(triple.subject)]
        ends = [triple.subject, triple.object, *(each.object for each in own)]
        return list(dict.fromkeys([triple, *own, *self._around(ends)]))

    def expression(self, node: BlankNode) -> tuple[e.Expression, bool] | e.Property | None:
        """What a blank node encodes, and for an expression whether it is a data range."""
        graph = TripleIndex(self._around([node]))
        parser = RDFExpressionParser(graph, data_properties(graph, {}), set())
        with suppress(MalformedError):
            if OWL.inverseOf in graph.about(node):
                return parser.property(node)
            if not EXPRESSION_PREDICATES.isdisjoint(graph.about(node)):
                is_data = graph.is_data_range(node)
                return (parser.data_range if is_data else parser.concept)(node), is_data
        return None

    def _around(self, nodes: Iterable[Term]) -> Iterator[Triple]:
        pending = list(dict.fromkeys(nodes))
        seen = set(pending)
        for node in pending:
            if isinstance(node, BlankNode):
                yield from (parts := self._parts(node))
                new = [t for t in dict.fromkeys(each.object for each in parts) if t not in seen]
                seen.update(new)
                pending += new
            else:
                yield from self._declarations(node)

    def _about(self, node: Term) -> Iterator[Triple]:
        return (Triple(s, p, o) for p, s, o in self._asserted.find(TRIPLES, (None, node, None)))

    def _declarations(self, name: Term) -> list[Triple]:
        """A name's declarations. An undeclared data property is known by its range or use."""
        if not isinstance(name, IRI) or is_reserved(name):
            return []
        about = list(self._about(name))
        kinds = [each for each in about if each.predicate == RDF.type]
        if any(each.object in (OWL.Class, *_DECLARATIONS) for each in kinds):
            return [each for each in kinds if each.object in _DECLARATIONS]
        uses = itertools.islice(self._asserted.find(TRIPLES, (name, None, None)), 1)
        graph = TripleIndex([*about, *(Triple(s, p, o) for p, s, o in uses)])
        return [member(name, OWL.DatatypeProperty)] * (name in data_properties(graph, {}))

    def _parts(self, node: Term) -> list[Triple]:
        return [each for each in self._about(node) if is_part(each)]


def is_part(triple: Triple) -> bool:
    """Whether a triple is part of the RDF encoding of an expression, a list or an axiom."""
    predicate = triple.predicate
    if predicate == RDF.type:
        return triple.object in (*_AXIOM_NODES, OWL.NegativePropertyAssertion, RDFS.Datatype)
    if predicate == OWL.inverseOf:
        return isinstance(triple.subject, BlankNode)
    is_facet = is_schema_predicate(predicate) and predicate not in OWL and predicate not in RDFS
    return predicate in _PARTS or is_facet


def _is_schema(triple: Triple) -> bool:
    if triple.predicate == RDF.type:
        concept = triple.object
        return isinstance(concept, BlankNode) or (concept in OWL and concept not in _PLAIN_CLASSES)
    return is_schema_predicate(triple.predicate)

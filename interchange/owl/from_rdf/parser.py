"""From triples to axioms: the OWL 2 mapping to RDF graphs, read backwards.

It also takes the forms of OWL 1, and needs no declarations. Each triple ends up in an axiom, as a
declaration, among the annotations, or in a violation.
"""

from __future__ import annotations

import typing
from collections.abc import Callable, Iterable, Mapping

from hornbeam.interchange.owl.constructors import FACETS
from hornbeam.interchange.owl.from_rdf.expression_parser import (
    EXPRESSION_PREDICATES,
    RDFExpressionParser,
)
from hornbeam.interchange.owl.from_rdf.graph import (
    MalformedError,
    TripleIndex,
    annotation_properties,
    data_properties,
)
from hornbeam.model.formulas import Triple
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, BlankNode, Term
from hornbeam.model.vocabulary import OWL, RDF, RDFS, is_reserved

_TRAITS: dict[Term, a.Trait] = {
    OWL[f"{trait}Property"]: trait for trait in typing.get_args(a.Trait)
}
_CLASS_TYPES = (OWL.Class, RDFS.Class, OWL.DeprecatedClass)
_PROPERTY_TYPES = (OWL.ObjectProperty, OWL.DatatypeProperty)
# What is said about a node of these types is an annotation.
_ANNOTATED_TYPES = (
    *(OWL.Ontology, OWL.Axiom, OWL.Annotation, OWL.NegativePropertyAssertion),
    *(OWL.AllDifferent, OWL.AllDisjointClasses, OWL.AllDisjointProperties),
)
_DECLARATIONS = {
    *_CLASS_TYPES,
    *_PROPERTY_TYPES,
    *(OWL.Ontology, OWL.Axiom, OWL.Annotation, OWL.AnnotationProperty, OWL.OntologyProperty),
    *(OWL.NamedIndividual, OWL.Restriction, OWL.DataRange, OWL.DeprecatedProperty),
    *(RDFS.Datatype, RDF.Property, RDF.List),
}
# These are read with the construct that they belong to, and mean nothing alone.
_PARTS = {
    *FACETS.values(),
    *(OWL.onProperty, OWL.onClass, OWL.onDataRange, OWL.withRestrictions),
    *(OWL.members, OWL.distinctMembers, OWL.imports, OWL.versionIRI),
    *(OWL.sourceIndividual, OWL.assertionProperty, OWL.targetIndividual, OWL.targetValue),
    *(OWL.annotatedSource, OWL.annotatedProperty, OWL.annotatedTarget),
}
_SCHEMA_OF_PROPERTIES = (RDFS.subPropertyOf, RDFS.domain, RDFS.range)


def parse_ontology(
    triples: Iterable[Triple],
    takes_literals: Mapping[IRI, bool] | None = None,
    annotations: Iterable[IRI] = (),
) -> a.Ontology:
    """The ontology that triples state, without the global restrictions of OWL 2 DL checked.

    `takes_literals` and `annotations` tell the kinds of properties that are known from elsewhere.
    """
    return _AxiomParser(TripleIndex(triples), takes_literals or {}, annotations).parse()


class _AxiomParser:
    def __init__(
        self, graph: TripleIndex, takes_literals: Mapping[IRI, bool], annotations: Iterable[IRI]
    ) -> None:
        self._graph = graph
        self._annotation_properties = annotation_properties(graph, annotations)
        data = data_properties(graph, takes_literals)
        self._read = RDFExpressionParser(graph, data, self._annotation_properties)
        self._annotated = {node for kind in _ANNOTATED_TYPES for node in graph.typed[kind]}
        self._annotations: list[Triple] = []
        self._readers = self._readers_by_predicate()

    def parse(self) -> a.Ontology:
        axioms: dict[a.Axiom, tuple[Triple, ...]] = {}
        violations = []
        for triple in self._graph.triples:
            self._read.used = used = [triple]
            try:
                if axiom := self._axiom(triple):
                    axioms.setdefault(axiom, tuple(dict.fromkeys(used) if used[1:] else used))
            except MalformedError as error:
                names = self._graph.names_below(triple)
                violations.append(a.Violation(str(error), tuple(used), names))
        violations += self._declare()
        return a.Ontology(
            axioms,
            frozenset(self._read.classes - {e.THING, e.NOTHING}),
            self._read.properties,
            frozenset(name for name in self._annotation_properties if isinstance(name, IRI)),
            frozenset(self._graph.typed[OWL.NamedIndividual]),
            tuple(self._annotations),
            tuple(violations),
        )

    def _declare(self) -> list[a.Violation]:
        typed = self._graph.typed
        for name in set().union(*(typed[kind] for kind in _CLASS_TYPES)):
            if isinstance(name, IRI) and not (is_reserved(name) or self._graph.is_data_range(name)):
                self._read.classes.add(name)
        for name in set().union(*(typed[kind] for kind in _PROPERTY_TYPES)):
            if isinstance(name, IRI) and not is_reserved(name):
                self._read.property(name)
        return [
            a.Violation(
                "a property is declared both an object property and a data property",
                tuple(Triple(name, RDF.type, kind) for kind in _PROPERTY_TYPES),
            )
            for name in sorted(typed[OWL.ObjectProperty] & typed[OWL.DatatypeProperty], key=str)
        ]

    def _axiom(self, triple: Triple) -> a.Axiom | None:
        subject, predicate, value = triple.subject, triple.predicate, triple.object
        if predicate in _SCHEMA_OF_PROPERTIES and self._is_about_annotation(triple):
            self._annotations.append(triple)
        elif reader := self._readers.get(predicate):
            return reader(subject, value)
        elif predicate in EXPRESSION_PREDICATES:
            return self._definition(triple)
        elif predicate in _PARTS or predicate in (RDF.first, RDF.rest):
            pass
        elif (
            predicate in self._annotation_properties
            or subject in self._annotated
            or predicate in RDF
        ):
            self._annotations.append(triple)
        else:
            name = self._read.property(predicate)
            return a.PropertyAssertion(
                name, self._read.value(subject), self._read.value(value, name.is_data)
            )
        return None

    def _is_about_annotation(self, triple: Triple) -> bool:
        if triple.predicate == RDFS.subPropertyOf:
            return triple.object in self._annotation_properties
        return triple.subject in self._annotation_properties

    def _readers_by_predicate(self) -> dict[Term, Callable[[Term, Term], a.Axiom | None]]:
        read = self._read
        concept, individual = read.concept, read.value
        return {
            RDF.type: self._typing,
            RDFS.subClassOf: lambda s, o: a.SubClassOf(concept(s), concept(o)),
            OWL.equivalentClass: self._equivalence,
            OWL.disjointWith: lambda s, o: a.DisjointClasses((concept(s), concept(o))),
            OWL.disjointUnionOf: lambda s, o: a.DisjointUnion(concept(s), self._concepts(o)),
            RDFS.subPropertyOf: self._subproperty,
            OWL.propertyChainAxiom: self._chain,
            OWL.equivalentProperty: lambda s, o: a.EquivalentProperties(*self._alike([s, o])),
            OWL.propertyDisjointWith: lambda s, o: a.DisjointProperties(self._alike([s, o])),
            OWL.inverseOf: self._inverses,
            RDFS.domain: lambda s, o: a.Domain(read.property(s), concept(o)),
            RDFS.range: lambda s, o: a.Range(name := read.property(s), read.filler(name, o)),
            OWL.hasKey: lambda s, o: a.HasKey(concept(s), tuple(map(read.property, read.each(o)))),
            OWL.sameAs: lambda s, o: a.SameIndividual(individual(s), individual(o)),
            OWL.differentFrom: lambda s, o: a.DifferentIndividuals((individual(s), individual(o))),
        }

    def _typing(self, node: Term, kind: Term) -> a.Axiom | None:
        read = self._read
        if kind in _DECLARATIONS:
            return None
        if trait := _TRAITS.get(kind):
            name = read.property(node) if trait == "Functional" else read.object_property(node)
            return a.Characteristic(trait, name)
        if kind == OWL.AllDisjointClasses:
            classes = tuple(map(read.concept, self._members(node)))
            return a.DisjointClasses(classes) if classes[1:] else None
        if kind == OWL.AllDisjointProperties:
            properties = self._alike(self._members(node))
            return a.DisjointProperties(properties) if properties[1:] else None
        if kind == OWL.AllDifferent:
            individuals = tuple(map(read.value, self._members(node)))
            return a.DifferentIndividuals(individuals) if individuals else None
        if kind == OWL.NegativePropertyAssertion:
            return self._negative_assertion(node)
        if kind in RDF:
            self._annotations.append(Triple(node, RDF.type, kind))
            return None
        return a.ClassAssertion(read.concept(kind), read.value(node))

    def _definition(self, triple: Triple) -> a.Axiom | None:
        """OWL 1 lets a named class carry its definition itself."""
        name = triple.subject
        if not isinstance(name, IRI):
            return None
        if self._graph.is_data_range(name):
            return a.DatatypeDefinition(name, self._read.construct_range(triple))
        return a.EquivalentClasses(self._read.concept(name), self._read.construct(triple))

    def _equivalence(self, first: Term, second: Term) -> a.Axiom:
        is_named = isinstance(first, IRI) and not is_reserved(first)
        if not is_named and isinstance(second, IRI) and self._graph.is_data_range(second):
            first, second = second, first
        if isinstance(first, IRI) and self._graph.is_data_range(first):
            if is_reserved(first):
                raise MalformedError("a built-in datatype is redefined")
            return a.DatatypeDefinition(first, self._read.data_range(second))
        return a.EquivalentClasses(self._read.concept(first), self._read.concept(second))

    def _inverses(self, first: Term, second: Term) -> a.Axiom | None:
        if isinstance(first, BlankNode):
            return None
        read = self._read.object_property
        return a.EquivalentProperties(read(first), read(second).inverse)

    def _subproperty(self, first: Term, second: Term) -> a.Axiom:
        below, above = self._alike([first, second])
        return a.SubPropertyOf((below,), above)

    def _chain(self, above: Term, head: Term) -> a.Axiom:
        chain = tuple(map(self._read.object_property, self._read.each(head)))
        if not chain:
            raise MalformedError("a property chain is empty")
        return a.SubPropertyOf(chain, self._read.object_property(above))

    def _negative_assertion(self, node: Term) -> a.Axiom:
        def part(predicate: IRI) -> Term:
            return self._graph.value(node, predicate, self._read.used)

        name = self._read.property(part(OWL.assertionProperty))
        value = part(OWL.targetValue if name.is_data else OWL.targetIndividual)
        subject = self._read.value(part(OWL.sourceIndividual))
        return a.PropertyAssertion(name, subject, self._read.value(value, name.is_data), True)

    def _members(self, node: Term) -> list[Term]:
        about = self._graph.about(node)
        predicate = OWL.distinctMembers if OWL.distinctMembers in about else OWL.members
        if predicate not in about:  # editors leave such nodes behind
            return []
        return self._read.each(self._graph.value(node, predicate, self._read.used))

    def _concepts(self, head: Term) -> tuple[e.Expression, ...]:
        return tuple(map(self._read.concept, self._read.each(head)))

    def _alike(self, nodes: list[Term]) -> tuple[e.Property, ...]:
        found = tuple(map(self._read.property, nodes))
        if len({name.is_data for name in found}) > 1:
            raise MalformedError("an object property and a data property are related")
        return found

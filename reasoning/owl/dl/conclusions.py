"""Reads a graph as a conclusion ontology: facts and axioms, with its blank nodes rolled up."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from hornbeam.interchange.owl.from_rdf.parser import parse_ontology
from hornbeam.model.formulas import Triple
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, BlankNode, Term, Variable
from hornbeam.model.vocabulary import INTERNAL, OWL, RDF, RDFS
from hornbeam.reasoning.owl.global_restrictions import broken_restrictions
from hornbeam.reasoning.owl.rolling_up import TOP_PROPERTY, Edge, NotATreeError, QueryGraph

_ANNOTATED = (OWL.Ontology, OWL.Axiom, OWL.Annotation, OWL.AllDifferent, OWL.AllDisjointClasses)


class NotInDLError(Exception):
    """The conclusion and the premises together are not OWL 2 DL."""


@dataclass
class ConclusionOntology:
    """`memberships` are about named individuals, and `axioms` about all."""

    facts: list[Triple] = field(default_factory=list)
    memberships: list[a.ClassAssertion] = field(default_factory=list)
    axioms: list[a.Axiom] = field(default_factory=list)
    annotations: list[Triple] = field(default_factory=list)
    vocabulary: a.Ontology = field(default_factory=a.Ontology)


def read_conclusion(triples: Sequence[Triple], premises: a.Ontology) -> ConclusionOntology:
    kinds = {name: each.is_data for name, each in premises.properties.items()}
    defined = {x.datatype: x for x in premises.axioms if isinstance(x, a.DatatypeDefinition)}
    for name in defined.keys() - {
        triple.subject for triple in triples if triple.predicate != RDF.type
    }:
        triples = [*triples, Triple(name, RDF.type, RDFS.Datatype), *premises.axioms[defined[name]]]
    goal = parse_ontology(triples, kinds, premises.annotation_properties)
    reasons = [violation.reason for violation in goal.violations]
    reasons += (
        "it takes a property for another kind than the ontology does"
        for name, each in goal.properties.items()
        if kinds.get(name, each.is_data) != each.is_data
    )
    if reasons:
        raise NotInDLError(reasons[0])
    headers = {triple.subject for triple in triples if triple.object in _ANNOTATED}
    found = ConclusionOntology(vocabulary=goal)
    found.annotations = [triple for triple in goal.annotations if triple.subject not in headers]
    anonymous = QueryGraph()
    for axiom in goal.axioms:
        if any(isinstance(term, BlankNode) for term in a.constants_in(axiom)):
            _add_anonymous(axiom, anonymous)
        elif isinstance(axiom, a.DatatypeDefinition):
            found.axioms += _same_values(axiom, defined.get(axiom.datatype))
        else:
            _add_named(axiom, goal.axioms[axiom], found)
    try:
        _roll_up(anonymous, found)
    except NotATreeError:
        raise NotInDLError("its blank nodes do not form trees") from None
    of_classes = [
        each for each in found.axioms if isinstance(each, a.SubClassOf | a.EquivalentClasses)
    ]
    for _, reason in broken_restrictions([*premises.axioms, *found.memberships, *of_classes]):
        raise NotInDLError(reason)
    return found


def _add_named(axiom: a.Axiom, triples: tuple[Triple, ...], found: ConclusionOntology) -> None:
    match axiom:
        case a.ClassAssertion(e.THING):
            pass
        case a.SameIndividual(first, second) if first == second:
            pass
        case a.PropertyAssertion(name) if name.iri in e.TOP_PROPERTIES and not axiom.is_negative:
            pass
        case a.ClassAssertion(IRI()) | a.SameIndividual() | a.PropertyAssertion(is_negative=False):
            found.facts.append(triples[0])
        case a.ClassAssertion():
            found.memberships.append(axiom)
        case a.PropertyAssertion(name, subject, value):
            lacking = e.Complement(e.HasValue(name, value))
            found.memberships.append(a.ClassAssertion(lacking, subject))
        case a.DifferentIndividuals(individuals):
            for place in range(1, len(individuals)):
                others = e.Complement(e.OneOf(individuals[:place]))
                found.memberships.append(a.ClassAssertion(others, individuals[place]))
        case _:
            found.axioms.append(axiom)


def _same_values(goal: a.DatatypeDefinition, known: a.DatatypeDefinition | None) -> list[a.Axiom]:
    if known is None:
        return [a.SubClassOf(e.THING, e.NOTHING)]
    holder = e.Property(INTERNAL.holder, is_data=True)
    one, other = (e.Some(holder, each.range) for each in (goal, known))
    return [] if one == other else [a.EquivalentClasses(one, other)]


def _add_anonymous(axiom: a.Axiom, shape: QueryGraph) -> None:
    def node(term: Term) -> Term:
        return Variable(term.label) if isinstance(term, BlankNode) else term

    match axiom:
        case a.ClassAssertion(concept, individual) if not any(
            isinstance(term, BlankNode) for term in a.constants_in(a.SubClassOf(concept, concept))
        ):
            shape.classes.append((node(individual), concept))
        case a.PropertyAssertion(name, subject, value, False):
            shape.edges.append(Edge(node(subject), name, node(value)))
        case _:
            raise NotInDLError("a blank node stands where OWL 2 DL needs a name")


def _roll_up(shape: QueryGraph, found: ConclusionOntology) -> None:
    for tree in shape.components():
        anchors = (edge for edge in tree.edges if not isinstance(edge.subject, Variable))
        if anchor := next(anchors, None):
            tree.edges.remove(anchor)
            concept = e.Some(anchor.property, tree.filler(anchor.property, anchor.value))
            found.memberships.append(a.ClassAssertion(concept, anchor.subject))
        else:
            somewhere = e.Some(TOP_PROPERTY, tree.concept(tree.individuals()[0]))
            found.axioms.append(a.SubClassOf(e.THING, somewhere))

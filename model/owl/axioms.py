"""The logical axioms of OWL 2, and the ontology that holds them."""

from __future__ import annotations

import typing
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import field, replace
from typing import TypeAlias

from hornbeam.model.formulas import Atom, Neg, Triple
from hornbeam.model.owl.expressions import (
    NOTHING,
    THING,
    Datatype,
    Expression,
    Property,
    Restriction,
    subexpressions,
    values_in,
)
from hornbeam.model.records import record
from hornbeam.model.terms import IRI, Term
from hornbeam.model.vocabulary import INTERNAL, OWL, RDF

_EQUALITY = (OWL.sameAs, OWL.differentFrom)


@record
class SubClassOf:
    subclass: Expression
    superclass: Expression


@record
class EquivalentClasses:
    first: Expression
    second: Expression


@record
class DisjointClasses:
    classes: tuple[Expression, ...]


@record
class DisjointUnion:
    whole: Expression
    classes: tuple[Expression, ...]


@record
class SubPropertyOf:
    """Also a property chain axiom; a plain subproperty is a chain of length one."""

    chain: tuple[Property, ...]
    superproperty: Property


@record
class EquivalentProperties:
    """Also InverseObjectProperties(p q), as the equivalence of p and the inverse of q."""

    first: Property
    second: Property


@record
class DisjointProperties:
    properties: tuple[Property, ...]


@record
class Domain:
    property: Property
    domain: Expression


@record
class Range:
    property: Property
    range: Expression


Trait: TypeAlias = typing.Literal[
    "Functional",
    "InverseFunctional",
    "Reflexive",
    "Irreflexive",
    "Symmetric",
    "Asymmetric",
    "Transitive",
]


@record
class Characteristic:
    trait: Trait
    property: Property


@record
class HasKey:
    concept: Expression
    properties: tuple[Property, ...]


@record
class DatatypeDefinition:
    """The parser has already put the definition wherever the datatype is used."""

    datatype: IRI
    range: Expression


@record
class ClassAssertion:
    concept: Expression
    individual: Term


@record
class PropertyAssertion:
    property: Property
    subject: Term
    value: Term
    is_negative: bool = False


@record
class SameIndividual:
    first: Term
    second: Term


@record
class DifferentIndividuals:
    individuals: tuple[Term, ...]


Assertion: TypeAlias = ClassAssertion | PropertyAssertion | SameIndividual | DifferentIndividuals
Axiom: TypeAlias = (
    SubClassOf
    | EquivalentClasses
    | DisjointClasses
    | DisjointUnion
    | SubPropertyOf
    | EquivalentProperties
    | DisjointProperties
    | Domain
    | Range
    | Characteristic
    | HasKey
    | DatatypeDefinition
    | Assertion
)


@record
class Violation:
    """A reason why an ontology is not OWL 2 DL.

    `names` are the IRIs that it is about. `axiom` is None if the triples could not be read as one.
    A rule that cannot run has no triples, and the names in its head.
    """

    reason: str
    triples: tuple[Triple, ...]
    names: frozenset[IRI] = frozenset()
    axiom: Axiom | None = None


@record
class Ontology:
    """Axioms, each with the triples that state it, and the vocabulary that they use or declare.

    `annotations` are the triples without logical meaning, declarations apart. `equated_names`
    are the equivalences that stand for an owl:sameAs between classes or between properties.
    """

    axioms: Mapping[Axiom, tuple[Triple, ...]] = field(default_factory=dict)
    classes: frozenset[IRI] = frozenset()
    properties: Mapping[IRI, Property] = field(default_factory=dict)
    annotation_properties: frozenset[IRI] = frozenset()
    individuals: frozenset[Term] = frozenset()
    annotations: tuple[Triple, ...] = ()
    violations: tuple[Violation, ...] = ()
    equated_names: tuple[Triple, ...] = ()

    def knows(self, atom: Triple | Atom | Neg) -> bool:
        """Whether an atom, or the one that it negates, has one of the classes or properties.

        An equality or inequality counts too. RIF's own atoms are no triples, whatever their name.
        """
        if isinstance(atom, Neg):
            return self.knows(atom.formula)
        if isinstance(atom, Atom):
            names = {1: self.classes, 2: self.properties}.get(len(atom.arguments), ())
            return atom.predicate in INTERNAL and atom.predicate in names
        if atom.predicate == RDF.type:
            return atom.object in self.classes or atom.object == NOTHING
        return atom.predicate in self.properties or atom.predicate in _EQUALITY

    def without_assertions(self) -> list[Axiom]:
        """The axioms about classes and properties: the TBox and the RBox."""
        return [axiom for axiom in self.axioms if not isinstance(axiom, Assertion)]

    def extended(self, axioms: Iterable[Axiom]) -> Ontology:
        """The ontology with axioms that no triples state."""
        new = dict.fromkeys(axioms, ())
        classes = {each for axiom in new for each in expressions_in(axiom) if isinstance(each, IRI)}
        used = (name for axiom in new for name in properties_in(axiom))
        return replace(
            self,
            axioms={**new, **self.axioms},
            classes=self.classes | classes - {THING, NOTHING},
            properties={**{p.iri: Property(p.iri, p.is_data) for p in used}, **self.properties},
        )


def expressions_in(axiom: Axiom) -> Iterator[Expression]:
    """Every class expression and data range of an axiom, at any depth."""
    match axiom:
        case SubClassOf(first, second) | EquivalentClasses(first, second):
            return subexpressions(first, second)
        case DisjointClasses(classes):
            return subexpressions(*classes)
        case DisjointUnion(whole, classes):
            return subexpressions(whole, *classes)
        case Domain(_, only) | Range(_, only) | DatatypeDefinition(_, only):
            return subexpressions(only)
        case HasKey(only) | ClassAssertion(only):
            return subexpressions(only)
    return iter(())


def properties_in(axiom: Axiom) -> Iterator[Property]:
    match axiom:
        case SubPropertyOf():
            yield from (*axiom.chain, axiom.superproperty)
        case EquivalentProperties():
            yield from (axiom.first, axiom.second)
        case DisjointProperties() | HasKey():
            yield from axiom.properties
        case Domain() | Range() | Characteristic() | PropertyAssertion():
            yield axiom.property
    yield from (each.property for each in expressions_in(axiom) if isinstance(each, Restriction))


def names_in(axiom: Axiom) -> Iterator[IRI]:
    """The classes and properties of an axiom, except owl:Thing and owl:Nothing."""
    yield from (name.iri for name in properties_in(axiom))
    for expression in expressions_in(axiom):
        if isinstance(expression, IRI) and expression not in (THING, NOTHING):
            yield expression


def constants_in(axiom: Axiom) -> Iterator[Term]:
    """The individuals and literals of an axiom."""
    match axiom:
        case ClassAssertion():
            yield axiom.individual
        case PropertyAssertion(_, first, second) | SameIndividual(first, second):
            yield from (first, second)
        case DifferentIndividuals():
            yield from axiom.individuals
    for expression in expressions_in(axiom):
        yield from values_in(expression)
        if isinstance(expression, Datatype):
            yield from (value for _, value in expression.facets)

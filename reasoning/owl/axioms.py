"""The logical axioms of OWL 2, and the ontology that holds them."""

from __future__ import annotations

import typing
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from hornbeam.model.formulas import Triple
from hornbeam.model.terms import IRI, Term
from hornbeam.reasoning.owl.expressions import (
    Datatype,
    Expression,
    HasValue,
    OneOf,
    Property,
    Restriction,
    subexpressions,
)


@dataclass(frozen=True, slots=True)
class SubClassOf:
    subclass: Expression
    superclass: Expression


@dataclass(frozen=True, slots=True)
class EquivalentClasses:
    first: Expression
    second: Expression


@dataclass(frozen=True, slots=True)
class DisjointClasses:
    classes: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class DisjointUnion:
    whole: Expression
    classes: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class SubPropertyOf:
    """A chain of one property is a plain subproperty."""

    chain: tuple[Property, ...]
    superproperty: Property


@dataclass(frozen=True, slots=True)
class EquivalentProperties:
    """Also inverse properties: the second is then an inverse."""

    first: Property
    second: Property


@dataclass(frozen=True, slots=True)
class DisjointProperties:
    properties: tuple[Property, ...]


@dataclass(frozen=True, slots=True)
class Domain:
    property: Property
    domain: Expression


@dataclass(frozen=True, slots=True)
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


@dataclass(frozen=True, slots=True)
class Characteristic:
    trait: Trait
    property: Property


@dataclass(frozen=True, slots=True)
class HasKey:
    concept: Expression
    properties: tuple[Property, ...]


@dataclass(frozen=True, slots=True)
class DatatypeDefinition:
    """The parser has already put the definition wherever the datatype is used."""

    datatype: IRI
    range: Expression


@dataclass(frozen=True, slots=True)
class ClassAssertion:
    concept: Expression
    individual: Term


@dataclass(frozen=True, slots=True)
class PropertyAssertion:
    property: Property
    subject: Term
    value: Term
    is_negative: bool = False


@dataclass(frozen=True, slots=True)
class SameIndividual:
    first: Term
    second: Term


@dataclass(frozen=True, slots=True)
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


@dataclass(frozen=True, slots=True)
class Violation:
    """A reason why an ontology is not OWL 2 DL.

    If `is_unread`, the triples state something for which no axiom stands in the ontology.
    """

    reason: str
    triples: tuple[Triple, ...]
    is_unread: bool = False


@dataclass(frozen=True, slots=True)
class Ontology:
    """Axioms, each with the triples that state it, and the vocabulary that they use or declare.

    `annotations` are the triples without logical meaning, declarations apart.
    """

    axioms: Mapping[Axiom, tuple[Triple, ...]] = field(default_factory=dict)
    classes: frozenset[IRI] = frozenset()
    properties: Mapping[IRI, Property] = field(default_factory=dict)
    annotation_properties: frozenset[IRI] = frozenset()
    individuals: frozenset[Term] = frozenset()
    annotations: tuple[Triple, ...] = ()
    violations: tuple[Violation, ...] = ()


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
        if isinstance(expression, OneOf):
            yield from expression.members
        elif isinstance(expression, HasValue):
            yield expression.value
        elif isinstance(expression, Datatype):
            yield from (value for _, value in expression.facets)

"""Classifies a stored theory before any reasoning about its data."""

from __future__ import annotations

from functools import cached_property
from typing import cast, get_args

from hornbeam.model.budget import Budget
from hornbeam.model.formulas import Triple
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, Literal, Term
from hornbeam.model.vocabulary import OWL, RDF, RDFS, is_reserved
from hornbeam.reasoning.owl.classification.classifier import Classifier
from hornbeam.reasoning.owl.roles import reachable
from hornbeam.reasoning.rules.clauses import Clause
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.dictionary import TYPE
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.store.rows import TRIPLES
from hornbeam.reasoning.theory import Theory

# More facts than these are left to the engines, which work on whole tables.
_FEW_FACTS = 5_000
_ONE_WAY = (RDFS.subClassOf, RDFS.subPropertyOf, RDFS.domain, RDFS.range)
_BOTH_WAYS = (OWL.equivalentProperty, OWL.inverseOf)
_TRAITS = {OWL[f"{trait}Property"] for trait in get_args(a.Trait) if trait != "Reflexive"}


class StoredClassification:
    """`ontology` is the OWL 2 DL part of the theory."""

    def __init__(self, ontology: a.Ontology, theory: Theory, budget: Budget) -> None:
        self._ontology, self._theory = ontology, theory
        facts, settings = plain_facts(ontology, theory.assertions), theory.settings
        is_plain = facts is not None and not settings.unique_names
        # Whether no rule or setting says anything else about the individuals.
        self._has_all_facts = (
            is_plain
            and settings.clashes == "refuse"
            and not (theory.clauses or ontology.violations)
        )
        axioms = [*ontology.axioms, *(facts or ())]
        rest_holds = self._nothing_applies if is_plain else None
        self.classifier = Classifier(axioms, ontology.classes, budget, rest_holds)

    def classify(self) -> None:
        """Decides all classes, except those that depend on facts which only reasoning gives."""
        classifier = self.classifier
        classifier.classify()
        if self._has_all_facts or not classifier.depends_on_facts:
            classifier.ask_tableau()

    def _nothing_applies(self, used: set[IRI]) -> bool:
        """Whether no rule and no axiom outside OWL 2 DL applies, if only some names have facts."""
        if any(self._may_apply(each, used) for each in self._theory.clauses):
            return False
        violations = self._ontology.violations
        used = used | self._stored_names if violations else used
        return all(_is_idle(each, used) for each in violations)

    @cached_property
    def _stored_names(self) -> set[IRI]:
        """The classes and properties with stored facts, and the annotation properties above."""
        facts = self._theory.assertions
        rows = facts.database.rows(f"SELECT DISTINCT if(p = {TYPE}, o, p) FROM {facts.table()}")
        above: dict[Term, set[Term]] = {}
        for triple in self._ontology.annotations:
            if triple.predicate == RDFS.subPropertyOf:
                above.setdefault(triple.subject, set()).add(triple.object)
        names = reachable(set(facts.terms.decode_all(row[0] for row in rows)), above)
        return {name for name in names if isinstance(name, IRI)}

    def _may_apply(self, clause: Clause, used: set[IRI]) -> bool:
        classes, properties = self._ontology.classes, self._ontology.properties
        for atom in clause.body:
            if isinstance(atom, Triple):
                is_class = atom.predicate == RDF.type
                name = atom.object if is_class else atom.predicate
                if name in (classes if is_class else properties) and name not in used:
                    return False
        return True


def _is_idle(violation: a.Violation, used: set[IRI]) -> bool:
    """Whether the OWL 2 RL rules draw nothing from an axiom, as what it is about has no facts."""
    if not violation.triples:  # a rule that is not used
        return True
    triple = violation.triples[0]
    if triple.predicate in _BOTH_WAYS:
        triggers = [triple.subject, triple.object]
    elif triple.predicate in _ONE_WAY or (
        triple.predicate == RDF.type and triple.object in _TRAITS
    ):
        triggers = [triple.subject]
    else:
        # Such as `xsd:decimal a owl:Datatype`, with a class that OWL 2 does not have.
        return triple.predicate == RDF.type and triple.object == OWL.Datatype
    return isinstance(triple.object, IRI) and all(
        isinstance(name, IRI) and not is_reserved(name) and name not in used for name in triggers
    )


def plain_facts(ontology: a.Ontology, assertions: Assertions) -> list[a.Assertion] | None:
    """The assertions that `ontology` leaves in the store, unless they are many or ill-typed."""
    names = [*ontology.properties, OWL.sameAs, OWL.differentFrom]
    properties = set(filter(None, assertions.terms.find_all(names)))
    table, database = assertions.table(), assertions.database
    kinds = [row[0] for row in database.rows(f"SELECT DISTINCT o FROM {table} WHERE p = {TYPE}")]
    classes = {
        number
        for number, name in zip(kinds, assertions.terms.decode_all(kinds), strict=True)
        if name in ontology.classes or name == e.NOTHING
    }
    condition = f"{among('p', properties)} OR (p = {TYPE} AND {among('o', classes)})"
    rows = f"FROM {table} WHERE {condition}"
    if database.rows(f"SELECT count(*) {rows}")[0][0] > _FEW_FACTS:
        return None
    found: list[a.Assertion] = []
    sql = f"SELECT DISTINCT p, s, o {rows} ORDER BY ALL"
    for triple in cast(list[Triple], assertions.atoms.decode(TRIPLES, sql)):
        subject, value = triple.subject, triple.object
        name = ontology.properties.get(cast(IRI, triple.predicate))
        if isinstance(value, Literal) != bool(name and name.is_data):
            return None
        if name:
            found.append(a.PropertyAssertion(name, subject, value))
        elif triple.predicate == OWL.sameAs:
            found.append(a.SameIndividual(subject, value))
        elif triple.predicate == OWL.differentFrom:
            found.append(a.DifferentIndividuals((subject, value)))
        else:
            found.append(a.ClassAssertion(cast(IRI, value), subject))
    return found

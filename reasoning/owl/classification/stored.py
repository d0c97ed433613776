"""Classifies a stored theory before any reasoning about its data."""

from __future__ import annotations

from typing import cast

from hornbeam.model.budget import Budget
from hornbeam.model.formulas import Triple
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, Literal
from hornbeam.model.vocabulary import OWL, RDF
from hornbeam.reasoning.owl.classification.classifier import Classifier
from hornbeam.reasoning.rules.clauses import Clause
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.dictionary import TYPE
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.store.rows import TRIPLES
from hornbeam.reasoning.theory import Theory

# More facts than these are left to the engines, which work on whole tables.
_FEW_FACTS = 5_000


class StoredClassification:
    """`ontology` is the OWL 2 DL part of the theory."""

    def __init__(self, ontology: a.Ontology, theory: Theory, budget: Budget) -> None:
        self._ontology, self._theory = ontology, theory
        self._facts = _plain_facts(ontology, theory.assertions)
        # Whether no rule or setting says anything more about the individuals.
        self._has_all_facts = self._facts is not None and not (
            theory.clauses or ontology.violations or theory.settings.unique_names
        )
        self.classifier = Classifier(
            [*ontology.axioms, *(self._facts or ())],
            ontology.classes,
            budget,
            has_all_facts=self._has_all_facts and theory.settings.clashes == "refuse",
        )

    def classify(self) -> None:
        """Decides all classes, except those that depend on facts which only reasoning gives."""
        classifier = self.classifier
        classifier.classify()
        if self._has_all_facts or not classifier.depends_on_facts:
            classifier.ask_tableau()

    def finds_model(self) -> bool:
        """True if the data has a model in which no rule applies. False proves nothing."""
        theory = self._theory
        if self._facts is None or self._ontology.violations or theory.settings.unique_names:
            return False
        used = self.classifier.names_in_a_model()
        return used is not None and not any(self._may_apply(x, used) for x in theory.clauses)

    def _may_apply(self, clause: Clause, used: set[IRI]) -> bool:
        classes, properties = self._ontology.classes, self._ontology.properties
        for atom in clause.body:
            if isinstance(atom, Triple):
                is_class = atom.predicate == RDF.type
                name = atom.object if is_class else atom.predicate
                if name in (classes if is_class else properties) and name not in used:
                    return False
        return True


def _plain_facts(ontology: a.Ontology, assertions: Assertions) -> list[a.Assertion] | None:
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

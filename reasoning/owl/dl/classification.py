"""The hierarchy of classes and properties as rows for a closure."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from hornbeam.model.budget import Budget
from hornbeam.model.formulas import Triple
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, Literal, Term, Variable
from hornbeam.model.vocabulary import INTERNAL, RDFS
from hornbeam.reasoning.owl.classification.classifier import Classifier, Subsumers
from hornbeam.reasoning.owl.roles import RoleBox
from hornbeam.reasoning.owl.stored import HIERARCHY
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.dictionary import TYPE
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.fragments import among


def asks_for_hierarchy(atoms: Iterable[object]) -> bool:
    return any(
        isinstance(each, Triple)
        and (each.predicate in HIERARCHY or isinstance(each.predicate, Variable))
        for each in atoms
    )


def classify_beside(ontology: a.Ontology, model: FactSet | None, budget: Budget) -> Classifier:
    """Classifies without the data, but for the classes that a `model` gives the nominals.

    The model must have just the entailed facts, as the closure of Horn axioms and rules does.
    """
    axioms = list(ontology.axioms)
    if model is not None:
        axioms += _about_nominals(ontology, model)
    classifier = Classifier(axioms, ontology.classes, budget, knows_nominals=model is not None)
    classifier.classify()
    return classifier


def missing_inclusions(hierarchy: Subsumers, ontology: a.Ontology, facts: FactSet) -> set[Row]:
    """The non-trivial inclusions between named classes or properties that the facts lack."""

    def encoded(names: list[IRI]) -> Iterator[int]:
        return map(facts.representative, facts.terms.encode_all(names))

    roles = RoleBox(ontology.axioms)
    of_properties = {
        name.value: {x.iri.value for x in roles.superproperties(each) if not x.is_inverse}
        for name, each in ontology.properties.items()
    }
    rows: set[Row] = set()
    predicates = [*encoded([RDFS.subClassOf, RDFS.subPropertyOf])]
    for predicate, above in zip(predicates, (hierarchy, of_properties), strict=True):
        texts = sorted({*above}.union(*above.values()))
        names = [name for name in map(IRI, texts) if name not in INTERNAL]
        numbers = dict(zip((name.value for name in names), encoded(names), strict=True))
        rows.update(
            (predicate, numbers[below], numbers[each])
            for below in numbers.keys() & above
            for each in (numbers.keys() & above[below]) - {below, e.THING.value}
        )
    known = f"SELECT p, s, o FROM {facts.table()} WHERE {among('p', predicates)}"
    return rows.difference(facts.database.rows(known))


def _about_nominals(ontology: a.Ontology, model: FactSet) -> Iterator[a.Assertion]:
    expressions = (each for axiom in ontology.axioms for each in a.expressions_in(axiom))
    listed = dict.fromkeys(term for each in expressions for term in e.values_in(each))
    nominals = [term for term in listed if not isinstance(term, Literal)]
    if not nominals:
        return
    first_names: dict[int, Term] = {}
    for name, number in zip(nominals, model.terms.encode_all(nominals), strict=True):
        if (first := first_names.setdefault(model.representative(number), name)) != name:
            yield a.SameIndividual(first, name)
    stored = f"SELECT s, o FROM {model.table()} WHERE p = {TYPE} AND {among('s', first_names)}"
    rows = model.database.rows(f"{model.expand(stored, ['o'])} ORDER BY ALL")
    for (number, _), kind in zip(rows, model.terms.decode_all(o for _, o in rows), strict=True):
        if isinstance(kind, IRI) and kind in ontology.classes:
            yield a.ClassAssertion(kind, first_names[number])

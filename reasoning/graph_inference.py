"""Reasoning over some named graphs alone, for a query with FROM and the option `infer_from`."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import OWL, RDF, RDFS, is_reserved
from hornbeam.reasoning.datalog.reasoner import Reasoner
from hornbeam.reasoning.owl.stored import is_schema_predicate
from hornbeam.reasoning.plan import reasoner_for
from hornbeam.reasoning.repository import Repository
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.dictionary import BLANK_KIND, TYPE
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.store.revised import RevisedAssertions
from hornbeam.reasoning.theory import Theory

_MOST_KEPT = 4
_CLASSES_OF_INDIVIDUALS = (OWL.Thing, OWL.NamedIndividual, OWL.Nothing, RDFS.Resource)


def reasoner_over(graphs: frozenset[IRI], theory: Theory, repository: Repository) -> Reasoner:
    """It has the triples of these graphs, the axioms outside named graphs, and all rules."""
    kept: dict[object, Reasoner] = repository.cached(reasoner_over, dict)
    key = graphs, theory.settings
    if key not in kept:
        if len(kept) == _MOST_KEPT:
            del kept[next(iter(kept))]
        assertions = RevisedAssertions(theory.assertions, where=_wanted(graphs, theory.assertions))
        kept[key] = reasoner_for(replace(theory, assertions=assertions))
    return kept[key]


def _wanted(graphs: Collection[IRI], assertions: Assertions) -> str:
    terms = assertions.terms
    uses = f"SELECT DISTINCT p, if(p = {TYPE}, o, p) FROM {assertions.table()} WHERE graph IS NULL"
    rows = assertions.database.rows(uses)
    named = list(zip(rows, terms.decode_all(name for _, name in rows), strict=True))
    predicates = [p for (p, _), name in named if p != TYPE and is_schema_predicate(name)]
    links = [p for (p, _), name in named if name in (RDF.first, RDF.rest)]
    classes = [
        o
        for (p, o), name in named
        if p == TYPE and is_reserved(name) and name not in _CLASSES_OF_INDIVIDUALS
    ]
    is_axiom = (
        f"{among('p', predicates)} OR (p = {TYPE} AND {among('o', classes)})"
        f" OR (s & 3 = {BLANK_KIND} AND {among('p', links)})"
    )
    names = [*filter(None, terms.find_all(graphs))]
    return f"{among('graph', names)} OR (graph IS NULL AND ({is_axiom}))"

"""The part of a theory's ontology that is OWL 2 DL, which the DL reasoners work on."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from hornbeam.model.formulas import Equal, Triple
from hornbeam.model.owl.axioms import Ontology, Violation
from hornbeam.model.rules import Rule
from hornbeam.model.terms import IRI
from hornbeam.model.traversal import walk
from hornbeam.model.vocabulary import OWL, RDF, is_reserved
from hornbeam.reasoning.datalog.horn.direct_semantics import (
    class_names,
    individuals_among,
    property_names,
)
from hornbeam.reasoning.owl.global_restrictions import within_global_restrictions
from hornbeam.reasoning.owl.stored import read_ontology
from hornbeam.reasoning.rules.class_expressions import defining_triples
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.dictionary import IRI_KIND
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.theory import Theory


def read_dl_part(theory: Theory, *, with_taxonomy: bool = True) -> Ontology:
    """The axioms that together are OWL 2 DL. Its `violations` are what was set aside.

    It also defines an internal class for each class expression in a rule.
    """
    facts = theory.assertions
    equivalences = tuple(_equivalences(facts)) if theory.settings.profile == "auto" else ()
    more = [*equivalences, *defining_triples(theory.clauses)]
    ontology = read_ontology(facts, with_taxonomy=with_taxonomy, more=more, clauses=theory.clauses)
    ontology = within_global_restrictions(ontology)
    violations = (*ontology.violations, *map(_unused, theory.unused_rules))
    return replace(ontology, violations=violations, equated_names=equivalences)


def _unused(rule: Rule) -> Violation:
    names = {each for each in walk(rule.head) if isinstance(each, IRI) and each != RDF.type}
    if any(isinstance(each, Equal) for each in walk(rule.head)):
        names.add(OWL.sameAs)
    return Violation(
        f"a rule that is not used could add some: {rule.position}", (), frozenset(names)
    )


def _equivalences(facts: Assertions) -> Iterator[Triple]:
    """The owl:sameAs between classes or properties that are not otherwise individuals."""
    (same,) = facts.terms.find_all([OWL.sameAs])
    if not same:
        return
    named = f"s & 3 = {IRI_KIND} AND o & 3 = {IRI_KIND}"
    links = f"SELECT DISTINCT s, o FROM {facts.table()} WHERE p = {same} AND s <> o AND {named}"
    for predicate, names in (
        (OWL.equivalentClass, class_names(facts)),
        (OWL.equivalentProperty, property_names(facts)),
    ):
        found: set[tuple[int, ...]] = set()
        reached = f"s IN ({names}) OR o IN ({names})"
        while new := set(facts.database.rows(f"{links} AND ({reached})")) - found:
            individuals = individuals_among({term for pair in new for term in pair}, facts)
            found |= new
            pairs = sorted(pair for pair in new if individuals.isdisjoint(pair))
            for first, second in map(facts.terms.decode_all, pairs):
                if not (is_reserved(first) or is_reserved(second)):
                    yield Triple(first, predicate, second)
            ends = {term for pair in pairs for term in pair}
            reached = f"{among('s', ends)} OR {among('o', ends)}"

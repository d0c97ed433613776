"""Classification: by saturation, else by bounds on a fresh member of each class, else HermiT."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import cast

from hornbeam.model.budget import Budget
from hornbeam.model.errors import LimitError
from hornbeam.model.formulas import Atom, Triple, member
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, Literal, Term, Variable
from hornbeam.model.vocabulary import INTERNAL, OWL, RDFS
from hornbeam.reasoning.owl.bounds.atoms import ACTIVE_DOMAIN, X, Y, atom, for_tableau
from hornbeam.reasoning.owl.bounds.program import coherence, stored_atoms
from hornbeam.reasoning.owl.bounds.relevance import Relevance
from hornbeam.reasoning.owl.bounds.tbox import TBox
from hornbeam.reasoning.owl.bounds.upper import UpperBound
from hornbeam.reasoning.owl.gap.gap import SMALL_ABOX
from hornbeam.reasoning.owl.gap.grounding import GroundAtoms, aliases, gap_atoms, whole_gap
from hornbeam.reasoning.owl.profiles import is_rl
from hornbeam.reasoning.owl.stored import HIERARCHY
from hornbeam.reasoning.owl.tableau.entailment import assertion_of
from hornbeam.reasoning.owl.tableau.oracle import Oracle
from hornbeam.reasoning.rules.clauses import Relational
from hornbeam.reasoning.store.dictionary import LITERAL_KIND, TYPE
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.store.rows import TRIPLES
from hornbeam.reasoning.store.assertions import Assertions

_FEW_FACTS = 5_000

# For each class and owl:Thing its superclasses, or just owl:Nothing if it is empty.
Subsumers = dict[IRI, set[IRI]]


def asks_for_hierarchy(atoms: Iterable[object]) -> bool:
    return any(
        isinstance(each, Triple)
        and (each.predicate in HIERARCHY or isinstance(each.predicate, Variable))
        for each in atoms
    )


def hierarchy_triples(tbox: TBox, lower: FactSet, budget: Budget) -> Iterator[Triple]:
    """The non-trivial inclusions between named classes and between named properties.

    `lower` is a consistent lower bound. It matters only if the ontology has nominals.
    """
    found = bounded_hierarchy(tbox, lower, budget)
    return inclusions(found or _by_tableau(tbox, lower, budget), tbox)


def inclusions(hierarchy: Subsumers, tbox: TBox) -> Iterator[Triple]:
    for name, above in hierarchy.items():
        for each in above - {name, e.THING}:
            if name not in INTERNAL and each not in INTERNAL:
                yield Triple(name, RDFS.subClassOf, each)
    for name, below in tbox.ontology.properties.items():
        for wider in tbox.saturation.superproperties(below)[1:]:
            if not (wider.is_inverse or name in INTERNAL or wider.iri in INTERNAL):
                yield Triple(name, RDFS.subPropertyOf, wider.iri)


def bounded_hierarchy(tbox: TBox, lower: FactSet, budget: Budget) -> Subsumers | None:
    """The hierarchy, if the bounds meet."""
    classes = [*sorted(tbox.ontology.classes, key=lambda name: name.value), e.THING]
    tbox.saturation.budget = budget
    subsumers = {name: tbox.saturation.superclasses(name) for name in classes}
    named = {*tbox.ontology.classes, e.THING}
    found = {
        name: {e.NOTHING} if e.NOTHING in above else named.intersection(above)
        for name, above in subsumers.items()
    }
    if tbox.has_exact_hierarchy:
        return found
    fresh = {
        INTERNAL[f"individual{n}"]: name
        for n, name in enumerate(subsumers)
        if e.NOTHING not in found[name]
    }
    start = lower if tbox.depends_on_abox else FactSet(lower.database, lower.terms)
    upper = UpperBound(start, tbox, "auto")
    statements = list(tbox.upper_statements)
    statements += coherence(stored_atoms(start), tbox)
    upper.include(statements, budget)
    upper.facts.add(Atom(ACTIVE_DOMAIN, (individual,)) for individual in fresh)
    upper.facts.add(
        atom(each, individual)
        for individual, name in fresh.items()
        for each in subsumers[name] - {e.THING}
    )
    upper.since = upper.facts.round
    upper.close(budget)
    if upper.may_be_inconsistent:
        return None
    numbers = set(upper.facts.terms.encode_all(fresh))
    memberships = (member(X, name) for name in named)
    new = [each for each in gap_atoms(upper, memberships) if each[1][0] in numbers]
    if new and not _is_exact(upper, numbers):
        return None
    for (_, _, concept), (individual,) in new:
        name, above = upper.facts.terms.decode_all([individual, concept])
        assert isinstance(name, IRI) and isinstance(above, IRI)
        found[fresh[name]].add(above)
    return found


def _is_exact(upper: UpperBound, fresh: set[int]) -> bool:
    """Whether no clause was strengthened, and no fresh individual has affected another."""
    if not all(map(is_rl, upper.tbox.ontology.axioms)):
        return False
    return all(
        len(fresh.intersection(terms)) == 1 or upper.skolem_constants.intersection(terms)
        for _, terms in whole_gap(upper)
    )


def _by_tableau(tbox: TBox, lower: FactSet, budget: Budget) -> Subsumers:
    ontology = tbox.ontology
    axioms = ontology.without_assertions()
    if tbox.depends_on_abox:
        axioms = [*ontology.axioms, *nominal_facts(tbox, lower)]
    budget.report("classifying")
    return Oracle(axioms, ontology.properties.values(), budget).classify(ontology.classes)


def nominal_facts(tbox: TBox, lower: FactSet) -> Iterator[a.Assertion]:
    """The part of the ABox that is connected to the individuals in axioms."""
    atoms, terms = GroundAtoms(lower), lower.terms
    relevance = Relevance(tbox.upper_statements, [member(X, Y)])
    vocabulary: list[Relational] = [
        each
        for each in stored_atoms(lower)
        if each in relevance and tbox.knows(each) and not isinstance(each, Atom)
    ]
    named: list[Term] = [t for axiom in tbox.ontology.axioms for t in a.constants_in(axiom)]
    numbers = [*map(lower.representative, terms.encode_all(named))]
    yield from map(assertion_of, aliases(named, lower))
    reached = {number for number in numbers if number & 3 != LITERAL_KIND}
    while True:
        found = atoms.select(vocabulary, about=None if tbox.has_top_property else reached)
        if len(found) > SMALL_ABOX:
            raise LimitError(
                "what holds of a class may depend on more data than the tableau can take, "
                "because the ontology names individuals",
                hint="ask about the ontology without its data",
            )
        ends = {term for _, arguments in found for term in arguments if term & 3 != LITERAL_KIND}
        if ends <= reached:
            break
        reached |= ends
    yield from (assertion_of(for_tableau(atoms.decode(each))) for each in found)


def stated_facts(ontology: a.Ontology, assertions: Assertions) -> list[a.Assertion] | None:
    """The plain assertions that `ontology` leaves in the store, or None if there are many."""
    terms = assertions.terms
    classes = filter(None, terms.find_all([*ontology.classes, e.NOTHING]))
    properties = filter(None, terms.find_all([*ontology.properties, OWL.sameAs, OWL.differentFrom]))
    condition = f"{among('p', set(properties))} OR (p = {TYPE} AND {among('o', set(classes))})"
    sql = f"SELECT DISTINCT p, s, o FROM {assertions.table()} WHERE {condition}"
    if assertions.database.rows(f"SELECT count(*) FROM ({sql})")[0][0] > _FEW_FACTS:
        return None
    found: list[a.Assertion] = []
    for triple in cast(list[Triple], assertions.atoms.decode(TRIPLES, f"{sql} ORDER BY ALL")):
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

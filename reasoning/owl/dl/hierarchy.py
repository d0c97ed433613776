"""Classification: by saturation, else by bounds on a fresh member of each class, else HermiT."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from hornbeam.model.budget import Budget
from hornbeam.model.errors import LimitError
from hornbeam.model.formulas import Atom, Triple, member
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, Term, Variable
from hornbeam.model.vocabulary import INTERNAL, RDFS
from hornbeam.reasoning.owl.dl.bounds.atoms import ELEMENT, X, Y, atom, for_tableau
from hornbeam.reasoning.owl.dl.bounds.program import coherence, stored_atoms
from hornbeam.reasoning.owl.dl.bounds.relevance import Relevance
from hornbeam.reasoning.owl.dl.bounds.terminology import Terminology
from hornbeam.reasoning.owl.dl.bounds.upper import UpperBound
from hornbeam.reasoning.owl.dl.cases.gap import SMALL_DATA
from hornbeam.reasoning.owl.dl.cases.grounding import GroundAtoms, aliases, gap_atoms, whole_gap
from hornbeam.reasoning.owl.dl.tableau.entailment import assertion_of
from hornbeam.reasoning.owl.dl.tableau.oracle import Oracle
from hornbeam.reasoning.owl.profiles import is_rl
from hornbeam.reasoning.owl.stored import HIERARCHY
from hornbeam.reasoning.rules.clauses import Relational
from hornbeam.reasoning.store.dictionary import LITERAL_KIND
from hornbeam.reasoning.store.facts import FactSet

# For each class and owl:Thing its superclasses, or just owl:Nothing if it is empty.
Subsumers = dict[IRI, set[IRI]]


def asks_for_hierarchy(atoms: Iterable[object]) -> bool:
    return any(
        isinstance(each, Triple)
        and (each.predicate in HIERARCHY or isinstance(each.predicate, Variable))
        for each in atoms
    )


def hierarchy_triples(terminology: Terminology, lower: FactSet, budget: Budget) -> Iterator[Triple]:
    """The non-trivial inclusions between named classes and between named properties.

    `lower` is a consistent lower bound. It matters only if the ontology has nominals.
    """
    found = bounded_hierarchy(terminology, lower, budget)
    return inclusions(found or _by_tableau(terminology, lower, budget), terminology)


def inclusions(hierarchy: Subsumers, terminology: Terminology) -> Iterator[Triple]:
    for name, above in hierarchy.items():
        for each in above - {name, e.THING}:
            if name not in INTERNAL and each not in INTERNAL:
                yield Triple(name, RDFS.subClassOf, each)
    for name, below in terminology.ontology.properties.items():
        for wider in terminology.saturation.superproperties(below)[1:]:
            if not (wider.is_inverse or name in INTERNAL or wider.iri in INTERNAL):
                yield Triple(name, RDFS.subPropertyOf, wider.iri)


def bounded_hierarchy(terminology: Terminology, lower: FactSet, budget: Budget) -> Subsumers | None:
    """The hierarchy, if the bounds meet."""
    classes = [*sorted(terminology.ontology.classes, key=lambda name: name.value), e.THING]
    terminology.saturation.budget = budget
    subsumers = {name: terminology.saturation.superclasses(name) for name in classes}
    named = {*terminology.ontology.classes, e.THING}
    found = {
        name: {e.NOTHING} if e.NOTHING in above else named.intersection(above)
        for name, above in subsumers.items()
    }
    if terminology.has_exact_hierarchy:
        return found
    fresh = {
        INTERNAL[f"individual{n}"]: name
        for n, name in enumerate(subsumers)
        if e.NOTHING not in found[name]
    }
    start = lower if terminology.needs_data else FactSet(lower.database, lower.terms)
    upper = UpperBound(start, terminology, "auto")
    statements = list(terminology.upper_statements)
    statements += coherence(stored_atoms(start), terminology)
    upper.include(statements, budget)
    upper.facts.add(Atom(ELEMENT, (individual,)) for individual in fresh)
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
    if not all(map(is_rl, upper.terminology.ontology.axioms)):
        return False
    return all(
        len(fresh.intersection(terms)) == 1 or upper.invented.intersection(terms)
        for _, terms in whole_gap(upper)
    )


def _by_tableau(terminology: Terminology, lower: FactSet, budget: Budget) -> Subsumers:
    ontology = terminology.ontology
    axioms = ontology.without_assertions()
    if terminology.needs_data:
        axioms = [*ontology.axioms, *nominal_facts(terminology, lower)]
    budget.report("classifying")
    return Oracle(axioms, ontology.properties.values(), budget).classify(ontology.classes)


def nominal_facts(terminology: Terminology, lower: FactSet) -> Iterator[a.Assertion]:
    """The part of the ABox that is connected to the individuals in axioms."""
    atoms, terms = GroundAtoms(lower), lower.terms
    relevance = Relevance(terminology.upper_statements, [member(X, Y)])
    vocabulary: list[Relational] = [
        each
        for each in stored_atoms(lower)
        if each in relevance and terminology.knows(each) and not isinstance(each, Atom)
    ]
    named: list[Term] = [t for axiom in terminology.ontology.axioms for t in a.constants_in(axiom)]
    numbers = [*map(lower.representative, terms.encode_all(named))]
    yield from map(assertion_of, aliases(named, lower))
    reached = {number for number in numbers if number & 3 != LITERAL_KIND}
    while True:
        found = atoms.select(vocabulary, about=None if terminology.has_top_property else reached)
        if len(found) > SMALL_DATA:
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

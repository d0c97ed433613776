"""Entailment of axioms, reduced to consistency tests, and black-box justifications."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence

from hornbeam.model.budget import Budget
from hornbeam.model.formulas import Neg, Triple, member
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.records import record
from hornbeam.model.terms import IRI, Literal, Term
from hornbeam.model.vocabulary import INTERNAL, OWL, RDF, is_reserved
from hornbeam.reasoning.owl.data_ranges import sample_values
from hornbeam.reasoning.owl.simplification import simplify
from hornbeam.reasoning.owl.tableau.hermit import WITNESS
from hornbeam.reasoning.owl.tableau.oracle import Fact, Oracle, atom_of, opposite
from hornbeam.reasoning.owl.tableau.quickxplain import minimal_subset

_ARBITRARY = IRI(WITNESS)


@record
class Counterexample:
    """Facts that are consistent with an ontology exactly if an axiom can fail in one test.

    The `definitions` of their fresh names are a conservative extension of the ontology.
    """

    facts: tuple[Fact, ...]
    definitions: tuple[a.Axiom, ...] = ()


def entails_axioms(axioms: Iterable[a.Axiom], goals: Sequence[a.Axiom], budget: Budget) -> bool:
    """Whether all the goals follow."""
    axioms = list(axioms)
    tests = counterexamples(goals, axioms)
    definitions = [axiom for test in tests for axiom in test.definitions]
    used = [name for goal in goals for name in a.properties_in(goal)]
    oracle = Oracle([*axioms, *definitions], used, budget)
    oracle.prepare(fact for test in tests for fact in test.facts)
    return not any(oracle.is_consistent(test.facts) for test in tests)


def justify(axioms: Iterable[a.Axiom], goal: a.Axiom | None, budget: Budget) -> list[a.Axiom]:
    """A minimal set of the axioms that entails the goal, or with None is inconsistent.

    All the axioms together must do so.
    """
    goals = [goal or a.SubClassOf(e.THING, e.NOTHING)]
    ordered = nearest_first(list(axioms), goals[0])
    return minimal_subset(ordered, lambda part: entails_axioms(part, goals, budget))


def counterexamples(goals: Sequence[a.Axiom], axioms: Iterable[a.Axiom]) -> list[Counterexample]:
    """A counterexample for each test in which one of the goals could fail."""
    names = (INTERNAL[f"denial{number}"] for number in itertools.count())
    has_keys = any(isinstance(goal, a.HasKey) for goal in goals)
    values = sample_values(axioms) if has_keys else []
    simple = (axiom for goal in goals for axiom in simplify(goal))
    return [test for axiom in simple for test in _counterexamples(axiom, values, names)]


def _counterexamples(
    axiom: a.Axiom, values: Sequence[Literal], names: Iterator[IRI]
) -> Iterator[Counterexample]:
    def instance(
        *parts: e.Expression, of: Term = _ARBITRARY, given: Sequence[a.Axiom] = ()
    ) -> Counterexample:
        name = next(names)
        return Counterexample(
            (member(of, name),), (a.SubClassOf(name, e.intersection(parts)), *given)
        )

    match axiom:
        case a.SubClassOf(subclass, superclass):
            yield instance(subclass, e.complement(superclass))
        case a.DisjointClasses(classes):
            yield from itertools.starmap(instance, itertools.combinations(classes, 2))
        case a.SubPropertyOf(_, above) if above.iri in e.TOP_PROPERTIES:
            pass
        case a.SubPropertyOf((below,), above) if below.is_data:
            link = e.Property(next(names), is_data=True)
            only_below = a.SubPropertyOf((link,), below), a.DisjointProperties((link, above))
            yield instance(e.Some(link, e.LITERAL), given=only_below)
        case a.SubPropertyOf(chain, above):
            path: e.Expression = next(names)
            elsewhere = e.Only(above, e.Complement(path))
            for step in reversed(chain):
                path = e.Some(step, path)
            yield instance(path, elsewhere)
        case a.DisjointProperties(properties):
            for pair in itertools.combinations(properties, 2):
                link = e.Property(next(names), pair[0].is_data)
                both = [a.SubPropertyOf((link,), each) for each in pair]
                yield instance(e.Some(link, link.top), given=both)
        case a.HasKey():
            yield from _shared_keys(axiom, values, names)
        case a.ClassAssertion(concept, individual):
            yield instance(e.complement(concept), of=individual)
        case a.PropertyAssertion() | a.SameIndividual() | a.DifferentIndividuals():
            yield from (Counterexample((opposite(fact),)) for fact in facts_of(axiom))


def _shared_keys(
    key: a.HasKey, values: Sequence[Literal], names: Iterator[IRI]
) -> Iterator[Counterexample]:
    """Two different named instances that agree on every property of the key.

    OWL cannot say "the same unknown value", so the values that axioms tell apart are tried.
    """
    choices: list[Sequence[Term]] = [values if p.is_data else [next(names)] for p in key.properties]
    for shared in itertools.product(*choices):
        first, second, keyed = next(names), next(names), next(names)
        facts: list[Fact] = [member(first, keyed), member(second, keyed)]
        facts.append(Neg(Triple(first, OWL.sameAs, second)))
        for name, value in zip(key.properties, shared, strict=True):
            for subject in (first, second):
                facts += facts_of(a.PropertyAssertion(name, subject, value))
        yield Counterexample(tuple(facts), (a.SubClassOf(keyed, key.concept),))


def facts_of(assertion: a.Assertion) -> list[Fact]:
    """The facts that an assertion states. A class assertion must have a named class."""
    match assertion:
        case a.ClassAssertion(e.Complement(IRI() as concept), individual):
            return [Neg(member(individual, concept))]
        case a.ClassAssertion(concept, individual):
            assert isinstance(concept, IRI)
            return [member(individual, concept)]
        case a.PropertyAssertion(name, subject, value, is_negative):
            if name.is_inverse:
                subject, value = value, subject
            atom = Triple(subject, name.iri, value)
            return [Neg(atom) if is_negative else atom]
        case a.SameIndividual(first, second):
            return [Triple(first, OWL.sameAs, second)]
        case a.DifferentIndividuals(individuals):
            pairs = itertools.combinations(individuals, 2)
            return [Neg(Triple(first, OWL.sameAs, second)) for first, second in pairs]


def assertion_of(fact: Fact) -> a.Assertion:
    """The reverse of `facts_of`."""
    atom, is_negative = atom_of(fact), isinstance(fact, Neg)
    subject, name, value = atom.subject, atom.predicate, atom.object
    if name == RDF.type:
        assert isinstance(value, IRI)
        return a.ClassAssertion(e.Complement(value) if is_negative else value, subject)
    if name == OWL.sameAs:
        pair = subject, value
        return a.DifferentIndividuals(pair) if is_negative else a.SameIndividual(*pair)
    assert isinstance(name, IRI)
    is_data = isinstance(value, Literal)
    return a.PropertyAssertion(e.Property(name, is_data), subject, value, is_negative)


def nearest_first(axioms: list[a.Axiom], goal: a.Axiom) -> list[a.Axiom]:
    """The axioms by how many shared names lie between them and the goal."""
    users: dict[Term, list[a.Axiom]] = {}
    for axiom in axioms:
        for name in _names(axiom):
            users.setdefault(name, []).append(axiom)
    ordered, seen = [goal], {goal}
    for axiom in ordered:
        for name in _names(axiom):
            new = [each for each in users.pop(name, ()) if each not in seen]
            seen.update(new)
            ordered += new
    return list(dict.fromkeys([*(ordered if goal in axioms else ordered[1:]), *axioms]))


def _names(axiom: a.Axiom) -> list[Term]:
    names = [*a.constants_in(axiom), *(name.iri for name in a.properties_in(axiom))]
    names += (each for each in a.expressions_in(axiom) if isinstance(each, IRI))
    return [name for name in dict.fromkeys(names) if not is_reserved(name)]

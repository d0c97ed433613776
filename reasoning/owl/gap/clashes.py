"""Justifications of an inconsistency: a minimal set of axioms, facts or rules without a model."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from hornbeam.interchange.owl.writing import StructuralWriter
from hornbeam.model.answers import Clash
from hornbeam.model.budget import Budget
from hornbeam.model.errors import LimitError
from hornbeam.model.formulas import Atom, Triple
from hornbeam.model.owl import axioms as a
from hornbeam.model.terms import IRI, FunctionTerm, ListTerm, Literal, Term
from hornbeam.model.vocabulary import OWL, XSD
from hornbeam.reasoning.owl.bounds.atoms import for_tableau
from hornbeam.reasoning.owl.bounds.program import stored_atoms
from hornbeam.reasoning.owl.bounds.tbox import TBox
from hornbeam.reasoning.owl.classification.locality import locality_module
from hornbeam.reasoning.owl.gap.gap import BoundsGap
from hornbeam.reasoning.owl.gap.grounding import GroundAtoms
from hornbeam.reasoning.owl.gap.problems import GapProblem
from hornbeam.reasoning.owl.hypertableau.conflicts import (
    all_in_conflict,
    conflict,
    minimal_conflict,
)
from hornbeam.reasoning.owl.hypertableau.errors import GiveUpError
from hornbeam.reasoning.owl.tableau.entailment import assertion_of, justify, nearest_first
from hornbeam.reasoning.owl.tableau.oracle import Fact, Oracle
from hornbeam.reasoning.owl.tableau.quickxplain import minimal_subset
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.theory import Theory

# The verdict is known by then, so the search for its reasons must not take long.
_EXPLANATION_SECONDS = 5.0
_MOST_FACTS_SEARCHED = 100_000
_MOST_CASES_SHOWN = 6

UNEXPLAINED = Clash("the ontology and the facts have no model; there was no time to find out why")


def explain_problem(problem: GapProblem, gap: BoundsGap, theory: Theory, budget: Budget) -> Clash:
    facts, tbox, budget = gap.lower, gap.tbox, _explanation_budget(budget)
    with suppress(LimitError):
        decode = GroundAtoms(facts).decode
        for part in problem.parts:
            known = [for_tableau(decode(atom)) for atom in sorted(part.facts)]
            about = {term for _, arguments in part.facts for term in arguments}
            for attempt in (_asserted(tbox, theory, about), known):
                if clash := _justified(attempt, tbox, budget):
                    return clash
        if problem.rules:
            return _rules_at_fault(problem, gap, facts, theory)
    return UNEXPLAINED


def explain_closure(tbox: TBox, theory: Theory, budget: Budget) -> Clash | None:
    """All the axioms behind a clash in the lower bound, if the data is small enough to search."""
    with suppress(LimitError):
        if theory.assertions.count() <= _MOST_FACTS_SEARCHED:
            return _justified(_asserted(tbox, theory), tbox, _explanation_budget(budget))
    return None


def clashing_facts(tbox: TBox, theory: Theory, budget: Budget) -> tuple[Fact, ...]:
    """The asserted facts of all clashes that the hypertableau finds, unless the data is large."""
    if theory.assertions.count() > _MOST_FACTS_SEARCHED:
        return ()
    facts = _asserted(tbox, theory)
    places = all_in_conflict(tbox.normal_form, [*map(assertion_of, facts)], budget)
    return tuple(facts[place] for place in sorted(places))


def axiom_formula(axiom: a.Axiom) -> Atom:
    """An axiom as a formula that reads like its functional syntax."""

    def call(name: str, parts: Iterable[Term | int]) -> Term:
        terms = (Literal(str(p), XSD.integer.value) if isinstance(p, int) else p for p in parts)
        return FunctionTerm(OWL[name], tuple(terms)) if name else ListTerm(tuple(terms))

    whole = StructuralWriter[Term](lambda term: term, call).axiom(axiom)
    assert isinstance(whole, FunctionTerm)
    return Atom(whole.functor, whole.arguments)


def _explanation_budget(budget: Budget) -> Budget:
    return budget.within(
        min(_EXPLANATION_SECONDS, (budget.remaining or _EXPLANATION_SECONDS * 4) / 4)
    )


def _asserted(tbox: TBox, theory: Theory, about: set[int] | None = None) -> list[Fact]:
    facts = theory.assertions.fact_set()
    atoms = GroundAtoms(facts)
    known = [atom for atom in stored_atoms(facts) if tbox.knows(atom)]
    found = atoms.select(known, about=about if len(facts) > _MOST_FACTS_SEARCHED else None)
    return [for_tableau(atoms.decode(atom)) for atom in found[:_MOST_FACTS_SEARCHED]]


def _justified(facts: Sequence[Fact], tbox: TBox, budget: Budget) -> Clash | None:
    ontology = tbox.ontology
    try:
        if (places := conflict(tbox.normal_form, [*map(assertion_of, facts)], budget)) is None:
            return None
        stated = _stated([facts[place] for place in places], tbox)
        module = locality_module([*stated, *ontology.axioms], ())
        try:
            axioms = minimal_conflict(nearest_first(module, module[0]), budget)
        except LimitError:
            reason = "these facts contradict the ontology; there was no time to find the axioms"
            return Clash(reason, tuple(stated.values())) if stated else UNEXPLAINED
    except GiveUpError:
        stated_and_fresh = [*ontology.axioms, *tbox.definitions()]
        oracle = Oracle(stated_and_fresh, ontology.properties.values(), budget)
        if oracle.is_consistent(facts):
            return None
        stated = _stated(oracle.conflict(facts), tbox)
        axioms = justify([*stated, *ontology.axioms], None, budget)
    plain = [axiom for axiom in axioms if axiom in stated and axiom == assertion_of(stated[axiom])]
    return Clash(
        "these axioms and facts contradict each other (OWL 2 DL)",
        tuple(stated[axiom] for axiom in stated if axiom in plain),
        tuple(axiom_formula(axiom) for axiom in axioms if axiom not in plain),
    )


def _stated(facts: Iterable[Fact], tbox: TBox) -> dict[a.Axiom, Fact]:
    return {_without_fresh_names(assertion_of(fact), tbox): fact for fact in facts}


def _without_fresh_names(assertion: a.Assertion, tbox: TBox) -> a.Axiom:
    if isinstance(assertion, a.ClassAssertion) and isinstance(assertion.concept, IRI):
        meaning = tbox.names.get(assertion.concept, assertion.concept)
        return replace(assertion, concept=meaning)
    return assertion


def _rules_at_fault(problem: GapProblem, gap: BoundsGap, facts: FactSet, theory: Theory) -> Clash:
    solver = gap.solver
    assert solver is not None
    used = [(clause, rules & problem.rules) for clause, rules in gap.instances]

    def has_no_model(indexes: list[int]) -> bool:
        rules = frozenset(rule for index in indexes for rule in used[index][1])
        return not solver.has_model(replace(problem, rules=rules))

    chosen = minimal_subset([index for index, each in enumerate(used) if each[1]], has_no_model)
    origins = [used[index][0].origin for index in chosen]
    rules = list(dict.fromkeys(origin.rule for origin in origins if origin.rule))
    stated: dict[object, a.Axiom] = {
        triples: axiom for axiom, triples in gap.tbox.ontology.axioms.items()
    }
    axioms = dict.fromkeys(stated[o.axioms] for o in origins if o.axioms and o.axioms in stated)
    lines = (f"\n  rule:  {theory.display.rule(rule)}  ({rule.position})" for rule in rules)
    cases = sorted({atom for index in chosen for rule in used[index][1] for atom in rule.head})
    shown = [each for each in map(GroundAtoms(facts).decode, cases) if isinstance(each, Triple)]
    listed = ", ".join(map(theory.display.formula, shown[:_MOST_CASES_SHOWN]))
    return Clash(
        f"every case ends in a contradiction{f' ({listed})' if listed else ''}{''.join(lines)}",
        (),
        tuple(map(axiom_formula, axioms)),
        next((rule.position for rule in rules), None),
    )

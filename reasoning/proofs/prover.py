"""Proves an entailed fact: by a derivation if there is one, and else by a justification."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from hornbeam.model.budget import Budget
from hornbeam.model.errors import HornbeamError, LimitError
from hornbeam.model.formulas import FALSE, Atom, Formula
from hornbeam.model.rules import Rule
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.proofs.axioms import AxiomReader
from hornbeam.reasoning.proofs.finding.entailed import EntailedFacts
from hornbeam.reasoning.proofs.finding.inferences import Binding, InferenceIndex, with_ontology
from hornbeam.reasoning.proofs.finding.lookup import FlatAtom
from hornbeam.reasoning.proofs.finding.search import ProofSearch
from hornbeam.reasoning.proofs.proof import Proof
from hornbeam.reasoning.rules.clauses import Clause, Condition
from hornbeam.reasoning.store.rows import Fact, from_row, to_row
from hornbeam.reasoning.theory import Theory

if TYPE_CHECKING:
    from hornbeam.reasoning.proofs.justifications import Given, Justifier

Found = TypeVar("Found")

# Minimal sets may take this long in all, or this share of the time that is left.
JUSTIFICATION_SECONDS = 30.0
_SHARE = 0.8
_MOST_GAPS_TRIED = 30
_NO_DERIVATION = {
    "stable": "it holds in every answer set, but no one derivation serves for them all",
    "dl+log": "it holds in every model, but no one derivation serves for them all",
}


class Prover:
    """`more` has the clauses of the query, which may define auxiliary atoms."""

    def __init__(
        self, theory: Theory, entailed: EntailedFacts, more: Sequence[Clause] = ()
    ) -> None:
        self.theory = theory
        self.entailed = entailed
        self.axioms = AxiomReader(entailed.asserted)
        self.clauses = [*theory.clauses, *more]
        clauses = with_ontology(self.clauses, entailed.facts, theory.settings.horn_profile)
        self.rules = InferenceIndex(clauses, theory.priorities, entailed.representative)
        self._justified: dict[Formula, Proof] = {}
        self._in_progress: set[Formula] = set()
        self._obstacle = ""

    def prove(self, goal: Clause, binding: Binding, *, admits_gaps: bool = True) -> Proof | None:
        """A proof of a clause's body. With `admits_gaps`, true facts in it may stay unproved."""
        search = ProofSearch(self.entailed, self.rules, goal, binding)
        tried: set[FlatAtom] = set()
        while (proof := search.run()) is None and self._fill_gap(search, tried):
            pass
        if proof or not admits_gaps:
            return proof
        gaps = {Proof(from_row(*fact), "unproved"): fact for fact in search.dead_ends()}
        for gap, fact in gaps.items():
            search.assume(fact, gap)
        proof = search.run()
        for step in [each for each in proof.steps() if each in gaps] if proof else ():
            vars(step).update(vars(self.by_justification(from_row(*gaps[step]))))
        return proof

    def prove_condition(self, condition: Condition) -> Proof:
        """A proof of a condition that is known to hold."""
        proof = self.prove(Clause((Atom(INTERNAL.answer),), (condition,)), {})
        return proof.premises[0] if proof else self.by_justification(condition)

    def by_tableau(self, goal: Formula, near: Iterable[Formula]) -> Proof | None:
        """A step of OWL 2 DL, with proofs of the conclusions of rules that it uses."""
        if self.theory.settings.profile not in ("auto", "dl") or goal in self._in_progress:
            return None
        if goal in self._justified:
            return self._justified[goal]
        excluded = {goal, *self._in_progress}
        self._in_progress.add(goal)

        def attempt(budget: Budget) -> list[Fact] | None:
            return self.justifier.by_tableau(goal, near, budget, excluded)

        try:
            while found := self.within_limits(attempt):
                premises = {fact: self._premise(fact) for fact in found}
                if all(premises.values()):
                    proofs = tuple(filter(None, premises.values()))
                    reason = f"{_outcome(goal)} in OWL 2 DL, and none of them can be spared"
                    self._justified[goal] = Proof(goal, "entailment", proofs, reason=reason)
                    return self._justified[goal]
                excluded.update(fact for fact, proof in premises.items() if not proof)
            return None
        finally:
            self._in_progress.remove(goal)

    def by_justification(self, goal: Formula, near: Iterable[Formula] | None = None) -> Proof:
        """A minimal set that includes rules, or else the plain statement that there is no proof."""
        near = [goal] if near is None else near
        found = self.within_limits(lambda budget: self.justifier.by_reasoner(goal, near, budget))
        if found:
            return minimal_set(goal, found)
        reason = _NO_DERIVATION.get(self.theory.settings.semantics, "the reasoner finds it")
        if self._obstacle or self.theory.settings.semantics not in _NO_DERIVATION:
            cause = self._obstacle or "it rests on cases or equations that no chain of rules shows"
            reason = f"the reasoner finds it, but no proof can be shown: {cause}"
        return Proof(goal, "unproved", reason=reason)

    def within_limits(self, work: Callable[[Budget], Found]) -> Found | None:
        """The verdict is known by now, so a failure to justify it must not lose it."""
        try:
            return work(self._justification_budget)
        except LimitError:
            self._obstacle = "the search for a minimal set ran out of time"
        except HornbeamError as error:
            self._obstacle = error.message
        return None

    @cached_property
    def justifier(self) -> Justifier:
        from hornbeam.reasoning.proofs.justifications import Justifier

        return Justifier(self.theory, self.entailed, self.axioms)

    @cached_property
    def _justification_budget(self) -> Budget:
        remaining = self.entailed.budget.remaining
        seconds = JUSTIFICATION_SECONDS if remaining is None else remaining * _SHARE
        return self.entailed.budget.within(seconds)

    def _fill_gap(self, search: ProofSearch, tried: set[FlatAtom]) -> bool:
        """Gives the search one fact that no rule derives but that OWL 2 DL entails, if any."""
        untried = (fact for fact in search.unproved() if fact not in tried)
        for fact in itertools.islice(untried, _MOST_GAPS_TRIED):
            tried.add(fact)
            formula = from_row(*fact)
            if proof := self.by_tableau(formula, [formula]):
                search.assume(fact, proof)
                return True
        return False

    def _premise(self, fact: Fact) -> Proof | None:
        if any(self.entailed.asserted.find(*to_row(fact))):
            return Proof(fact, "asserted")
        proof = self.prove(Clause((Atom(INTERNAL.answer),), (fact,)), {}, admits_gaps=False)
        return proof and proof.premises[0]


def minimal_set(goal: Formula, given: Iterable[Given]) -> Proof:
    ordered = sorted(given, key=lambda each: not isinstance(each, Rule))
    premises = tuple(Proof(each, "asserted") for each in ordered)
    reason = f"{_outcome(goal)}, and none of them can be spared"
    return Proof(goal, "entailment", premises, reason=reason)


def _outcome(goal: Formula) -> str:
    return "these have no model" if goal == FALSE else "these entail it"

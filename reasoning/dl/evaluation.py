"""Rules and an OWL 2 DL ontology, evaluated layer by layer, as far as questions demand."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from hornbeam.model.budget import Budget
from hornbeam.model.errors import LimitError
from hornbeam.model.formulas import Triple
from hornbeam.model.vocabulary import OWL
from hornbeam.reasoning.dl.bounds.atoms import X, Y, Z, as_pattern, most_general, same
from hornbeam.reasoning.dl.bounds.lower import lower_bound
from hornbeam.reasoning.dl.bounds.terminology import Terminology
from hornbeam.reasoning.dl.cases.clashes import explain_closure, explain_problem
from hornbeam.reasoning.dl.cases.gap import Gap
from hornbeam.reasoning.dl.cases.grounding import GroundAtom, GroundAtoms
from hornbeam.reasoning.dl.cases.problems import NoModelError
from hornbeam.reasoning.dl.hierarchy import asks_for_hierarchy, hierarchy_triples
from hornbeam.reasoning.dl.layers import layers, negated_atoms
from hornbeam.reasoning.horn.fixpoint import Closure
from hornbeam.reasoning.rules.clauses import Clause, Relational
from hornbeam.reasoning.rules.dependencies import cycle_error
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.theory import Theory

ANY_TRIPLE = as_pattern(Triple(X, Y, Z))


class Evaluation:
    """`closure` is sound at all times, even after a LimitError, and is replaced as it grows.

    `start` must follow from the theory. The `settled` clauses have all been applied to it.
    """

    def __init__(
        self,
        start: Closure,
        clauses: Sequence[Clause],
        terminology: Terminology,
        theory: Theory,
        settled: Sequence[Clause] = (),
    ) -> None:
        self.closure = start
        self.terminology = terminology
        self._theory = theory
        self._waiting = layers(clauses, None if settled else terminology, theory.display)
        self._active = list(settled)
        self._negated: list[tuple[Clause, int]] = []
        self._has_started = False
        self._is_conservative = False
        self._is_consistent = False
        self._is_classified = False
        # For each pattern whose facts are all known: whether they are the same in every case.
        self._complete: dict[Relational, bool] = {}

    def extended(self, clauses: Sequence[Clause]) -> Evaluation:
        """An evaluation of further clauses, on which none of these depends."""
        more = Evaluation(self.closure, clauses, self.terminology, self._theory, self._active)
        more._is_consistent, more._is_classified = self._is_consistent, self._is_classified
        more._complete = dict(self._complete)
        more._is_conservative = True
        return more

    def complete(self, demanded: Sequence[Relational], budget: Budget, allowance: Budget) -> None:
        """Finds all facts for some atoms within the `allowance`. The `budget` keeps those found."""
        while self._waiting and not self.closure.clashes:
            layer = self._waiting[0]
            if self._has_started:
                self._refine(negated_atoms(layer), budget, allowance)
            since = self.closure.facts.round
            self._grow(self.closure.facts.copy(), [*self._active, *layer], allowance)
            self._active += self._waiting.pop(0)
            self._negated += ((clause, since) for clause in layer if negated_atoms([clause]))
            self._has_started = True
            if not self._is_conservative:
                self._is_consistent, self._complete = False, {}
        self._refine(demanded, budget, allowance)
        self._check_negations()

    def depends_on_cases(self, atoms: Iterable[Relational]) -> bool:
        """Whether some completed atoms have facts that hold in some models only."""
        return not all(self._verdict(as_pattern(atom)) for atom in atoms)

    def _verdict(self, pattern: Relational) -> bool | None:
        wider = [pattern, as_pattern(most_general(pattern))]
        wider += (
            [ANY_TRIPLE]
            if isinstance(pattern, Triple) and pattern.predicate != OWL.differentFrom
            else []
        )
        verdicts = [self._complete[each] for each in wider if each in self._complete]
        return any(verdicts) if verdicts else None

    def _refine(self, demanded: Sequence[Relational], budget: Budget, allowance: Budget) -> None:
        read = (condition for clause in self._active for condition in clause.body)
        if not self._is_classified and asks_for_hierarchy(read):
            self._decide([], budget, allowance)
            self._classify(allowance)
        self._decide(demanded, budget, allowance)
        if not self._is_classified and asks_for_hierarchy(demanded):
            self._classify(allowance)

    def _decide(self, demanded: Sequence[Relational], budget: Budget, allowance: Budget) -> None:
        # Answers are spelled out for all equal individuals, so equality is always demanded.
        patterns = dict.fromkeys(map(as_pattern, [same(X, Y), *demanded]))
        wanted = [pattern for pattern in patterns if self._verdict(pattern) is None]
        if self.closure.clashes or not wanted:
            return
        facts, engine = self.closure.facts, self._theory.settings.engine
        entailed: list[GroundAtom] = []
        try:
            with facts.database.within(allowance):
                gap = Gap(facts, self._active, wanted, self.terminology, engine, allowance)
                for atom in gap.decide(self._is_consistent):
                    entailed.append(atom)  # one by one, so that a limit loses none
        except NoModelError as error:
            clash = explain_problem(error.problem, gap, self._theory, budget)
            self.closure = replace(self.closure, clashes=(clash,))
            return
        except LimitError:
            self._add(entailed, budget)
            raise
        self._add(entailed, budget)
        self._is_consistent = True
        self._complete |= dict.fromkeys(wanted, set(entailed).issuperset(gap.candidates))

    def _add(self, atoms: Sequence[GroundAtom], budget: Budget) -> None:
        if atoms:
            facts = self.closure.facts.copy()
            GroundAtoms(facts).add(atoms)
            self._grow(facts, self._active, budget)

    def _classify(self, budget: Budget) -> None:
        if self.closure.clashes:
            return
        with self.closure.facts.database.within(budget):
            triples = list(hierarchy_triples(self.terminology, self.closure.facts, budget))
            facts = self.closure.facts.copy()
            if facts.add(triples):
                self._grow(facts, self._active, budget)
        self._is_classified = True

    def _grow(self, facts: FactSet, rules: Sequence[Clause], budget: Budget) -> None:
        with facts.database.within(budget):
            closure = lower_bound(facts, rules, self.terminology, self._theory, budget)
        if closure.clashes and not any(clash.position for clash in closure.clashes):
            clash = explain_closure(self.terminology, self._theory, budget)
            closure = replace(closure, clashes=(clash,)) if clash else closure
        self.closure = closure

    def _check_negations(self) -> None:
        """Equalities can carry a later conclusion to what an earlier rule took for false."""
        facts = self.closure.facts
        for clause, since in () if self.closure.clashes else self._negated:
            if GroundAtoms(facts).select(negated_atoms([clause]), after=since):
                raise cycle_error(
                    [clause], self._theory.display, " and the equalities that it derives"
                )

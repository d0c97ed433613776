"""The search for a definition: features, rules made of them, refinement, and recursion."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from hornbeam.learners.arrays import Ids, Mask
from hornbeam.learners.index import Predicate
from hornbeam.learners.induction.hypotheses.background import BackgroundFacts
from hornbeam.learners.induction.hypotheses.language import Body, Conjunction, joined, predicates
from hornbeam.learners.induction.hypotheses.safety import RangeRestrictor
from hornbeam.learners.induction.search.features import FeatureSearch
from hornbeam.learners.induction.search.paths import connecting_paths
from hornbeam.learners.induction.search.pool import FeaturePool, pack, popcount
from hornbeam.learners.induction.search.recursion import ProgramSearch, SemiNaiveFixpoint
from hornbeam.learners.induction.search.refinements import CONDITION_COST
from hornbeam.learners.induction.search.selection import (
    DescriptionLength,
    FeatureSet,
    RuleSelection,
    cost_of,
)
from hornbeam.learners.induction.search.settings import InductionSettings, LanguageBias
from hornbeam.learners.joins import TooManyMatches
from hornbeam.model.budget import Budget

# The search is bounded by work, in rows, so that its result does not depend on the machine.
_BREADTH = 3_000_000
_REFINEMENT = 60_000
_RECURSION = 2_000_000
_MOST_ROUNDS = 5
_REFINED = 4
_RECURSIVE_STEPS = 8
# Of each label, the search sees this many examples at most. Coverage is counted on all.
MOST_EXAMPLES = 2_000


@dataclass(frozen=True, slots=True)
class Examples:
    """A row of the target's arguments for each example."""

    positives: Ids
    negatives: Ids

    @property
    def rows(self) -> Ids:
        return np.concatenate([self.positives, self.negatives])

    @property
    def labels(self) -> Mask:
        return np.arange(len(self.positives) + len(self.negatives)) < len(self.positives)

    def sampled(self, seed: int) -> Examples:
        random = np.random.default_rng(seed)
        sides = self.positives, self.negatives
        return Examples(*(sample(side, MOST_EXAMPLES, random) for side in sides))


def sample(rows: Ids, size: int, random: np.random.Generator) -> Ids:
    if len(rows) <= size:
        return rows
    return rows[np.sort(random.choice(len(rows), size, replace=False))]


class DefinitionSearch:
    """`bodies` are those of the best rules so far, whenever `run` is cut short."""

    def __init__(
        self,
        facts: BackgroundFacts,
        target: Predicate,
        examples: Examples,
        settings: InductionSettings,
        budget: Budget,
    ) -> None:
        self._all_positives = examples.positives
        self._examples = examples.sampled(settings.seed)
        self._facts = facts
        self._target = target
        self._settings = settings
        self._budget = budget
        # Each join takes longer the more examples there are.
        self._scale = max(1.0, len(self._examples.labels) / 1_500)
        self._restrictor = RangeRestrictor(facts, self._examples.positives)
        self._rules: list[FeatureSet] = []
        self._clauses: list[Conjunction] = []
        self._length = np.inf
        self._pool = FeaturePool(self._examples.labels, target.arity)
        self._search = FeatureSearch(facts, self._examples.rows, self._pool, settings.bias, budget)

    @property
    def bodies(self) -> list[Body]:
        return self._bodies(self._clauses)

    @property
    def cost(self) -> float:
        """The description length of the rules, in nats."""
        return cost_of(self._clauses)

    def run(self) -> None:
        """Complete passes of doubling effort, so that a time limit leaves a usable result."""
        self._budget.report("searching for rules", 0.0)
        self._explore(_BREADTH * self._scale / 20)
        if self._target.arity == 2:
            depth = self._settings.bias.max_depth
            for path in connecting_paths(self._facts, self._examples.positives, depth):
                self._search.include(path)
            self._select(thoroughly=False)
        spent, total = 0, self._settings.effort
        while spent < total:
            effort = min(max(1, spent), total - spent)
            passes = {
                "searching for rules": self._construct_features,
                "refining rules": self._refine,
                "trying recursive rules": self._recurse,
            }
            for (activity, step), share in zip(passes.items(), (0.1, 0.6, 0.9), strict=True):
                self._budget.report(activity, (spent + share * effort) / total)
                step(effort * self._scale)
            spent += effort

    def _construct_features(self, effort: float) -> None:
        for share in (0.25, 0.75):
            self._explore(share * _BREADTH * effort)

    def _explore(self, work: float) -> None:
        self._search.explore(work, self._most_cost)
        self._select(thoroughly=False)

    def _refine(self, effort: float) -> None:
        selection = self._select(thoroughly=True)
        refined: set[tuple[Body, bytes]] = set()
        for done in range(_MOST_ROUNDS):
            before = self._rules
            for feature, focus in selection.promising(before, round(_REFINED * effort**0.5)):
                key = feature.body, focus.tobytes()
                if key not in refined and feature.cost < self._most_cost:
                    refined.add(key)
                    self._search.refine(feature, focus, _REFINEMENT * effort**0.5)
            selection = self._select(thoroughly=done == 0)
            if self._rules == before:
                return

    @property
    def _most_cost(self) -> float:
        """A chain that costs more cannot be part of a shorter definition, even an exact one."""
        objective = DescriptionLength.of(self._pool.labels)
        exact = float(objective.length(objective.positives, 0, cost_of([()]) + CONDITION_COST))
        return (self._length - exact) / objective.cost_weight

    def _select(self, thoroughly: bool) -> RuleSelection:
        selection = RuleSelection(self._pool, self._settings.max_rules, self._budget)
        shortest = np.inf
        for rules in selection.candidates(self._rules, thoroughly):
            if (length := selection.length(rules)) < shortest - 1e-9:
                self._rules, shortest = rules, length
                self._consider(selection.clauses(rules), length)
        return selection

    def _consider(self, clauses: list[Conjunction], length: float) -> None:
        if length < self._length - 1e-9 and len(clauses) <= self._settings.max_rules:
            self._clauses, self._length = clauses, length

    def _recurse(self, effort: float) -> None:
        """Looks for recursive rules, taking the positives and the rules' conclusions as facts."""
        # Recursion takes two rules at least, so it cannot improve on one that is exact.
        is_final = len(self._clauses) == 1 and self._most_cost < self.cost
        if is_final or not self._settings.recursion:
            return
        fixpoint = SemiNaiveFixpoint(self._facts, self._target, self._budget)
        known = self._all_positives
        with suppress(TooManyMatches):
            known = fixpoint(self.bodies, known)
        steps = self._recursive_clauses(self._facts.including(self._target, known), effort)
        rows, labels = self._examples.rows, self._examples.labels
        search = ProgramSearch(fixpoint, self._restrictor, rows, labels, _RECURSION * effort)
        for program, length in search.candidates([self._base_cases(), self._clauses], steps):
            if any(self._target in predicates(body) for body in self._bodies(program)):
                self._consider(program, length)

    def _recursive_clauses(self, facts: BackgroundFacts, effort: float) -> list[Conjunction]:
        """The best recursive features, each alone and with the best non-recursive feature."""
        labels, bias = self._examples.labels, self._settings.bias
        pool = FeaturePool(labels, self._target.arity)
        simple = LanguageBias(
            min(2, bias.max_depth), constants=False, thresholds=False, counts=False
        )
        search = FeatureSearch(facts, self._examples.rows, pool, simple, self._budget, self._target)
        search.explore(_BREADTH * effort / 12)
        ranked = RuleSelection(pool, 1, self._budget).ranked(pack(np.ones_like(labels)))
        plain = RuleSelection(self._pool, 1, self._budget)
        steps: list[Conjunction] = []
        for place, bits in zip(ranked[:_RECURSIVE_STEPS], pool.bits()[ranked], strict=False):
            steps.append((pool.features[place],))
            if popcount(bits & pack(~labels)) and self._pool.features:
                steps.append((pool.features[place], self._pool.features[plain.ranked(bits)[0]]))
        return steps

    def _base_cases(self) -> list[Conjunction]:
        """The cheapest features that cover no negative. A base case may cover few examples."""
        fp = popcount(self._pool.bits() & pack(~self._examples.labels))
        pure = (self._pool.features[place] for place in np.flatnonzero(fp == 0))
        return [(feature,) for feature in sorted(pure, key=lambda each: each.cost)[:4]]

    def _bodies(self, clauses: list[Conjunction]) -> list[Body]:
        bodies = (self._restrictor.safe(joined(clause, self._target.arity)) for clause in clauses)
        return [body for body in bodies if body]

"""The search for a definition: features, rules made of them, refinement, and recursion."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from hornbeam.learners.arrays import Ids, Mask
from hornbeam.learners.index import Predicate
from hornbeam.learners.induction.hypotheses.background import BackgroundFacts
from hornbeam.learners.induction.hypotheses.helpers import without_needless_helpers
from hornbeam.learners.induction.hypotheses.language import (
    Body,
    Conjunction,
    Feature,
    predicates,
    rule_body,
    without_counts,
)
from hornbeam.learners.induction.hypotheses.safety import RangeRestrictor
from hornbeam.learners.induction.search.features import FeatureSearch
from hornbeam.learners.induction.search.invention import PredicateInvention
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
_INVENTION = 400_000
_MOST_ROUNDS = 5
_REFINED = 4
_RECURSIVE_STEPS = 8
# Of each label, the search sees this many examples at most. Coverage is counted on all.
MOST_EXAMPLES = 2_000


@dataclass(frozen=True, slots=True)
class Examples:
    """A row of the target's arguments for each example.

    With `is_sample`, the positives may be only some of the true cases, and the negatives the rest.
    """

    positives: Ids
    negatives: Ids
    is_sample: bool = False

    @property
    def rows(self) -> Ids:
        return np.concatenate([self.positives, self.negatives])

    @property
    def labels(self) -> Mask:
        return np.arange(len(self.positives) + len(self.negatives)) < len(self.positives)

    def sampled(self, seed: int) -> Examples:
        random = np.random.default_rng(seed)
        positives, negatives = (
            sample(side, MOST_EXAMPLES, random) for side in (self.positives, self.negatives)
        )
        return Examples(positives, negatives, self.is_sample)


def sample(rows: Ids, size: int, random: np.random.Generator) -> Ids:
    if len(rows) <= size:
        return rows
    return rows[np.sort(random.choice(len(rows), size, replace=False))]


class DefinitionSearch:
    """`bodies` are those of the best rules so far, and `length` is their description length."""

    def __init__(
        self,
        facts: BackgroundFacts,
        target: Predicate,
        examples: Examples,
        settings: InductionSettings,
        budget: Budget,
    ) -> None:
        self._all_positives = examples.positives
        self.examples = examples.sampled(settings.seed)
        self.facts = facts
        self.target = target
        self.settings = settings
        self._budget = budget
        # Each join takes longer the more examples there are.
        self._scale = max(1.0, len(self.examples.labels) / 1_500)
        self._restrictor = RangeRestrictor(facts, self.examples.positives)
        self._rules: list[FeatureSet] = []
        self._clauses: list[Conjunction] = []
        self._paths: list[Feature] = []
        self._objective = DescriptionLength.of(self.examples.labels, examples.is_sample)
        self.length = np.inf
        self._pool = FeaturePool(self.examples.labels, target.arity)
        self.features = FeatureSearch(facts, self.examples.rows, self._pool, settings.bias, budget)

    @property
    def bodies(self) -> list[Body]:
        return self._bodies(self._clauses)

    @property
    def cost(self) -> float:
        """The description length of the rules, in nats."""
        return cost_of(self._clauses, self.target.arity)

    @property
    def needs_more_rules(self) -> bool:
        selection = self._selection(self._pool)
        return selection.clauses(self._rules) == self._clauses and selection.is_cut_short(
            self._rules
        )

    def run(self, share: float = 1.0) -> None:
        """Complete passes of doubling effort, so that a time limit leaves a usable result.

        A `share` of the usual work gives a first impression.
        """
        self._scale *= share
        self._budget.report("searching for rules", 0.0)
        self._explore(_BREADTH * self._scale / 20)
        if self.target.arity == 2:
            depth = self.settings.bias.max_depth
            self._paths += connecting_paths(self.facts, self.examples.positives, depth)
            for path in self._paths:
                self.features.include(path)
            self._select(thoroughly=False)
        spent, total = 0, self.settings.effort
        while spent < total:
            effort = min(max(1, spent), total - spent)
            passes = {
                "searching for rules": self._construct_features,
                "refining rules": self._refine,
                "trying recursive rules": self._recurse,
                "inventing predicates": self._invent,
            }
            for (activity, step), done in zip(passes.items(), (0.1, 0.6, 0.8, 0.9), strict=True):
                self._budget.report(activity, (spent + done * effort) / total)
                step(effort * self._scale)
            spent += effort

    def _construct_features(self, effort: float) -> None:
        for share in (0.25, 0.75):
            self._explore(share * _BREADTH * effort)

    def _explore(self, work: float) -> None:
        self.features.explore(work, self._most_cost)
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
                    self.features.refine(feature, focus, _REFINEMENT * effort**0.5)
            selection = self._select(thoroughly=done == 0)
            if self._rules == before:
                return

    def _invent(self, effort: float) -> None:
        """Widens the features in use to unions of predicates, which may stand for several rules."""
        if not self.settings.bias.helpers or self._is_final:
            return
        rows, labels = self.examples.rows, self.examples.labels
        invention = PredicateInvention(self.facts, rows, labels, self._objective, self._budget)
        seeds = [
            *self._selection(self._pool).in_context(self._rules),
            *((path, np.ones_like(labels)) for path in self._paths),
        ]
        if wider := invention.widened(seeds, _INVENTION * effort):
            for feature in wider:
                self.features.include(feature)
            before = self._rules
            self._select(thoroughly=True)
            if self._rules != before:
                self._refine(effort / 4)

    @property
    def _is_final(self) -> bool:
        """Recursion and helpers take several rules, so they cannot improve on one that is exact."""
        return len(self._clauses) == 1 and self._most_cost < self.cost

    @property
    def _most_cost(self) -> float:
        """A chain that costs more cannot be part of a shorter definition, even an exact one."""
        objective, least = self._objective, cost_of([()], 1) + CONDITION_COST
        exact = float(objective.length(objective.positives, 0, least))
        return (self.length - exact) / objective.cost_weight

    def _selection(self, pool: FeaturePool) -> RuleSelection:
        return RuleSelection(
            pool, self._objective, self._restrictor.unguarded, self.settings.max_rules, self._budget
        )

    def _select(self, thoroughly: bool) -> RuleSelection:
        selection = self._selection(self._pool)
        shortest = np.inf
        for rules in selection.candidates(self._rules, thoroughly):
            if (length := selection.length(rules)) < shortest - 1e-9:
                self._rules, shortest = rules, length
                self._consider(selection.clauses(rules), length)
        return selection

    def _consider(self, clauses: list[Conjunction], length: float) -> None:
        if length < self.length - 1e-9 and len(clauses) <= self.settings.max_rules:
            self._clauses, self.length = clauses, length

    def _recurse(self, effort: float) -> None:
        """Looks for recursive rules, taking the positives and the rules' conclusions as facts."""
        if self._is_final or not self.settings.recursion:
            return
        fixpoint = SemiNaiveFixpoint(self.facts, self.target, self._budget)
        known = self._all_positives
        with suppress(TooManyMatches):
            known = fixpoint(self.bodies, known)
        steps = self._recursive_clauses(self.facts.including(self.target, known), effort)
        rows, labels = self.examples.rows, self.examples.labels
        search = ProgramSearch(
            fixpoint, self._restrictor, rows, labels, self._objective, _RECURSION * effort
        )
        for program, length in search.candidates([self._base_cases(), self._clauses], steps):
            if any(self.target in predicates(body) for body in self._bodies(program)):
                self._consider(program, length)

    def _recursive_clauses(self, facts: BackgroundFacts, effort: float) -> list[Conjunction]:
        """The best recursive features, each alone and with the best non-recursive feature."""
        labels, bias = self.examples.labels, self.settings.bias
        pool = FeaturePool(labels, self.target.arity)
        simple = LanguageBias(
            min(2, bias.max_depth), constants=False, thresholds=False, counts=False
        )
        search = FeatureSearch(facts, self.examples.rows, pool, simple, self._budget, self.target)
        search.explore(_BREADTH * effort / 12)
        ranked = self._selection(pool).ranked(pack(np.ones_like(labels)))
        plain = self._selection(self._pool)
        steps: list[Conjunction] = []
        for place, bits in zip(ranked[:_RECURSIVE_STEPS], pool.bits()[ranked], strict=False):
            steps.append((pool.features[place],))
            if popcount(bits & pack(~labels)) and self._pool.features:
                steps.append((pool.features[place], self._pool.features[plain.ranked(bits)[0]]))
        return steps

    def _base_cases(self) -> list[Conjunction]:
        """The cheapest features that cover no negative. A base case may cover few examples."""
        fp = popcount(self._pool.bits() & pack(~self.examples.labels))
        pure = (self._pool.features[place] for place in np.flatnonzero(fp == 0))
        return [(feature,) for feature in sorted(pure, key=lambda each: each.cost)[:4]]

    def _bodies(self, clauses: list[Conjunction]) -> list[Body]:
        arity = self.target.arity
        bodies = [rule_body(clause, arity) for clause in clauses]
        if not self.settings.bias.counts:
            bodies = [without_counts(body, arity) for body in bodies]
        safe = list(filter(None, map(self._restrictor.safe, bodies)))
        return without_needless_helpers(safe, self.settings.max_rules)

"""How well rules do: on the examples that they came from, and on examples held out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hornbeam.learners.arrays import Ids, Mask
from hornbeam.learners.index import Predicate
from hornbeam.learners.induction.hypotheses.background import BackgroundFacts
from hornbeam.learners.induction.hypotheses.language import Body, predicates
from hornbeam.learners.induction.hypotheses.matching import covers
from hornbeam.learners.induction.search.learner import Examples, Learner
from hornbeam.learners.induction.search.pool import gain
from hornbeam.learners.induction.search.recursion import Fixpoint
from hornbeam.learners.induction.search.settings import InductionSettings
from hornbeam.model.budget import Budget


@dataclass(frozen=True, slots=True)
class Confusion:
    positives: int = 0
    negatives: int = 0
    true_positives: int = 0
    false_positives: int = 0

    @classmethod
    def of(cls, covered: Mask, labels: Mask) -> Confusion:
        masks = labels, ~labels, covered & labels, covered & ~labels
        return cls(*(int(mask.sum()) for mask in masks))

    @property
    def baseline(self) -> Confusion:
        """That of calling every example positive."""
        return Confusion(self.positives, self.negatives, self.positives, self.negatives)

    @property
    def evidence(self) -> float:
        """In nats; above 0 if a larger share of the positives is covered than of the negatives."""
        hits, alarms = self.true_positives, self.false_positives
        if hits * self.negatives <= alarms * self.positives:
            return 0.0
        return float(gain(np.array(hits), np.array(alarms), self.positives, self.negatives))

    @property
    def measures(self) -> dict[str, float]:
        hits, alarms = self.true_positives, self.false_positives
        return {
            "precision": hits / max(1, hits + alarms),
            "recall": hits / max(1, self.positives),
            "f1": 2 * hits / max(1, self.positives + hits + alarms),
            "accuracy": (hits + self.negatives - alarms) / max(1, self.positives + self.negatives),
        }


def coverage(
    facts: BackgroundFacts,
    target: Predicate,
    bodies: Sequence[Body],
    examples: Ids,
    known: Ids | None = None,
) -> Mask:
    """A row for each rule. Recursion sees what the rules derive, from the `known` facts too."""
    if any(target in predicates(body) for body in bodies):
        facts = facts.including(target, Fixpoint(facts, target, Budget(), np.inf)(bodies, known))
    rows = [covers(facts, body, examples) for body in bodies]
    return np.array(rows, bool).reshape(len(bodies), len(examples))


def by_any(covered: Mask) -> Mask:
    """The examples that some rule covers."""
    return np.asarray(covered.any(axis=0))


def held_out(
    facts: BackgroundFacts,
    target: Predicate,
    examples: Examples,
    settings: InductionSettings,
    folds: int,
    budget: Budget,
) -> Iterator[tuple[Mask, Mask]]:
    """Stratified cross-validation: for each fold, what is predicted and the labels."""
    random = np.random.default_rng(settings.seed)
    sides = examples.positives, examples.negatives
    places = [random.permutation(len(side)) % folds for side in sides]
    quiet = Budget(budget.seconds, started=budget.started)
    for fold in range(folds):
        budget.report("cross-validating", fold / folds)
        seen = Examples(*(side[at != fold] for side, at in zip(sides, places, strict=True)))
        unseen = Examples(*(side[at == fold] for side, at in zip(sides, places, strict=True)))
        learner = Learner(facts, target, seen, settings, quiet)
        learner.run()
        yield by_any(coverage(facts, target, learner.bodies, unseen.rows)), unseen.labels

"""Coverage and the confusion matrix."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hornbeam.learners.arrays import Ids, Mask
from hornbeam.learners.index import Predicate
from hornbeam.learners.induction.hypotheses.background import BackgroundFacts
from hornbeam.learners.induction.hypotheses.language import Body, predicates
from hornbeam.learners.induction.search.pool import information_gain
from hornbeam.learners.induction.search.recursion import SemiNaiveFixpoint
from hornbeam.model.budget import Budget

# On random labels, the information gain of rules stays below about this share of their cost.
_CHANCE_SHARE = 0.75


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
    def errors(self) -> int:
        return self.positives - self.true_positives + self.false_positives

    @property
    def evidence(self) -> float:
        """The information gain in nats, or 0 unless the true positive rate beats the false one."""
        tp, fp = self.true_positives, self.false_positives
        if tp * self.negatives <= fp * self.positives:
            return 0.0
        return float(information_gain(np.array(tp), np.array(fp), self.positives, self.negatives))

    def beats_chance(self, cost: float) -> bool:
        return self.evidence >= _CHANCE_SHARE * cost

    @property
    def measures(self) -> dict[str, float]:
        tp, fp = self.true_positives, self.false_positives
        return {
            "precision": tp / max(1, tp + fp),
            "recall": tp / max(1, self.positives),
            "f1": 2 * tp / max(1, self.positives + tp + fp),
            "accuracy": (tp + self.negatives - fp) / max(1, self.positives + self.negatives),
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
        facts = facts.including(
            target, SemiNaiveFixpoint(facts, target, Budget(), np.inf)(bodies, known)
        )
    rows = [facts.covers(body, examples) for body in bodies]
    return np.array(rows, bool).reshape(len(bodies), len(examples))


def covered_by_any(covered: Mask) -> Mask:
    """The examples that some rule covers."""
    return np.asarray(covered.any(axis=0))

"""Choosing rules from the features, by minimum description length (MDL).

Beam search builds one rule, as in CN2. Sequential covering gives first rule sets, and local search
then drops, replaces and adds rules for as long as the description gets shorter.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from hornbeam.learners.arrays import Ids, Mask, Numbers
from hornbeam.learners.induction.hypotheses.language import Conjunction, Feature, links_head
from hornbeam.learners.induction.search.pool import (
    Bits,
    FeaturePool,
    information_gain,
    pack,
    popcount,
    unpack,
)
from hornbeam.model.budget import Budget

# A rule is the places of its features in the pool.
FeatureSet: TypeAlias = tuple[int, ...]
# The value of a rule, from the positives and negatives that it adds and from its cost.
Utility: TypeAlias = Callable[[Numbers, Numbers, Numbers], Numbers]

# The share of a rule's cost that counts against it. Features overlap, so all of it is too much.
_COST_WEIGHT = 0.8
_RULE_COST = 1.0
_BEAM = 8
_SHORTLIST = 250
_MOST_FEATURES = 6
# A rule that does not link the two head variables concludes a cross product, so it must be short.
_MOST_UNLINKED = 2
# Ranking a pool takes long past this many words, and is then done less often.
_LARGE_POOL = 200_000
# The matches of a whole body for an average example, which is what an engine has to join.
_MOST_FANOUT = 3_000
# Covering starts from rules of these precisions, since the best single rule may be too wide.
_PRECISIONS = (0.7, 0.93)
_FEW_EXAMPLES = 40


@dataclass(frozen=True, slots=True)
class DescriptionLength:
    """A two-part code, in nats: the rules, and then the examples that they misclassify.

    An error costs more the fewer there are. So one setting gives exact definitions for clean
    labels and short rules for noisy ones.
    """

    positives: int
    negatives: int

    @classmethod
    def of(cls, labels: Mask) -> DescriptionLength:
        return cls(int(labels.sum()), int((~labels).sum()))

    @property
    def size(self) -> int:
        return self.positives + min(self.positives, self.negatives)

    @property
    def cost_weight(self) -> float:
        return _COST_WEIGHT * min(1.0, self.size / _FEW_EXAMPLES)

    def error(self, tp: Numbers | float, fp: Numbers | float) -> Numbers:
        """The mean of 1 - F1 and the error rate."""
        wrong = np.asarray(self.positives - tp + fp)
        by_f1 = wrong / (self.positives + tp + fp)
        return np.asarray((by_f1 + np.minimum(1.0, wrong / self.size)) / 2)

    def length(self, tp: Numbers | float, fp: Numbers | float, cost: Numbers | float) -> Numbers:
        error = (self.error(tp, fp) * self.size + 0.25) / (self.size + 1)
        return np.asarray(self.size * error * (1 - np.log(error)) + self.cost_weight * cost)


def cost_of(clauses: Iterable[Conjunction]) -> float:
    return sum(_RULE_COST + sum(feature.cost for feature in clause) for clause in clauses)


class RuleSelection:
    """A search over the features that a pool has now."""

    def __init__(self, pool: FeaturePool, max_rules: int, budget: Budget) -> None:
        self._features = list(pool.features)
        self._bits = pool.bits()
        self._costs = np.array([feature.cost for feature in self._features])
        self._fanouts = np.array([feature.fanout for feature in self._features])
        self._links_head = np.array(
            [pool.arity == 1 or links_head(f.body, 2) for f in self._features]
        )
        self._cheapest = np.argsort(self._costs, kind="stable")[:_SHORTLIST]
        self._size = len(pool.labels)
        self._positive, self._negative = pack(pool.labels), pack(~pool.labels)
        self._everything = self._positive | self._negative
        self._objective = DescriptionLength.of(pool.labels)
        # A rule that covers only one of many positives probably fits label noise.
        self._min_coverage = 2 if self._objective.positives >= 10 else 1
        self._max_rules = max_rules
        self._budget = budget
        self._refits: dict[tuple[bytes, FeatureSet], FeatureSet | None] = {}

    def candidates(
        self, start: Sequence[FeatureSet], thoroughly: bool
    ) -> Iterator[list[FeatureSet]]:
        """Sets of rules, to take the shortest of. Each comes as soon as it is found."""
        yield from self._local_search(list(start))
        if thoroughly:
            yield from self._local_search([])
            for precision in _PRECISIONS:
                yield from self._local_search(self._sequential_covering(precision))

    def clauses(self, rules: Iterable[FeatureSet]) -> list[Conjunction]:
        return [tuple(self._features[place] for place in rule) for rule in rules]

    def length(self, rules: Sequence[FeatureSet]) -> float:
        if not rules:
            return np.inf
        tp, fp = self._counts(self._covered(rules))
        return float(self._objective.length(tp, fp, cost_of(self.clauses(rules))))

    def promising(self, rules: Sequence[FeatureSet], count: int) -> Iterator[tuple[Feature, Mask]]:
        """Features that may be worth refining, each with the examples that it should separate."""
        for number, rule in enumerate(rules):
            rest = self._everything & ~self._covered([*rules[:number], *rules[number + 1 :]])
            for place in rule:
                focus = rest & self._covered([tuple(each for each in rule if each != place)])
                yield self._features[place], unpack(focus, self._size)
        for focus in (self._everything & ~self._covered(rules), self._everything):
            if popcount(focus & self._positive) >= self._min_coverage:
                for place in self.ranked(focus)[:count].tolist():
                    yield self._features[place], unpack(focus, self._size)

    def ranked(self, focus: Bits) -> Ids:
        """The features by their information gain on some examples, less their cost."""
        evidence = information_gain(
            *self._counts(self._bits & focus), *map(float, self._counts(focus))
        )
        return np.argsort(self._objective.cost_weight * self._costs - evidence, kind="stable")

    def _local_search(self, rules: list[FeatureSet]) -> Iterator[list[FeatureSet]]:
        """Drops, replaces or adds one rule at a time, for as long as that shortens the whole."""
        length = self.length(rules)
        yield rules
        while True:
            better = next((r for r in self._moves(rules) if self.length(r) < length - 1e-9), None)
            if better is None:
                return
            rules, length = better, self.length(better)
            yield rules

    def _moves(self, rules: list[FeatureSet]) -> Iterator[list[FeatureSet]]:
        # The rules that were just tried go to the end, so that each gets its turn.
        without = [[*rules[place + 1 :], *rules[:place]] for place in range(len(rules))]
        yield from sorted(without, key=self.length)[:1]
        additions = [(rules, ())] if len(rules) < self._max_rules else []
        for others, old in [*additions, *zip(without, rules, strict=True)]:
            if new := self._refit(self._covered(others), old):
                yield [*others, new]

    def _refit(self, covered: Bits, old: FeatureSet) -> FeatureSet | None:
        key = covered.tobytes(), old
        if key not in self._refits:
            tp, fp = self._counts(covered)
            self._refits[key] = self._best_rule(
                self._everything & ~covered,
                lambda more, wrong, cost: -self._objective.length(tp + more, fp + wrong, cost),
                old,
            )
        return self._refits[key]

    def _sequential_covering(self, precision: float) -> list[FeatureSet]:
        rules: list[FeatureSet] = []
        utility = partial(
            _weighted_coverage, precision / (1 - precision), self._objective.cost_weight / 2
        )
        while len(rules) < self._max_rules:
            rest = self._everything & ~self._covered(rules)
            rule = self._best_rule(rest, utility, ())
            if rule is None:
                break
            tp, fp = self._counts(rest & self._covered([rule]))
            if utility(tp, fp, self._costs[list(rule)].sum()) <= 0:
                break
            rules.append(rule)
        return rules

    def _best_rule(self, focus: Bits, utility: Utility, old: FeatureSet) -> FeatureSet | None:
        """A beam search, which also passes through each way to leave a feature out of `old`."""
        self._budget.check("choosing rules")
        positives, negatives = map(float, self._counts(focus))
        if positives < self._min_coverage or not self._features:
            return None
        places = self._shortlist(focus, old)
        bits, costs = self._bits[places], self._costs[places]
        beam: list[FeatureSet] = [()]
        best, most = None, -np.inf
        for size in range(1, _MOST_FEATURES + 1):
            if size == len(old) > 1:
                beam += [(*old[:n], *old[n + 1 :]) for n in range(size)]
            if not beam:
                continue
            parents = np.array(beam, np.intp).reshape(len(beam), size - 1)
            covered = np.bitwise_and.reduce(self._bits[parents], axis=1) & focus
            tp, fp = self._counts(covered[:, None] & bits)
            cost = self._costs[parents].sum(axis=1)[:, None] + costs
            fanout = self._fanouts[parents].prod(axis=1)[:, None] * self._fanouts[places]
            is_valid = (tp >= self._min_coverage) & (fanout <= _MOST_FANOUT)
            if size > 1:
                is_valid &= fp < popcount(covered & self._negative)[:, None]
            if size > _MOST_UNLINKED:
                is_valid &= (
                    self._links_head[parents].any(axis=1, keepdims=True) | self._links_head[places]
                )
            values = np.where(is_valid, utility(tp, fp, cost), -np.inf)
            if values.max() > most + 1e-9:
                parent, place = divmod(int(values.argmax()), len(places))
                best, most = tuple(sorted((*beam[parent], int(places[place])))), values.max()
            is_open = is_valid & (fp > 0) & (utility(tp, 0 * fp, cost + 1) > most)
            evidence = (
                information_gain(tp, fp, positives, negatives) - self._objective.cost_weight * cost
            )
            beam = _next_beam(beam, places, is_open, (values, evidence))
        return best

    def _shortlist(self, focus: Bits, old: FeatureSet) -> Ids:
        """The cheapest features, and those of highest gain: overall, and within a part of `old`."""
        parts = {old, *((*old[:n], *old[n + 1 :]) for n in range(len(old)))} - {()}
        if self._bits.size > _LARGE_POOL:
            parts &= {old}
        inside = [self.ranked(focus & self._covered([p]))[: _SHORTLIST // 5] for p in parts]
        lists = [self._cheapest, self.ranked(focus)[:_SHORTLIST], np.array(old, np.intp), *inside]
        return np.unique(np.concatenate(lists))

    def _covered(self, rules: Iterable[FeatureSet]) -> Bits:
        covered: Bits = np.zeros_like(self._everything)
        for rule in rules:
            covered |= np.bitwise_and.reduce(self._bits[list(rule)], axis=0)
        covered &= self._everything
        return covered

    def _counts(self, bits: Bits) -> tuple[Numbers, Numbers]:
        """Positives come first, so each label has its own words but for one that they share."""
        middle = self._objective.positives // 64
        return (
            popcount(bits[..., : middle + 1] & self._positive[: middle + 1]),
            popcount(bits[..., middle:] & self._negative[middle:]),
        )


def _weighted_coverage(
    odds: float, price: float, tp: Numbers, fp: Numbers, cost: Numbers
) -> Numbers:
    return tp - odds * fp - price * cost


def _next_beam(
    beam: list[FeatureSet], places: Ids, is_open: Mask, rankings: Iterable[Numbers]
) -> list[FeatureSet]:
    """The best few of the open refinements, by each of the rankings."""
    cells = np.flatnonzero(is_open)
    chosen: dict[FeatureSet, None] = {}
    for ranking in rankings:
        for cell in cells[np.argsort(-ranking.ravel()[cells], kind="stable")[:_BEAM]].tolist():
            parent, place = divmod(cell, len(places))
            chosen[tuple(sorted((*beam[parent], int(places[place]))))] = None
    return list(chosen)

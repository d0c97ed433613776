"""Choosing rules from the features, by minimum description length (MDL).

Beam search builds one rule, as in CN2. Sequential covering gives first rule sets, and local search
then drops, replaces and adds rules for as long as the description gets shorter.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import TypeAlias

import numpy as np

from hornbeam.learners.arrays import Ids, Mask, Numbers
from hornbeam.learners.induction.hypotheses.language import Conjunction, Feature, links_head
from hornbeam.learners.induction.hypotheses.safety import binds
from hornbeam.learners.induction.search.pool import (
    Bits,
    FeaturePool,
    entropy,
    information_gain,
    pack,
    popcount,
    unpack,
)
from hornbeam.learners.induction.search.refinements import FEW_POSITIVES
from hornbeam.model.budget import Budget

# A rule is the places of its features in the pool.
FeatureSet: TypeAlias = tuple[int, ...]
# The value of a rule, from the positives and negatives that it adds and from its cost.
Utility: TypeAlias = Callable[[Numbers, Numbers, Numbers], Numbers]

# The share of a rule's cost that counts against it. Features overlap, so all of it is too much.
_COST_WEIGHT = 0.8
_RULE_COST = 1.0
# A feature that another rule has needs only to be pointed at.
_REUSE_COST = 2.5
_BEAM = 8
_SHORTLIST = 250
# A rule gets more features than the first number only while each one improves it.
_USUAL_FEATURES, _MOST_FEATURES = 6, 20
# A rule that does not link head variables concludes a cross product: it is short, and costs more.
_MOST_UNLINKED = 2
_UNLINKED_COST = 3.0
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
    labels and short rules for noisy ones. With `is_sample`, some negatives may be true.
    """

    positives: int
    negatives: int
    is_sample: bool = False

    @classmethod
    def of(cls, labels: Mask, is_sample: bool = False) -> DescriptionLength:
        return cls(int(labels.sum()), int((~labels).sum()), is_sample)

    @property
    def size(self) -> int:
        return self.positives + min(self.positives, self.negatives)

    @property
    def cost_weight(self) -> float:
        least = 0.5 if self.is_sample else 0.0
        return _COST_WEIGHT * min(1.0, max(least, self.size / _FEW_EXAMPLES))

    def error(self, tp: Numbers | float, fp: Numbers | float) -> Numbers:
        """The mean of 1 - F1 and the error rate."""
        wrong = np.asarray(self.positives - tp + fp)
        by_f1 = wrong / (self.positives + tp + fp)
        return np.asarray((by_f1 + np.minimum(1.0, wrong / self.size)) / 2)

    def length(self, tp: Numbers | float, fp: Numbers | float, cost: Numbers | float) -> Numbers:
        error = (self.error(tp, fp) * self.size + 0.25) / (self.size + 1)
        length = self.size * error * (1 - np.log(error))
        # F1 tells little where precision is low anyway: for a rare class, or a sample of the
        # positives. There the labels are coded by their entropy, within the rules and outside.
        share = 1.0 if self.is_sample else 1 - 2 * self.positives / max(1, self.negatives)
        if share > 0:
            sizes = self.positives, self.negatives
            coded = entropy(*sizes) - information_gain(np.asarray(tp), np.asarray(fp), *sizes)
            length = (1 - share**2) * length + share * coded
        return np.asarray(length + self.cost_weight * cost)


def cost_of(clauses: Sequence[Conjunction], arity: int) -> float:
    def is_loose(clause: Conjunction) -> bool:
        is_bound = np.any([binds(feature.body, arity) for feature in clause], axis=0).all()
        return not (is_bound and any(links_head(feature.body, arity) for feature in clause))

    uses = Counter(feature for clause in clauses for feature in clause)
    return sum(
        feature.cost + (n - 1) * min(feature.cost, _REUSE_COST) for feature, n in uses.items()
    ) + sum(_RULE_COST + _UNLINKED_COST * (arity > 1 and is_loose(clause)) for clause in clauses)


class RuleSelection:
    """A search over a pool's present features. A rule must bind the `unguarded` variables."""

    def __init__(
        self,
        pool: FeaturePool,
        objective: DescriptionLength,
        unguarded: Sequence[int],
        max_rules: int,
        budget: Budget,
    ) -> None:
        self._arity = pool.arity
        self._features = list(pool.features)
        self._bits = pool.bits()
        self._costs = np.array([feature.cost for feature in self._features])
        self._fanouts = np.array([feature.fanout for feature in self._features])
        self._shapes = np.array(pool.shapes, bool).reshape(-1, 1 + pool.arity)
        self._required = [1 + variable for variable in unguarded]
        self._cheapest = np.argsort(self._costs, kind="stable")[:_SHORTLIST]
        self._size = len(pool.labels)
        self._positive, self._negative = pack(pool.labels), pack(~pool.labels)
        self._everything = self._positive | self._negative
        self._objective = objective
        # A rule that covers only one of many positives probably fits label noise.
        self._min_coverage = 2 if self._objective.positives >= FEW_POSITIVES else 1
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
        return float(self._objective.length(tp, fp, cost_of(self.clauses(rules), self._arity)))

    def is_cut_short(self, rules: Sequence[FeatureSet]) -> bool:
        """Whether only `max_rules` keeps out a rule that would shorten the description."""
        new = self._refit(rules, ()) if len(rules) >= self._max_rules else None
        return new is not None and self.length([*rules, new]) < self.length(rules)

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

    def in_context(self, rules: Sequence[FeatureSet]) -> Iterator[tuple[Feature, Mask]]:
        """Each feature of a rule, with the examples that the rest of that rule covers."""
        for rule in rules:
            for place in rule:
                focus = self._covered([tuple(each for each in rule if each != place)])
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
            if new := self._refit(others, old):
                yield [*others, new]

    def _refit(self, others: Sequence[FeatureSet], old: FeatureSet) -> FeatureSet | None:
        covered = self._covered(others)
        key = covered.tobytes(), old
        if key not in self._refits:
            tp, fp = self._counts(covered)
            self._refits[key] = self._best_rule(
                self._everything & ~covered,
                lambda more, wrong, cost: -self._objective.length(tp + more, fp + wrong, cost),
                old,
                others,
            )
        return self._refits[key]

    def _sequential_covering(self, precision: float) -> list[FeatureSet]:
        rules: list[FeatureSet] = []
        utility = partial(
            _weighted_coverage, precision / (1 - precision), self._objective.cost_weight / 2
        )
        while len(rules) < self._max_rules:
            rest = self._everything & ~self._covered(rules)
            rule = self._best_rule(rest, utility, (), rules)
            if rule is None:
                break
            tp, fp = self._counts(rest & self._covered([rule]))
            if utility(tp, fp, self._costs[list(rule)].sum()) <= 0:
                break
            rules.append(rule)
        return rules

    def _best_rule(
        self, focus: Bits, utility: Utility, old: FeatureSet, others: Sequence[FeatureSet]
    ) -> FeatureSet | None:
        """A beam search, which also passes through each way to leave one or two out of `old`."""
        self._budget.check("choosing rules")
        positives, negatives = map(float, self._counts(focus))
        if positives < self._min_coverage or not self._features:
            return None
        used, prices = np.array([p for rule in others for p in rule], np.intp), self._costs.copy()
        prices[used] = np.minimum(prices[used], _REUSE_COST)
        places = np.union1d(self._shortlist(focus, old), used)
        bits, costs = self._bits[places], prices[places]
        beam: list[FeatureSet] = [()]
        best, most = None, -np.inf
        for size in range(1, _MOST_FEATURES + 1):
            if size > 1 and len(old) - size in (0, 1):
                beam += combinations(old, size - 1)
            if size > max(_USUAL_FEATURES, len(old), len(best or ()) + 1):
                break
            if not beam:
                continue
            parents = np.array(beam, np.intp).reshape(len(beam), size - 1)
            covered = np.bitwise_and.reduce(self._bits[parents], axis=1) & focus
            tp, fp = self._counts(covered[:, None] & bits)
            cost = prices[parents].sum(axis=1)[:, None] + costs
            fanout = self._fanouts[parents].prod(axis=1)[:, None] * self._fanouts[places]
            is_valid = (tp >= self._min_coverage) & (fanout <= _MOST_FANOUT)
            if size > 1:
                is_valid &= fp < popcount(covered & self._negative)[:, None]
            shapes = np.asarray(self._shapes[parents].any(axis=1))[:, None] | self._shapes[places]
            if size > _MOST_UNLINKED and self._arity > 1:
                is_valid &= shapes[..., 0]
            loose = _UNLINKED_COST * ~shapes.all(axis=2) if self._arity > 1 else 0
            values = np.where(is_valid, utility(tp, fp, cost + loose), -np.inf)
            is_safe = shapes[..., self._required].all(axis=2)
            if (safe := np.where(is_safe, values, -np.inf)).max() > most + 1e-9:
                parent, place = divmod(int(safe.argmax()), len(places))
                best, most = tuple(sorted((*beam[parent], int(places[place])))), safe.max()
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

"""Choosing rules: the conjunctions of features that describe the labels most briefly."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from hornbeam.learners.arrays import Ids, Mask, Numbers
from hornbeam.learners.induction.hypotheses.language import Clause, Feature, ties_head
from hornbeam.learners.induction.search.pool import Bits, Pool, gain, ones, pack, unpack
from hornbeam.model.budget import Budget

# A rule is the places of its features in the pool.
Rule: TypeAlias = tuple[int, ...]
# What a rule is worth, from the positives and negatives that it adds and from its cost.
Worth: TypeAlias = Callable[[Numbers, Numbers, Numbers], Numbers]

# The share of a rule's cost that counts against it. Features overlap, so all of it is too much.
_CAUTION = 0.8
_RULE_COST = 1.0
_BEAM = 8
_SHORTLIST = 250
_MOST_FEATURES = 6
# A rule that says nothing of how a pair is related concludes a product, so it must be simple.
_MOST_UNTIED = 2
# Ranking a pool takes long past this many words, and is then done less often.
_LARGE_POOL = 200_000
# The matches of a whole body for an average example, which is what an engine has to join.
_MOST_FANOUT = 3_000
# Covering starts from rules of these precisions, since the best single rule may be too wide.
_PRECISIONS = (0.7, 0.93)
_FEW_EXAMPLES = 40


@dataclass(frozen=True, slots=True)
class Objective:
    """The nats that it takes to state some rules, and then the examples that they get wrong.

    Where labels are clean an error is dear, and where they are noisy it is cheap, so the same
    setting gives exact definitions for the first and short rules for the second.
    """

    positives: int
    negatives: int

    @classmethod
    def of(cls, labels: Mask) -> Objective:
        return cls(int(labels.sum()), int((~labels).sum()))

    @property
    def size(self) -> int:
        return self.positives + min(self.positives, self.negatives)

    @property
    def caution(self) -> float:
        return _CAUTION * min(1.0, self.size / _FEW_EXAMPLES)

    def error(self, hits: Numbers | float, alarms: Numbers | float) -> Numbers:
        """Between the shortfall of F1 and that of accuracy."""
        wrong = np.asarray(self.positives - hits + alarms)
        by_f1 = wrong / (self.positives + hits + alarms)
        return np.asarray((by_f1 + np.minimum(1.0, wrong / self.size)) / 2)

    def length(
        self, hits: Numbers | float, alarms: Numbers | float, cost: Numbers | float
    ) -> Numbers:
        error = (self.error(hits, alarms) * self.size + 0.25) / (self.size + 1)
        return np.asarray(self.size * error * (1 - np.log(error)) + self.caution * cost)


def cost_of(clauses: Iterable[Clause]) -> float:
    return sum(_RULE_COST + sum(feature.cost for feature in clause) for clause in clauses)


class Selection:
    """A search over the features that a pool has now."""

    def __init__(self, pool: Pool, max_rules: int, budget: Budget) -> None:
        self._features = list(pool.features)
        self._bits = pool.bits()
        self._costs = np.array([feature.cost for feature in self._features])
        self._fanouts = np.array([feature.fanout for feature in self._features])
        self._ties = np.array([pool.arity == 1 or ties_head(f.body, 2) for f in self._features])
        self._cheapest = np.argsort(self._costs, kind="stable")[:_SHORTLIST]
        self._size = len(pool.labels)
        self._positive, self._negative = pack(pool.labels), pack(~pool.labels)
        self._everything = self._positive | self._negative
        self._objective = Objective.of(pool.labels)
        # A rule for a single example of many is more likely to explain a wrong label.
        self._least_hits = 2 if self._objective.positives >= 10 else 1
        self._max_rules = max_rules
        self._budget = budget
        self._refits: dict[tuple[bytes, Rule], Rule | None] = {}

    def candidates(self, start: Sequence[Rule], thoroughly: bool) -> Iterator[list[Rule]]:
        """Sets of rules, to take the shortest of. Each comes as soon as it is found."""
        yield from self._improved(list(start))
        if thoroughly:
            yield from self._improved([])
            for precision in _PRECISIONS:
                yield from self._improved(self._covering(precision))

    def clauses(self, rules: Iterable[Rule]) -> list[Clause]:
        return [tuple(self._features[place] for place in rule) for rule in rules]

    def length(self, rules: Sequence[Rule]) -> float:
        if not rules:
            return np.inf
        hits, alarms = self._counts(self._covered(rules))
        return float(self._objective.length(hits, alarms, cost_of(self.clauses(rules))))

    def promising(self, rules: Sequence[Rule], count: int) -> Iterator[tuple[Feature, Mask]]:
        """Features that may be worth refining, each with the examples that it should tell apart."""
        for number, rule in enumerate(rules):
            rest = self._everything & ~self._covered([*rules[:number], *rules[number + 1 :]])
            for place in rule:
                focus = rest & self._covered([tuple(each for each in rule if each != place)])
                yield self._features[place], unpack(focus, self._size)
        for focus in (self._everything & ~self._covered(rules), self._everything):
            if ones(focus & self._positive) >= self._least_hits:
                for place in self.ranked(focus)[:count].tolist():
                    yield self._features[place], unpack(focus, self._size)

    def ranked(self, focus: Bits) -> Ids:
        """The features by their evidence among some examples, less their cost."""
        evidence = gain(*self._counts(self._bits & focus), *map(float, self._counts(focus)))
        return np.argsort(self._objective.caution * self._costs - evidence, kind="stable")

    def _improved(self, rules: list[Rule]) -> Iterator[list[Rule]]:
        """Drops, replaces or adds one rule at a time, for as long as that shortens the whole."""
        length = self.length(rules)
        yield rules
        while True:
            better = next((r for r in self._moves(rules) if self.length(r) < length - 1e-9), None)
            if better is None:
                return
            rules, length = better, self.length(better)
            yield rules

    def _moves(self, rules: list[Rule]) -> Iterator[list[Rule]]:
        # The rules that were just tried go to the end, so that each gets its turn.
        without = [[*rules[place + 1 :], *rules[:place]] for place in range(len(rules))]
        yield from sorted(without, key=self.length)[:1]
        additions = [(rules, ())] if len(rules) < self._max_rules else []
        for others, old in [*additions, *zip(without, rules, strict=True)]:
            if new := self._refit(self._covered(others), old):
                yield [*others, new]

    def _refit(self, covered: Bits, old: Rule) -> Rule | None:
        key = covered.tobytes(), old
        if key not in self._refits:
            hits, alarms = self._counts(covered)
            self._refits[key] = self._best_rule(
                self._everything & ~covered,
                lambda more, wrong, cost: (
                    -self._objective.length(hits + more, alarms + wrong, cost)
                ),
                old,
            )
        return self._refits[key]

    def _covering(self, precision: float) -> list[Rule]:
        rules: list[Rule] = []
        worth = partial(_surplus, precision / (1 - precision), self._objective.caution / 2)
        while len(rules) < self._max_rules:
            rest = self._everything & ~self._covered(rules)
            rule = self._best_rule(rest, worth, ())
            if rule is None:
                break
            hits, alarms = self._counts(rest & self._covered([rule]))
            if worth(hits, alarms, self._costs[list(rule)].sum()) <= 0:
                break
            rules.append(rule)
        return rules

    def _best_rule(self, focus: Bits, worth: Worth, old: Rule) -> Rule | None:
        """A beam search, which also passes through each way to leave a feature out of `old`."""
        self._budget.check("choosing rules")
        positives, negatives = map(float, self._counts(focus))
        if positives < self._least_hits or not self._features:
            return None
        places = self._shortlist(focus, old)
        bits, costs = self._bits[places], self._costs[places]
        beam: list[Rule] = [()]
        best, most = None, -np.inf
        for size in range(1, _MOST_FEATURES + 1):
            if size == len(old) > 1:
                beam += [(*old[:n], *old[n + 1 :]) for n in range(size)]
            if not beam:
                continue
            parents = np.array(beam, np.intp).reshape(len(beam), size - 1)
            covered = np.bitwise_and.reduce(self._bits[parents], axis=1) & focus
            hits, alarms = self._counts(covered[:, None] & bits)
            cost = self._costs[parents].sum(axis=1)[:, None] + costs
            fanout = self._fanouts[parents].prod(axis=1)[:, None] * self._fanouts[places]
            is_valid = (hits >= self._least_hits) & (fanout <= _MOST_FANOUT)
            if size > 1:
                is_valid &= alarms < ones(covered & self._negative)[:, None]
            if size > _MOST_UNTIED:
                is_valid &= self._ties[parents].any(axis=1, keepdims=True) | self._ties[places]
            values = np.where(is_valid, worth(hits, alarms, cost), -np.inf)
            if values.max() > most + 1e-9:
                parent, place = divmod(int(values.argmax()), len(places))
                best, most = tuple(sorted((*beam[parent], int(places[place])))), values.max()
            is_open = is_valid & (alarms > 0) & (worth(hits, 0 * alarms, cost + 1) > most)
            evidence = gain(hits, alarms, positives, negatives) - self._objective.caution * cost
            beam = _next_beam(beam, places, is_open, (values, evidence))
        return best

    def _shortlist(self, focus: Bits, old: Rule) -> Ids:
        """The cheapest features, and the most telling: overall, and within a part of `old`."""
        parts = {old, *((*old[:n], *old[n + 1 :]) for n in range(len(old)))} - {()}
        if self._bits.size > _LARGE_POOL:
            parts &= {old}
        inside = [self.ranked(focus & self._covered([p]))[: _SHORTLIST // 5] for p in parts]
        lists = [self._cheapest, self.ranked(focus)[:_SHORTLIST], np.array(old, np.intp), *inside]
        return np.unique(np.concatenate(lists))

    def _covered(self, rules: Iterable[Rule]) -> Bits:
        covered: Bits = np.zeros_like(self._everything)
        for rule in rules:
            covered |= np.bitwise_and.reduce(self._bits[list(rule)], axis=0)
        covered &= self._everything
        return covered

    def _counts(self, bits: Bits) -> tuple[Numbers, Numbers]:
        """Positives come first, so each label has its own words but for one that they share."""
        middle = self._objective.positives // 64
        return (
            ones(bits[..., : middle + 1] & self._positive[: middle + 1]),
            ones(bits[..., middle:] & self._negative[middle:]),
        )


def _surplus(odds: float, price: float, hits: Numbers, alarms: Numbers, cost: Numbers) -> Numbers:
    return hits - odds * alarms - price * cost


def _next_beam(
    beam: list[Rule], places: Ids, is_open: Mask, rankings: Iterable[Numbers]
) -> list[Rule]:
    """The best few of the open refinements, by each of the rankings."""
    cells = np.flatnonzero(is_open)
    chosen: dict[Rule, None] = {}
    for ranking in rankings:
        for cell in cells[np.argsort(-ranking.ravel()[cells], kind="stable")[:_BEAM]].tolist():
            parent, place = divmod(cell, len(places))
            chosen[tuple(sorted((*beam[parent], int(places[place]))))] = None
    return list(chosen)

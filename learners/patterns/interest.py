"""How far a pattern's count departs from what was to be expected, and the short list by that.

Departure is the log-likelihood ratio of the G-test, in bits. A pattern has several predictions of
its count, and is only as surprising as it is under the best of them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from hornbeam.learners.arrays import Ids, distinct, distinct_rows
from hornbeam.learners.index import Index
from hornbeam.learners.patterns.bias import PatternBias
from hornbeam.learners.patterns.counting import SupportCounter
from hornbeam.learners.patterns.language import Link
from hornbeam.learners.patterns.search import LevelwiseSearch
from hornbeam.learners.patterns.taxonomy import FrequentPattern, PatternTaxonomy
from hornbeam.model.budget import Budget
from hornbeam.model.terms import IRI

_LEAST_BITS = 2.0
_LEAST_EFFECT = 0.1  # of its count, by which a listed pattern departs from the expected
_FEWEST_OTHERS = 5
_SHORTEST_LIST, _LONGEST_LIST = 10, 20
_MOST_CONSIDERED = 1_000
# A pattern repeats a listed one if they share this much of their members, and of their values.
_SAME_MEMBERS, _SAME_VALUES = 0.85, 0.4
# A pattern's claim to the list shrinks by this factor for each listed one with all its predicates.
_REPETITION = 0.5


class Departure(NamedTuple):
    """`basis` says what gave the `expected` count."""

    bits: float
    expected: float
    basis: str


class Interest:
    def __init__(
        self, index: Index, search: LevelwiseSearch, taxonomy: PatternTaxonomy, budget: Budget
    ) -> None:
        self._search = search
        self._taxonomy = taxonomy
        self._budget = budget
        self._total = search.counter.total
        bias = search.bias
        others = _siblings(index, bias.reference)
        self._has_siblings = len(others) >= _FEWEST_OTHERS
        others = others if self._has_siblings else _sharing_a_predicate(index, bias)
        self._count_others = cache(
            SupportCounter(index, bias, search.concepts, budget, others).count
            if len(others) >= _FEWEST_OTHERS
            else lambda pattern: 0
        )
        self.departures: dict[FrequentPattern, Departure] = {}

    def measure(self) -> None:
        """Fills `departures`, which is valid at any moment."""
        patterns = self._taxonomy.patterns
        for place, each in enumerate(patterns):
            if place % 50 == 0:
                self._budget.report("ranking the patterns", place / len(patterns))
            self._budget.check("ranking the patterns")
            found = []
            for departure in self._departures(each):
                found.append(departure)
                if departure.bits < _LEAST_BITS:
                    break
            best = min(found, default=Departure(0, each.count, "parent"))
            # A narrower class that loses no member tells the same finding more exactly.
            same = [self.departures[p] for p in _restated(each) if p in self.departures]
            self.departures[each] = max([best, *same], key=lambda departure: departure.bits)

    def short_list(self) -> list[FrequentPattern]:
        """The most surprising for their number of atoms, without repetitions.

        If those are few, patterns of one atom follow, first those that split the class evenly.
        """
        restated = {parent for each in self.departures for parent in _restated(each)}
        eligible = {each: own for each, own in self.departures.items() if each not in restated}
        merits = {
            each: departure.bits / len(each.pattern.atoms)
            for each, departure in eligible.items()
            if departure.bits >= _LEAST_BITS
            and abs(each.count - departure.expected) >= _LEAST_EFFECT * each.count
        }
        merits = dict(sorted(merits.items(), key=lambda each: -each[1])[:_MOST_CONSIDERED])
        counter = self._search.counter
        listed: dict[FrequentPattern, tuple[int, int]] = {}

        def admit(frequent: FrequentPattern) -> bool:
            members, values = counter.answers(frequent.pattern), counter.values(frequent.pattern)
            is_new = not any(
                _overlap(members, others) >= _SAME_MEMBERS and _overlap(values, own) >= _SAME_VALUES
                for others, own in listed.values()
            )
            if is_new:
                listed[frequent] = members, values
            return is_new

        while merits and len(listed) < _LONGEST_LIST:
            best = max(merits, key=merits.__getitem__)
            del merits[best]
            own = _relations(best)
            for each in merits if admit(best) else ():
                merits[each] *= _REPETITION ** _overlap(own, _relations(each))
        simple = (each for each in eligible if len(each.pattern.atoms) == 1)
        for each in sorted(simple, key=lambda f: (abs(2 * f.count - self._total), -f.level)):
            if len(listed) < _SHORTEST_LIST:
                admit(each)
        return list(listed)

    def _departures(self, frequent: FrequentPattern) -> Iterator[Departure]:
        """Cheapest first."""
        pattern, count = frequent.pattern, frequent.count
        if count == self._total:
            # Asserted in the ontology or not, this is part of what it means to be a member.
            yield Departure(0, count, "class")
        branches = pattern.branches()
        for branch in branches if len(branches) > 1 else ():
            yield from self._from_parts(frequent, branch)
        for parent in frequent.parents if self._has_siblings or len(branches) == 1 else ():
            theirs, answering = map(self._count_others, (pattern, parent.pattern))
            if not parent.pattern.atoms and not (self._has_siblings and theirs >= _FEWEST_OTHERS):
                yield Departure(0, count, "class")  # which is the predicate's domain, in effect
            if answering >= _FEWEST_OTHERS:
                bits = _association(count, parent.count, theirs, answering)
                yield Departure(bits, parent.count * theirs / answering, "others")
            is_settled = self._has_siblings and answering >= _FEWEST_OTHERS
            if pattern.is_tree and len(branches) == 1 and not is_settled:
                yield self._from_values(frequent, parent)

    def _from_parts(self, whole: FrequentPattern, branch: list[Link]) -> Iterator[Departure]:
        """If one branch were independent of the others."""
        pattern = whole.pattern
        rest = [atom for atom in pattern.atoms if atom not in branch]
        one, other = (self._taxonomy.find(pattern.restricted(each)) for each in (branch, rest))
        if one and other:
            expected = one.count * other.count / self._total
            # Parts with the same members are two ways to say one thing, as with a reified link.
            is_restated = one.count == other.count == whole.count
            if is_restated or self._are_bound(whole, branch, rest, whole.count < expected):
                yield Departure(0, whole.count, "parts")
            else:
                without = other.count - whole.count, self._total - one.count
                yield Departure(_association(whole.count, one.count, *without), expected, "parts")

    def _are_bound(
        self, whole: FrequentPattern, branch: list[Link], rest: list[Link], is_rarer: bool
    ) -> bool:
        """Whether the parts share a property, or object identity may be what keeps them apart."""
        meaning = self._search.equivalence.meaning
        if any(meaning(*branch[0][:2]) & meaning(*a[:2]) for a in rest if 0 in a.variables):
            return True
        kinds = self._search.counter.kinds(whole.pattern)
        own, others = ({v for a in part for v in a.variables if v} for part in (branch, rest))
        return is_rarer and any(kinds[a] & kinds[b] for a in own for b in others)

    def _from_values(self, frequent: FrequentPattern, parent: FrequentPattern) -> Departure:
        """If the members' values were drawn at random from all that the predicate has."""
        (_, fitting), (anchors, values) = (
            self._search.counter.facts(each.pattern.tree()[1][0]) for each in (frequent, parent)
        )
        # A common value has more facts of its own. So values count by use where an atom is added.
        if len(frequent.pattern.atoms) == len(parent.pattern.atoms):
            share = len(distinct_rows(fitting)) / len(distinct_rows(values))
        else:
            share = len(fitting) / len(values)
        is_member = anchors < self._total
        fan_outs = np.unique(anchors[is_member], return_counts=True)[1]
        chance = float((1 - (1 - min(1, share)) ** fan_outs).mean())
        # Members that share their values are not independent trials.
        trials = min(parent.count, len(distinct_rows(values[is_member])))
        observed = frequent.count / parent.count
        pairs = ((observed, chance), (1 - observed, 1 - chance)) if observed > chance else ()
        bits = trials * sum(p * math.log2(p / q) for p, q in pairs if p)
        return Departure(bits, parent.count * chance, "values")


def _siblings(index: Index, reference: IRI) -> Ids:
    """The other members of the smallest superclass that has enough of them."""
    members = index.members(reference)
    above = sorted(index.taxonomy.ancestors(reference), key=lambda each: each.value)
    others = (np.setdiff1d(index.members(each), members, True) for each in above)
    return min(
        (each for each in others if len(each) >= _FEWEST_OTHERS), key=len, default=members[:0]
    )


def _sharing_a_predicate(index: Index, bias: PatternBias) -> Ids:
    is_member = index.mask(bias.reference)
    columns = [each.rows[:, anchor] for each in bias.relations for anchor in bias.anchors(each)]
    shared = distinct(
        np.concatenate([np.empty(0, int), *(c for c in columns if is_member[c].any())])
    )
    return shared[~is_member[shared]]


def _association(hits: int, trials: int, other_hits: int, other_trials: int) -> float:
    """The evidence, in bits, that two groups have different shares of hits."""

    def likelihood(hits: int, trials: int) -> float:
        return sum(n * math.log2(n / trials) for n in (hits, trials - hits) if n > 0)

    apart = likelihood(hits, trials) + likelihood(other_hits, other_trials)
    return max(0.0, apart - likelihood(hits + other_hits, trials + other_trials))


def _restated(frequent: FrequentPattern) -> list[FrequentPattern]:
    """The parents with as many atoms and members."""
    shape = frequent.count, len(frequent.pattern.atoms)
    return [each for each in frequent.parents if (each.count, len(each.pattern.atoms)) == shape]


def _relations(frequent: FrequentPattern) -> int:
    return sum({1 << atom.relation for atom in frequent.pattern.atoms})


def _overlap(one: int, other: int) -> float:
    """The Jaccard index of two bitsets."""
    return (one & other).bit_count() / max(1, (one | other).bit_count())

"""One value against another: a number, date or time that exceeds one of any other property."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from hornbeam.learners.arrays import Mask, Numbers, to_mask
from hornbeam.learners.induction.hypotheses.background import BackgroundFacts
from hornbeam.learners.induction.hypotheses.language import (
    Feature,
    Greater,
    atom_from,
    first_free_variable,
    joined,
    predicates,
)
from hornbeam.learners.induction.search.pool import information_gain
from hornbeam.learners.induction.search.refinements import CONDITION_COST, greatest
from hornbeam.learners.joins import Bindings, TooManyMatches

# A value is compared with so many of the first that were reached, and the best few are offered.
_MOST_KEPT, _MOST_OFFERED = 100, 8
_MOST_FANOUT = 150
# For each of the four comparisons: whether the new value is the greater, and whether it may tie.
_ORDERS = ((True, False), (True, True), (False, False), (False, True))


class _Measurement(NamedTuple):
    """A chain to a value, with the least and the greatest that it reaches from each example."""

    chain: Feature
    variable: int
    least: Numbers
    most: Numbers


class ValueComparisons:
    def __init__(self, facts: BackgroundFacts, labels: Mask, arity: int) -> None:
        self._facts = facts
        self._labels = labels
        self._arity = arity
        self._kept: dict[str, list[_Measurement]] = defaultdict(list)

    def across_chains(
        self, chain: Feature, table: Bindings, variable: int
    ) -> Iterator[tuple[Feature, Mask]]:
        """With the ends of earlier chains. These need no join: only the extremes matter."""
        column, size = table.columns[variable], len(self._labels)
        for scale in self._facts.scales.among(column):
            values, kept = self._facts.scales.positions(scale, column), self._kept[scale]
            least, most = -greatest(table, -values, size), greatest(table, values, size)
            new = _Measurement(chain, variable, least, most)
            if others := [m for m in kept if m.chain.fanout * chain.fanout <= _MOST_FANOUT]:
                lows, highs = (
                    np.array([m.least for m in others]),
                    np.array([m.most for m in others]),
                )
                covered = np.stack([most > lows, most >= lows, highs > least, highs >= least], 1)
                make = partial(self._compared, scale, new, others)
                yield from self._best(covered.reshape(-1, size), make)
            if len(kept) < _MOST_KEPT:
                kept.append(new)

    def within_chain(
        self, chain: Feature, table: Bindings, variable: int, limit: int
    ) -> Iterator[tuple[Feature, Mask]]:
        """With another value of something that the chain has passed through."""
        facts, new = self._facts, len(table.columns)
        scales = facts.scales.among(table.columns[variable])
        for owner in range(self._arity, variable) if scales else ():
            roles = facts.roles_to_values(table.columns[owner])
            for link in (atom_from(role, owner, new) for role in roles):
                cost = chain.cost + 2 * CONDITION_COST + math.log(len(roles) + 1)
                with suppress(TooManyMatches):
                    both = facts.apply(table, link, limit)
                    ours, theirs = (
                        facts.scales.positions(scales[0], both.columns[v]) for v in (variable, new)
                    )
                    tests = ours > theirs, ours >= theirs, theirs > ours, theirs >= ours
                    for place, holds in enumerate(tests):
                        body = (*chain.body, link, _order(scales[0], variable, new, place))
                        fanout = max(1.0, len(both) / len(self._labels))
                        covered = to_mask(both.origins[holds], len(self._labels))
                        yield Feature(body, cost, fanout), covered

    def _best(
        self, covered: Mask, make: Callable[[int], Feature]
    ) -> Iterator[tuple[Feature, Mask]]:
        sides = self._labels, ~self._labels
        tp, fp = (np.count_nonzero(covered & side, axis=1).astype(float) for side in sides)
        gains = np.abs(information_gain(tp, fp, *(float(side.sum()) for side in sides)))
        for row in np.argsort(-gains, kind="stable")[:_MOST_OFFERED].tolist():
            yield make(row), covered[row]

    def _compared(
        self, scale: str, new: _Measurement, others: list[_Measurement], row: int
    ) -> Feature:
        old, arity = others[row // len(_ORDERS)], self._arity
        first, second = old.chain, new.chain
        shift = (first_free_variable(first.body, arity) - arity) * (new.variable >= arity)
        order = _order(scale, new.variable + shift, old.variable, row % len(_ORDERS))
        is_alike = predicates(first.body)[-1:] == predicates(second.body)[-1:]
        cost = first.cost + second.cost + (0 if is_alike and first.body else CONDITION_COST)
        body = (*joined([first.body, second.body], arity), order)
        return Feature(body, cost, first.fanout * second.fanout)


def _order(scale: str, ours: int, theirs: int, place: int) -> Greater:
    is_greater, or_equal = _ORDERS[place]
    return Greater((ours, theirs) if is_greater else (theirs, ours), scale, or_equal)

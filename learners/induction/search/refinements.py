"""The downward refinement operator: the conditions on one variable, with their coverage."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from hornbeam.learners.arrays import Ids, Mask, Numbers, commonest, distinct
from hornbeam.learners.index import Predicate
from hornbeam.learners.induction.hypotheses.background import BackgroundFacts
from hornbeam.learners.induction.hypotheses.language import (
    Condition,
    Count,
    NegatedBody,
    NumericBound,
    Role,
    atom_from,
)
from hornbeam.learners.induction.search.pool import information_gain
from hornbeam.learners.induction.search.settings import LanguageBias
from hornbeam.learners.joins import Bindings, BodyAtom, Different, EqualsConstant, Same
from hornbeam.model.terms import IRI, Literal

# What any condition costs, in nats, besides the choice among those of its kind.
CONDITION_COST = 1.0
# "At most" also holds wherever facts are missing, so it needs more evidence than "at least".
_AT_MOST_COST = 3.0
_QUANTILES = 16
_MOST_CHOICES = 300
_MOST_COUNTED_ROLES, _MOST_COUNTED_CLASSES = 12, 60
# A number is compared for equality only where there are so few that they may be codes.
_MOST_CODES = 12
_MOST_NEIGHBOURS = 2_000_000
_LARGEST_BOUND = 1e15


class Refinements(NamedTuple):
    """Conditions of one kind: a row of `covered` for each, and the condition of a row."""

    covered: Mask
    cost: float
    condition: Callable[[int], Condition]


class RefinementOperator:
    """`focus` marks the examples that remain to be separated. Numeric bounds are fitted to them."""

    def __init__(self, facts: BackgroundFacts, labels: Mask, bias: LanguageBias) -> None:
        self._facts = facts
        self._labels = labels
        self._bias = bias
        self.focus = np.ones(len(labels), bool)

    def classes(self, table: Bindings, variable: int) -> Iterator[Refinements]:
        places, numbers = self._facts.concepts_of(table.columns[variable])
        found, covered = self._grouped(table.origins[places], numbers)
        links = [BodyAtom((variable,), self._facts.concepts[number]) for number in found]
        if links:
            yield Refinements(covered, CONDITION_COST + math.log(len(links)), links.__getitem__)
        if links and self._bias.negation:
            rows = np.bincount(table.origins, minlength=len(self._labels))
            lacking = self._tally(table.origins[places], numbers, found) < rows
            cost = 2 * CONDITION_COST + math.log(len(links))
            yield Refinements(lacking, cost, lambda row: NegatedBody((variable,), (links[row],)))

    def constants(self, table: Bindings, variable: int) -> Iterator[Refinements]:
        """Constants that at least two examples share. Any other would only memorise an example."""
        if not self._bias.constants:
            return
        column, size = table.columns[variable], len(self._labels)
        pairs = distinct(column.astype(np.int64) * size + table.origins)
        values, counts = np.unique(pairs // size, return_counts=True)
        least = max(2, np.sort(counts)[-_MOST_CHOICES] + 1 if len(counts) > _MOST_CHOICES else 0)
        shared = values[counts >= least]
        if len(values) > _MOST_CODES:
            shared = shared[np.isnan(self._facts.numbers(shared))]
        if not len(shared):
            return
        shared = self._facts.sorted_by_name(shared[:, None])[:, 0]
        terms = self._facts.index.terms.decode(shared)
        named = shared[[isinstance(term, IRI | Literal) for term in terms]].tolist()
        covered = self._tally(pairs % size, pairs // size, named) > 0
        cost = CONDITION_COST / 2 + math.log(len(values))
        yield Refinements(covered, cost, lambda row: EqualsConstant((variable,), named[row]))

    def thresholds(self, table: Bindings, variable: int) -> Iterator[Refinements]:
        if self._bias.thresholds:
            values = self._facts.numbers(table.columns[variable])
            yield from self._bounds(
                table.origins, values, CONDITION_COST, partial(NumericBound, (variable,))
            )

    def counts(self, table: Bindings, variable: int, is_head: bool) -> Iterator[Refinements]:
        if not self._bias.counts:
            return
        column = table.columns[variable]
        roles = self._facts.roles_of(column) if is_head else self._facts.chain_roles(column)
        roles = [role for role in roles if role.predicate.arity == 2]
        counted = [(role, self._facts.degrees(role, None, column)) for role in roles]
        counted.sort(key=lambda each: -np.count_nonzero(each[1] > 1))
        for role, degrees in counted[:_MOST_COUNTED_ROLES]:
            if degrees.max() < 2:
                break
            cost = 3 * CONDITION_COST + math.log(len(roles))
            tallies: list[tuple[Predicate | None, Ids]] = [(None, degrees)]
            if is_head and degrees.sum() <= _MOST_NEIGHBOURS:
                tallies += self._by_class(role, column)
            for concept, counts in tallies:
                more = CONDITION_COST + math.log(len(tallies)) if concept else 0
                make = partial(Count, (variable,), role, concept)
                for found in self._bounds(
                    table.origins, counts.astype(float), cost + more, make, 1
                ):
                    first = found.condition(0)
                    is_upper = isinstance(first, Count) and not first.at_least
                    yield found._replace(cost=found.cost + _AT_MOST_COST * is_upper)

    def comparisons(self, table: Bindings, variable: int, other: int) -> Iterator[Refinements]:
        """That two variables are the same, are different, or are linked by a property."""
        first, second = table.columns[other], table.columns[variable]
        is_same = first == second
        if is_same.any():
            pair: list[Condition] = [Same((other, variable)), Different((other, variable))]
            covered = self._tally(table.origins, 1 - is_same, [0, 1]) > 0
            yield Refinements(covered, CONDITION_COST, pair.__getitem__)
        places, numbers = self._facts.roles_between(first, second)
        if len(places):
            found, covered = self._grouped(table.origins[places], numbers)
            links = [atom_from(self._facts.roles[n], other, variable) for n in found]
            yield Refinements(covered, CONDITION_COST + math.log(len(links) + 1), links.__getitem__)

    def _by_class(self, role: Role, column: Ids) -> list[tuple[Predicate | None, Ids]]:
        rows, neighbours = self._facts.neighbours(role, column)
        places, numbers = self._facts.concepts_of(neighbours)
        common, totals = commonest(numbers, _MOST_COUNTED_CLASSES)
        found = [n for n in common if 1 < totals[n] < len(neighbours)]
        tallies = self._tally(rows[places], numbers, found, len(column))
        pairs = zip(found, tallies, strict=True)
        return [(self._facts.concepts[n], counts) for n, counts in pairs if counts.max() > 1]

    def _bounds(
        self,
        origins: Ids,
        values: Numbers,
        cost: float,
        make: Callable[[bool, float], Condition],
        above: float = -np.inf,
    ) -> Iterator[Refinements]:
        """Bounds that some row of an example meets, between observed values of at least `above`."""
        if np.isnan(values).all():
            return
        starts = np.flatnonzero(np.diff(origins, prepend=-1))
        for sign in (1, -1):
            extremes = np.full(len(self._labels), np.nan)
            extremes[origins[starts]] = np.fmax.reduceat(sign * values, starts)
            levels = np.unique(extremes[np.abs(extremes) < _LARGEST_BOUND])
            levels = levels[sign * levels >= above]
            if len(levels) < 2:
                continue
            cuts = self._cuts(extremes, levels).tolist()
            bounds = [_round_bound(levels[cut - 1], levels[cut]) for cut in cuts]
            conditions = [make(sign > 0, sign * bound + 0.0) for bound in bounds]
            covered = extremes >= np.array(bounds)[:, None]
            yield Refinements(covered, cost + math.log(2 * len(cuts)) / 2, conditions.__getitem__)

    def _cuts(self, extremes: Numbers, levels: Numbers) -> Ids:
        """The levels to put a bound below: quantiles, and the best for the examples in focus."""
        if len(levels) <= _QUANTILES:
            return np.arange(1, len(levels))
        is_known = ~np.isnan(extremes)
        ranks = np.searchsorted(levels, extremes[is_known]).clip(0, len(levels) - 1)
        quantiles = np.sort(ranks)[np.arange(1, _QUANTILES) * len(ranks) // _QUANTILES]
        sides = [self.focus & self._labels, self.focus & ~self._labels]
        tp, fp = (
            np.bincount(ranks, side[is_known], len(levels))[::-1].cumsum()[::-1] for side in sides
        )
        best = np.argmax(information_gain(tp, fp, sides[0].sum(), sides[1].sum()))
        return distinct(np.append(quantiles, best).clip(min=1))

    def _grouped(self, origins: Ids, numbers: Ids) -> tuple[list[int], Mask]:
        """The commonest of the numbers, and the examples of each."""
        found = commonest(numbers, _MOST_CHOICES)[0]
        return found, self._tally(origins, numbers, found) > 0

    def _tally(self, origins: Ids, keys: Ids, wanted: list[int], size: int = 0) -> Ids:
        """How often each wanted key occurs with each owner."""
        size = size or len(self._labels)
        rows = np.full(max([int(keys.max(initial=0)), *wanted]) + 1, len(wanted))
        rows[wanted] = np.arange(len(wanted))
        cells = np.bincount(rows[keys] * size + origins, minlength=(len(wanted) + 1) * size)
        return cells.reshape(-1, size)[:-1]


def _round_bound(low: float, high: float) -> float:
    """A number of few digits near the middle of the gap, above `low` and at most `high`."""
    low, high = float(low), float(high)
    middle, digits = (low + high) / 2, -math.floor(math.log10(high - low))
    for each in (digits, digits + 1):
        for bound in (round(middle, each), round(high, each)):
            if low < bound <= high:
                return bound
    return high

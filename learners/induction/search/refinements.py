"""The downward refinement operator: the conditions on one variable, with their coverage."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from hornbeam.learners.arrays import Ids, Mask, Numbers, commonest, distinct
from hornbeam.learners.induction.hypotheses.background import BackgroundFacts
from hornbeam.learners.induction.hypotheses.language import (
    Condition,
    NegatedBody,
    ValueBound,
    atom_from,
)
from hornbeam.learners.induction.hypotheses.scales import round_bound
from hornbeam.learners.induction.search.pool import information_gain
from hornbeam.learners.induction.search.settings import LanguageBias
from hornbeam.learners.joins import Bindings, BodyAtom, Different, EqualsConstant, Same
from hornbeam.model.terms import IRI, Literal

# What any condition costs, in nats, besides the choice among those of its kind.
CONDITION_COST = 1.0
# With fewer, a rule may be about one positive, and so may a constant, at a price.
FEW_POSITIVES = 10
_LONE_COST = 4.0
_QUANTILES = 16
_MOST_CHOICES = 300
# An ordered value is compared for equality only where there are so few that they may be codes.
MOST_CODES = 12
_LARGEST_BOUND = 1e15


class Refinements(NamedTuple):
    """Conditions of one kind: a row of `covered` for each, and the condition of a row."""

    covered: Mask
    cost: float
    condition: Callable[[int], Condition]
    is_bound: bool = False


class RefinementOperator:
    """`focus` marks the examples that remain to be separated. Bounds are fitted to them."""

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

    def constants(
        self, table: Bindings, variable: int, is_head: bool = False
    ) -> Iterator[Refinements]:
        """Those that two examples of one label share. Others tend to memorise an example."""
        if not self._bias.constants:
            return
        column, size = table.columns[variable], len(self._labels)
        pairs = distinct(column.astype(np.int64) * size + table.origins)
        values, back, counts = np.unique(pairs // size, return_inverse=True, return_counts=True)
        least = np.sort(counts)[-_MOST_CHOICES] + 1 if len(counts) > _MOST_CHOICES else 0
        hits = np.bincount(back, self._labels[pairs % size])
        alike = np.maximum(hits, counts - hits) if self._bias.negation else hits
        is_shared = counts >= max(2, least)
        if len(values) > MOST_CODES and not is_head:
            is_shared &= ~self._facts.scales.is_ordered(values)
        cost = CONDITION_COST / 2 + math.log(len(values))
        yield from self._equalities(pairs, variable, values[is_shared & (alike > 1)], cost)
        if np.count_nonzero(self._labels) < FEW_POSITIVES:
            lone = values[is_shared & (alike == 1)]
            yield from self._equalities(pairs, variable, lone, cost + _LONE_COST)

    def _equalities(
        self, pairs: Ids, variable: int, values: Ids, cost: float
    ) -> Iterator[Refinements]:
        if named := nameable(self._facts, values) if len(values) else []:
            size = len(self._labels)
            covered = self._tally(pairs % size, pairs // size, named) > 0
            yield Refinements(covered, cost, lambda row: EqualsConstant((variable,), named[row]))

    def thresholds(self, table: Bindings, variable: int) -> Iterator[Refinements]:
        column = table.columns[variable]
        for scale in self._facts.scales.among(column) if self._bias.thresholds else ():
            positions = self._facts.scales.positions(scale, column)
            for at_least in (True, False):
                make = partial(ValueBound, (variable,), scale, at_least)
                yield from self.bounds(table, positions, scale, at_least, CONDITION_COST, make)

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

    def bounds(
        self,
        table: Bindings,
        positions: Numbers,
        scale: str,
        at_least: bool,
        cost: float,
        make: Callable[[float], Condition],
        above: float = -np.inf,
    ) -> Iterator[Refinements]:
        """Bounds that some row of an example meets, between observed values of at least `above`."""
        sign = 1 if at_least else -1
        extremes = greatest(table, sign * positions, len(self._labels))
        levels = np.unique(extremes[np.abs(extremes) < _LARGEST_BOUND])
        levels = levels[sign * levels >= above]
        if len(levels) < 2:
            return
        cuts = self._cuts(extremes, levels)

        def condition(row: int) -> Condition:
            meets, fails = (sign * levels[[cuts[row], cuts[row] - 1]] + 0.0).tolist()
            return make(round_bound(scale, meets, fails))

        covered = extremes >= levels[cuts][:, None]
        yield Refinements(covered, cost + math.log(2 * len(cuts)) / 2, condition, is_bound=True)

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

    def _tally(self, origins: Ids, keys: Ids, wanted: list[int]) -> Ids:
        return tally(origins, keys, wanted, len(self._labels))


def tally(owners: Ids, keys: Ids, wanted: list[int], size: int) -> Ids:
    """How often each wanted key occurs with each of the `size` owners."""
    rows = np.full(max([int(keys.max(initial=0)), *wanted]) + 1, len(wanted))
    rows[wanted] = np.arange(len(wanted))
    cells = np.bincount(rows[keys] * size + owners, minlength=(len(wanted) + 1) * size)
    return cells.reshape(-1, size)[:-1]


def greatest(table: Bindings, values: Numbers, size: int) -> Numbers:
    """For each of the `size` examples the greatest value among its rows, or NaN."""
    starts = np.flatnonzero(np.diff(table.origins, prepend=-1))
    extremes = np.full(size, np.nan)
    extremes[table.origins[starts]] = np.fmax.reduceat(values, starts)
    return extremes


def nameable(facts: BackgroundFacts, ids: Ids) -> list[int]:
    """Those of the terms that a rule can mention, in the order of their names."""
    ids = facts.sorted_by_name(ids[:, None])[:, 0]
    terms = zip(ids.tolist(), facts.index.terms.decode(ids), strict=True)
    return [number for number, term in terms if isinstance(term, IRI | Literal)]

"""Number restrictions: at least or at most so many neighbours, perhaps only of some kind."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hornbeam.learners.arrays import Ids, commonest, distinct, distinct_rows
from hornbeam.learners.induction.hypotheses.background import BackgroundFacts
from hornbeam.learners.induction.hypotheses.language import (
    Body,
    Count,
    Role,
    ValueBound,
    atom_from,
    joined,
)
from hornbeam.learners.induction.hypotheses.scales import NUMBER
from hornbeam.learners.induction.search.refinements import (
    CONDITION_COST,
    MOST_CODES,
    RefinementOperator,
    Refinements,
    greatest,
    nameable,
    tally,
)
from hornbeam.learners.induction.search.settings import LanguageBias
from hornbeam.learners.joins import Bindings, BodyAtom, EqualsConstant, TooManyMatches

# "At most" also holds wherever facts are missing, so it needs more evidence than "at least".
_AT_MOST_COST = 3.0
_MOST_ROLES, _MOST_QUALIFIERS = 12, 60
_MOST_NEIGHBOURS = 2_000_000
# "At least n values beyond a bound" is tried up to this n.
_MOST_RANK = 5
# Without counts, n neighbours that differ say "at least n". Such a rule has degree ** n matches.
_MOST_SPELT_OUT, _MOST_SPELT_MATCHES = 3, 3_000


@dataclass(frozen=True)
class CountedEdges:
    """The edges by one role from the values of a variable, to neighbours that meet a qualifier.

    `owners` number the distinct values, and `back` has that number for each row of the table.
    """

    table: Bindings
    variable: int
    role: Role
    qualifier: Body
    cost: float
    owners: Ids
    neighbours: Ids
    back: Ids

    @property
    def size(self) -> int:
        return int(self.back.max()) + 1


class CountOperator:
    def __init__(
        self, facts: BackgroundFacts, operator: RefinementOperator, bias: LanguageBias
    ) -> None:
        self._facts = facts
        self._operator = operator
        self._bias = bias

    def roles(self, column: Ids, is_head: bool) -> list[tuple[Role, float]]:
        """Those by which some of the terms have several neighbours, with the cost of a count."""
        facts = self._facts
        roles = facts.roles_of(column) if is_head else facts.chain_roles(column)
        roles = [role for role in roles if role.predicate.arity == 2]
        several = {
            role: np.count_nonzero(facts.adjacency(role).degrees(column) > 1)
            for role in roles
            if role.predicate not in facts.uncountable
        }
        best = sorted(filter(several.get, several), key=lambda role: -several[role])[:_MOST_ROLES]
        return [(role, 3 * CONDITION_COST + math.log(len(roles))) for role in best]

    def bounds(
        self, table: Bindings, variable: int, role: Role, qualifier: Body, cost: float
    ) -> Iterator[Refinements]:
        counts = self._facts.degrees(role, qualifier, table.columns[variable])
        return self._bounds(table, counts, cost, partial(Count, (variable,), role, qualifier))

    def edges(
        self, table: Bindings, variable: int, role: Role, qualifier: Body, cost: float
    ) -> CountedEdges | None:
        nodes, back = np.unique(table.columns[variable], return_inverse=True)
        if self._facts.adjacency(role).degrees(nodes).sum() > _MOST_NEIGHBOURS:
            return None
        owners, neighbours = self._facts.neighbours(role, nodes)
        kept = self._facts.covers(qualifier, neighbours[:, None])
        if not kept.any():
            return None
        return CountedEdges(
            table, variable, role, qualifier, cost, owners[kept], neighbours[kept], back
        )

    def by_class(self, around: CountedEdges) -> Iterator[Refinements]:
        return self._by_class(around, (), np.arange(len(around.owners)), around.neighbours)

    def by_value(self, around: CountedEdges) -> Iterator[Refinements]:
        """Qualified by a bound on the neighbours themselves, or by what they are linked to."""
        edges = Bindings.of(around.neighbours[:, None])
        yield from self._by_rank(around, (), edges)
        roles = self._facts.chain_roles(around.neighbours)
        for role in roles:
            is_back = role.predicate == around.role.predicate and role != around.role
            if role.predicate.arity == 2 and not is_back:
                further = replace(around, cost=around.cost + CONDITION_COST + math.log(len(roles)))
                with suppress(TooManyMatches):
                    yield from self._by_link(further, edges, atom_from(role, 0, 1))

    def _by_link(
        self, around: CountedEdges, edges: Bindings, link: BodyAtom
    ) -> Iterator[Refinements]:
        table = self._facts.apply(edges, link, _MOST_NEIGHBOURS)
        places, ends = table.origins, table.columns[1]
        yield from self._tallied(around, places, 0 * places, [0], lambda _: (link,))
        yield from self._by_class(around, (link,), places, ends)
        yield from self._by_constant(around, link, places, ends)
        yield from self._by_rank(around, (link,), table)

    def _by_class(
        self, around: CountedEdges, path: Body, edges: Ids, ends: Ids
    ) -> Iterator[Refinements]:
        places, numbers = self._facts.concepts_of(ends)
        concepts, common = self._facts.concepts, commonest(numbers, _MOST_QUALIFIERS)[0]

        def qualifier(number: int) -> Body:
            return (*path, BodyAtom((len(path),), concepts[number]))

        return self._tallied(around, edges[places], numbers, common, qualifier)

    def _by_constant(
        self, around: CountedEdges, link: BodyAtom, edges: Ids, ends: Ids
    ) -> Iterator[Refinements]:
        values, totals = np.unique(ends, return_counts=True)
        least = np.sort(totals)[-_MOST_QUALIFIERS] if len(values) > _MOST_QUALIFIERS else 0
        shared = values[totals > max(least, 3)]
        if len(values) > MOST_CODES:
            shared = shared[~self._facts.scales.is_ordered(shared)]
        if self._bias.constants and len(shared):
            named = nameable(self._facts, shared)
            yield from self._tallied(
                around, edges, ends, named, lambda value: (link, EqualsConstant((1,), value))
            )

    def _tallied(
        self,
        around: CountedEdges,
        edges: Ids,
        keys: Ids,
        wanted: list[int],
        qualifier: Callable[[int], Body],
    ) -> Iterator[Refinements]:
        """For each wanted key, the counts of the edges that have it."""
        edges, keys = distinct_rows(np.stack([edges, keys], axis=1)).T
        tallies = tally(around.owners[edges], keys, wanted, around.size)
        totals = tallies.sum(axis=1)
        rows = np.flatnonzero((tallies.max(axis=1, initial=0) > 1) & (totals < len(around.owners)))
        cost = around.cost + CONDITION_COST + math.log(len(rows) + 1)
        for row in rows.tolist():
            whole = joined([around.qualifier, qualifier(wanted[row])], 1)
            make = partial(Count, (around.variable,), around.role, whole)
            yield from self._bounds(around.table, tallies[row][around.back], cost, make)

    def _by_rank(self, around: CountedEdges, path: Body, ends: Bindings) -> Iterator[Refinements]:
        """At least n values meet a bound just if the nth most extreme one does."""
        column, scales = ends.columns[len(path)], self._facts.scales
        most = _MOST_RANK if self._bias.counts else _most_spelt_out(np.bincount(around.owners))

        def count(scale: str, at_least: bool, rank: int, bound: float) -> Count:
            last = ValueBound((len(path),), scale, at_least, bound)
            whole = joined([around.qualifier, (*path, last)], 1)
            return Count((around.variable,), around.role, whole, True, float(rank))

        for scale in scales.among(column) if self._bias.thresholds else ():
            for sign in (1, -1):
                values = greatest(ends, sign * scales.positions(scale, column), len(around.owners))
                values = values[np.lexsort((-values, around.owners))]
                ranks = np.arange(len(values)) - np.searchsorted(around.owners, around.owners) + 1
                for rank in distinct(ranks[(ranks > 1) & (ranks <= most)]).tolist():
                    nth = np.full(around.size, np.nan)
                    nth[around.owners[ranks == rank]] = sign * values[ranks == rank]
                    cost = around.cost + CONDITION_COST + math.log(2 * rank)
                    make = partial(count, scale, sign > 0, rank)
                    yield from self._operator.bounds(
                        around.table, nth[around.back], scale, sign > 0, cost, make
                    )

    def _bounds(
        self, table: Bindings, counts: Ids, cost: float, make: Callable[[bool, float], Count]
    ) -> Iterator[Refinements]:
        if not self._bias.counts:
            counts = np.minimum(counts, _most_spelt_out(counts))
        for at_least in (True, False) if self._bias.counts else (True,):
            more = 0 if at_least else _AT_MOST_COST
            yield from self._operator.bounds(
                table,
                counts.astype(float),
                NUMBER,
                at_least,
                cost + more,
                partial(make, at_least),
                1,
            )


def _most_spelt_out(degrees: Ids) -> int:
    sizes = range(2, _MOST_SPELT_OUT + 1)
    return max((n for n in sizes if np.mean(degrees ** float(n)) <= _MOST_SPELT_MATCHES), default=1)

"""Feature construction: best-first search through the chains of atoms that start at the head.

A chain is refined by one more atom, or by a condition from `RefinementOperator`.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from hornbeam.learners.arrays import Ids, Mask, distinct, to_mask
from hornbeam.learners.index import Predicate
from hornbeam.learners.induction.hypotheses.background import BackgroundFacts
from hornbeam.learners.induction.hypotheses.language import (
    Body,
    Condition,
    Count,
    Feature,
    Greater,
    NegatedBody,
    NumericBound,
    atom_from,
    negated,
    predicates,
)
from hornbeam.learners.induction.search.pool import FeaturePool
from hornbeam.learners.induction.search.refinements import (
    CONDITION_COST,
    RefinementOperator,
    Refinements,
)
from hornbeam.learners.induction.search.settings import LanguageBias
from hornbeam.learners.joins import Bindings, BodyAtom, Different, TooManyMatches
from hornbeam.model.budget import Budget

# Work is counted in rows; handling a table at all takes as long as this many.
_OVERHEAD = 600
# Joins past these sizes are not tried, which also keeps learned rules cheap to evaluate.
_ROWS_PER_EXAMPLE = 150
_LEAST_ROWS, _MOST_ROWS = 20_000, 1_000_000
# Chains go through a class only where a variable has few to choose from.
_MOST_CLASSES_IN_CHAINS = 12
# Such chains wait for longer plain ones, since refinement finds most of them anyway.
_CLASS_DELAY = 2.0
# The extra description length of a condition's position in the middle of a chain.
_MID_CHAIN_COST = 0.5


class FeatureSearch:
    """Fills a pool. With `recursive`, it keeps just the features that use that predicate once."""

    def __init__(
        self,
        facts: BackgroundFacts,
        examples: Ids,
        pool: FeaturePool,
        bias: LanguageBias,
        budget: Budget,
        recursive: Predicate | None = None,
    ) -> None:
        self._facts = facts
        self._pool = pool
        self._bias = bias
        self._budget = budget
        self._recursive = recursive
        self._arity: int = examples.shape[1]
        self._root = Bindings.of(examples)
        self._limit = min(_MOST_ROWS, max(_LEAST_ROWS, _ROWS_PER_EXAMPLE * len(examples)))
        self._operator = RefinementOperator(facts, pool.labels, bias)
        self._order = itertools.count()
        self._queue: list[tuple[float, int, float, Body]] = [(0.0, -1, 0.0, ())]
        self._seen: set[int] = set()
        self._work = 0

    def explore(self, work: float, most_cost: float = math.inf) -> None:
        """Continues the best-first search for that much work, the cheapest chains first."""
        end = self._work + work
        while self._queue and self._work < end:
            priority, _, cost, body = heapq.heappop(self._queue)
            table = self._table(body) if cost < most_cost else None
            if table is None:
                continue
            ends = self._ends(body)
            if self._is_new(table, ends):
                node = self._feature(body, cost, table)
                for condition, more in self._offer_refinements(node, table, ends):
                    delay = (
                        CONDITION_COST if isinstance(condition, Different) else more + _CLASS_DELAY
                    )
                    self._push((*body, condition), priority + delay, cost + more + _MID_CHAIN_COST)
                for link, more in self._extensions(body, table, ends):
                    self._push((*body, link), priority + more, cost + more)

    def include(self, feature: Feature) -> None:
        """Offers a feature that was found in another way, alone and with one more condition."""
        if (table := self._table(feature.body)) is not None:
            inner = [variable for variable in table.columns if variable >= self._arity]
            self._offer_refinements(self._feature(feature.body, feature.cost, table), table, inner)

    def refine(self, feature: Feature, focus: Mask, work: float) -> None:
        """Adds a condition anywhere in a feature, or moves its bound to suit the `focus`."""
        end = self._work + work
        self._operator.focus = focus
        body = feature.body
        if isinstance(body[0], NegatedBody) and len(body) == 1 and len(body[0].body) > 1:
            body = body[0].body
        if isinstance(last := body[-1], NumericBound | Count):
            self._move_bound(replace(feature, body=body[:-1]), last)
        table = self._table(body)
        if table is None:
            return
        inner = [variable for variable in table.columns if variable >= self._arity]
        cost = feature.cost + math.log(max(1, len(inner)))
        self._offer_refinements(Feature(body, cost, feature.fanout), table, inner)
        for link, more in self._extensions(body, table, inner):
            longer = self._step(table, link) if self._work < end else None
            if longer is not None:
                node = self._feature((*body, link), cost + more, longer)
                self._offer_refinements(node, longer, self._ends(node.body))

    def _move_bound(self, parent: Feature, last: NumericBound | Count) -> None:
        table, (variable,) = self._table(parent.body), last.variables
        if table is None:
            return
        if isinstance(last, NumericBound):
            found = self._operator.thresholds(table, variable)
        else:
            found = self._operator.counts(table, variable, variable < self._arity)
        for choices in found:
            if _unbounded(choices.condition(0)) == _unbounded(last):
                self._offer(parent, choices._replace(cost=0.0))

    def _offer_refinements(
        self, node: Feature, table: Bindings, variables: list[int]
    ) -> list[tuple[Condition, float]]:
        """Offers a body, alone and with each condition. Returns those allowed mid-chain."""
        if node.body:
            self._keep(node, to_mask(table.origins, len(self._root))[None], lambda _: ())
        mid_chain: list[tuple[Condition, float]] = []
        for variable in variables:
            for choices in self._choices(table, variable):
                self._budget.check("searching for rules")
                self._work += _OVERHEAD + len(table) // 4 + choices.covered.size // 32
                self._offer(node, choices)
                if variable >= self._arity and len(choices.covered) <= _MOST_CLASSES_IN_CHAINS:
                    conditions = map(choices.condition, range(len(choices.covered)))
                    mid_chain += [(c, choices.cost) for c in conditions if _may_be_mid_chain(c)]
        self._compare_with_head(node, table)
        return mid_chain

    def _choices(self, table: Bindings, variable: int) -> Iterator[Refinements]:
        conditions, is_head = self._operator, variable < self._arity
        if self._facts.index.is_literal[table.columns[variable]].any():
            yield from conditions.thresholds(table, variable)
        yield from conditions.classes(table, variable)
        yield from conditions.constants(table, variable)
        yield from conditions.counts(table, variable, is_head)
        for other in table.columns:
            if other < variable:
                self._work += _OVERHEAD // 4 + len(table) // 2
                yield from conditions.comparisons(table, variable, other)

    def _compare_with_head(self, node: Feature, table: Bindings) -> None:
        """Offers comparisons of a number with the head variable's value of the same property."""
        link = node.body[-1] if node.body else None
        if not (self._bias.thresholds and isinstance(link, BodyAtom) and len(link.variables) == 2):
            return
        subject, value = link.variables
        if value < subject or np.isnan(self._facts.numbers(table.columns[value])).all():
            return
        for head in range(min(self._arity, subject)):
            twin = BodyAtom((head, len(table.columns)), link.predicate)
            if (both := self._step(table, twin)) is not None:
                for pair in itertools.permutations((value, twin.variables[1]), 2):
                    order = Greater((pair[0], pair[1]))
                    covered = to_mask(self._facts.apply(both, order).origins, len(self._root))
                    compared = self._feature(
                        (*node.body, twin, order), node.cost + 3 * CONDITION_COST, both
                    )
                    self._keep(compared, covered[None], lambda _: ())

    def _extensions(
        self, body: Body, table: Bindings, variables: list[int]
    ) -> Iterator[tuple[BodyAtom, float]]:
        for variable in variables:
            column = table.columns[variable]
            if _depth(body, variable, self._arity) >= self._bias.max_depth:
                continue
            is_head = variable < self._arity
            roles = self._facts.roles_of(column) if is_head else self._facts.chain_roles(column)
            for role in roles:
                # Of two equivalent rules, prefer the one that follows properties forwards.
                cost = CONDITION_COST + math.log(len(roles) + 1) + 0.01 * role.position
                yield atom_from(role, variable, len(table.columns)), cost

    def _ends(self, body: Body) -> list[int]:
        """The variables from which a chain continues: those that its last atom introduced."""
        known, ends = self._arity, list(range(self._arity))
        for condition in body:
            if new := [variable for variable in condition.variables if variable >= known]:
                known, ends = max(new) + 1, new
        return ends

    def _is_new(self, table: Bindings, ends: list[int]) -> bool:
        """Whether no cheaper chain leads each example to the same terms."""
        size = self._facts.index.size
        reached = (distinct(table.origins * size + table.columns[v]).tobytes() for v in ends)
        keys = [hash(each) for each in reached]
        if len(ends) > 1 and min(ends) >= self._arity:
            keys = [hash((*keys, len(table)))]
        is_new = not self._seen.issuperset(keys)
        self._seen.update(keys)
        return is_new

    def _table(self, body: Body) -> Bindings | None:
        table: Bindings | None = self._root
        for condition in body:
            table = None if table is None else self._step(table, condition)
        return table

    def _step(self, table: Bindings, condition: Condition) -> Bindings | None:
        self._budget.check("searching for rules")
        try:
            result = self._facts.apply(table, condition, self._limit)
        except TooManyMatches:
            self._work += _OVERHEAD
            return None
        self._work += _OVERHEAD // 2 + len(result) // 2
        if self._recursive:
            # A recursive rule must not prove an example from itself.
            new = [variable for variable in result.columns if variable not in table.columns]
            for head, variable in itertools.product(range(self._arity), new):
                result = self._facts.apply(result, Different((head, variable)))
        return result if len(result) else None

    def _feature(self, body: Body, cost: float, table: Bindings) -> Feature:
        return Feature(body, cost, max(1.0, len(table) / len(self._root)))

    def _push(self, body: Body, priority: float, cost: float) -> None:
        heapq.heappush(self._queue, (priority, next(self._order), cost, body))

    def _offer(self, node: Feature, choices: Refinements) -> None:
        longer = replace(node, cost=node.cost + choices.cost)
        self._keep(longer, choices.covered, lambda row: (choices.condition(row),))

    def _keep(self, node: Feature, covered: Mask, ending: Callable[[int], Body]) -> None:
        def plain(row: int) -> Feature | None:
            body = node.body + ending(row)
            return Feature(body, node.cost, node.fanout) if self._is_wanted(body) else None

        def opposite(row: int) -> Feature:
            return Feature(
                negated(node.body + ending(row), self._arity), node.cost + CONDITION_COST
            )

        self._pool.offer(covered, node.cost, plain)
        if self._bias.negation:
            self._pool.offer(~covered, node.cost + CONDITION_COST, opposite)

    def _is_wanted(self, body: Body) -> bool:
        if not self._recursive:
            return True
        head = BodyAtom(tuple(range(self._arity)), self._recursive)
        return predicates(body).count(self._recursive) == 1 and head not in body


def _unbounded(condition: Condition) -> Condition:
    return (
        replace(condition, bound=0.0) if isinstance(condition, NumericBound | Count) else condition
    )


def _may_be_mid_chain(condition: Condition) -> bool:
    is_class = isinstance(condition, BodyAtom) and len(condition.variables) == 1
    return is_class or isinstance(condition, Different)


def _depth(body: Body, variable: int, arity: int) -> int:
    depths = dict.fromkeys(range(arity), 0)
    for condition in body:
        nearest = min(depths[each] for each in condition.variables if each in depths)
        for each in condition.variables:
            depths.setdefault(each, nearest + 1)
    return depths[variable]

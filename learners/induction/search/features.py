"""Feature construction: best-first search through the chains of atoms that start at the head.

A chain is refined by a step from `ChainSteps`, or ends in a condition, a count or a comparison.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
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
    NegatedBody,
    Role,
    ValueBound,
    depths,
    first_free_variable,
    negated,
    predicates,
)
from hornbeam.learners.induction.search.comparisons import ValueComparisons
from hornbeam.learners.induction.search.counts import CountOperator
from hornbeam.learners.induction.search.pool import FeaturePool
from hornbeam.learners.induction.search.refinements import (
    CONDITION_COST,
    RefinementOperator,
    Refinements,
)
from hornbeam.learners.induction.search.settings import LanguageBias
from hornbeam.learners.induction.search.steps import ChainSteps
from hornbeam.learners.joins import Bindings, BodyAtom, Different, EqualsConstant, TooManyMatches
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
# Qualified counts get this share of the work on top, so that they do not crowd out chains.
_COUNTING_SHARE = 0.15
_MOST_TO_COUNT = 100


class FeatureSearch:
    """Fills a pool. With `recursive`, it keeps just the features that use that predicate once.

    `too_large` are the relations of the examples themselves that had too many matches to try.
    """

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
        self._counts = CountOperator(facts, self._operator, bias)
        self._comparisons = ValueComparisons(facts, pool.labels, self._arity)
        self.steps = ChainSteps(facts, self._arity, bias)
        self.too_large: dict[Predicate, None] = {}
        self._to_count: deque[tuple[Feature, int, Role, float]] = deque()
        self._work_for_counts = 0.0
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
            if table is not None:
                self._expand(self._feature(body, cost, table), table, priority)
        self._work_for_counts += _COUNTING_SHARE * work
        while self._to_count and self._work_for_counts > 0:
            before, (node, variable, role, cost) = self._work, self._to_count.popleft()
            if node.cost < most_cost and (table := self._table(node.body)) is not None:
                self._qualify(node, table, variable, role, (), cost)
            self._work_for_counts -= self._work - before

    def include(self, feature: Feature) -> None:
        """Offers a feature that was found in another way, alone and with one more condition."""
        if (table := self._table(feature.body)) is not None:
            node = self._feature(feature.body, feature.cost, table)
            self._offer_refinements(node, table, self._inner(table))

    def refine(self, feature: Feature, focus: Mask, work: float) -> None:
        """Adds a condition anywhere in a feature, or moves its bound to suit the `focus`."""
        end = self._work + work
        self._operator.focus = focus
        body = feature.body
        if isinstance(body[0], NegatedBody) and len(body) == 1 and len(body[0].body) > 1:
            body = body[0].body
        if isinstance(last := body[-1], ValueBound | Count):
            self._vary(replace(feature, body=body[:-1]), last)
        table = self._table(body)
        if table is None:
            return
        inner = self._inner(table)
        cost = feature.cost + math.log(max(1, len(inner)))
        self._offer_refinements(Feature(body, cost, feature.fanout), table, inner)
        for step, more in self.steps(body, table, inner):
            longer = self._table(step, table) if self._work < end else None
            if longer is not None and not self._turns_back(step, longer):
                node = self._feature(body + step, cost + more, longer)
                self._offer_refinements(node, longer, self._ends(node.body))

    def _expand(self, node: Feature, table: Bindings, priority: float) -> None:
        body, cost, ends = node.body, node.cost, self._ends(node.body)
        if body and _only_joins(body, self._arity):
            self._offer_refinements(node, table, [])
            return
        if self._turns_back(body, table) or not self._is_new(table, ends):
            return
        for condition, more in self._offer_refinements(node, table, ends):
            delay = CONDITION_COST if isinstance(condition, Different) else more + _CLASS_DELAY
            self._push((*body, condition), priority + delay, cost + more + _MID_CHAIN_COST)
        for step, more in self.steps(body, table, ends):
            self._push(body + step, priority + more, cost + more)
        for variable in ends if not self._recursive else ():
            if len(self._to_count) < _MOST_TO_COUNT:
                roles = self._counted_roles(table, variable)
                self._to_count += ((node, variable, *each) for each in roles)
            if self._bias.thresholds and not self._bias.class_expression:
                self._offer_comparisons(node, table, variable)

    def _vary(self, parent: Feature, last: ValueBound | Count) -> None:
        """Offers other bounds in the place of the last condition, and narrower counts."""
        table, (variable,) = self._table(parent.body), last.variables
        if table is None:
            return
        if isinstance(last, ValueBound):
            found = self._operator.thresholds(table, variable)
        else:
            found = self._counts.bounds(table, variable, last.role, last.qualifier, 0.0)
        for choices in found:
            if _unbounded(choices.condition(0)) == _unbounded(last):
                self._offer(parent, choices._replace(cost=0.0))
        if isinstance(last, Count) and len(predicates(last.qualifier)) < self._bias.max_depth:
            self._qualify(parent, table, variable, last.role, last.qualifier, 0.0)

    def _offer_refinements(
        self, node: Feature, table: Bindings, variables: list[int]
    ) -> list[tuple[Condition, float]]:
        """Offers a body, alone and with each condition. Returns those allowed mid-chain."""
        if node.body:
            self._keep(node, to_mask(table.origins, len(self._root))[None], lambda _: ())
        mid_chain: list[tuple[Condition, float]] = []
        for variable in variables:
            for choices in self._counted_as_work(table, self._choices(table, variable)):
                self._offer(node, choices)
                if (
                    variable >= self._arity
                    and len(choices.covered) <= _MOST_CLASSES_IN_CHAINS
                    and not choices.is_bound
                ):
                    conditions = map(choices.condition, range(len(choices.covered)))
                    mid_chain += [
                        (c, choices.cost) for c in conditions if _may_be_mid_chain(c, variables)
                    ]
        return mid_chain

    def _choices(self, table: Bindings, variable: int) -> Iterator[Refinements]:
        conditions, is_head = self._operator, variable < self._arity
        yield from conditions.thresholds(table, variable)
        yield from conditions.classes(table, variable)
        yield from conditions.constants(table, variable, is_head)
        for role, cost in self._counted_roles(table, variable):
            yield from self._counts.bounds(table, variable, role, (), cost)
        for other in table.columns if not self._bias.class_expression else ():
            if other < variable:
                self._work += _OVERHEAD // 4 + len(table) // 2
                yield from conditions.comparisons(table, variable, other)

    def _counted_roles(self, table: Bindings, variable: int) -> list[tuple[Role, float]]:
        if self._recursive:
            return []
        return self._counts.roles(table.columns[variable], variable < self._arity)

    def _qualify(
        self, node: Feature, table: Bindings, variable: int, role: Role, first: Body, cost: float
    ) -> None:
        """Offers the counts whose qualifier has one more condition than `first`."""
        if around := self._counts.edges(table, variable, role, first, cost):
            self._work += 10 * (_OVERHEAD + len(around.owners))
            found = self._counts.by_class(around)
            if depths(node.body, self._arity)[variable] + 1 < self._bias.max_depth:
                found = itertools.chain(found, self._counts.by_value(around))
            for choices in self._counted_as_work(table, found):
                self._offer(node, choices)

    def _offer_comparisons(self, node: Feature, table: Bindings, variable: int) -> None:
        for feature, covered in itertools.chain(
            self._comparisons.across_chains(node, table, variable),
            self._comparisons.within_chain(node, table, variable, self._limit),
        ):
            self._work += _OVERHEAD // 4 + len(table) // 8
            self._keep(feature, covered[None], lambda _: ())

    def _counted_as_work(
        self, table: Bindings, found: Iterable[Refinements]
    ) -> Iterator[Refinements]:
        for choices in found:
            self._budget.check("searching for rules")
            self._work += _OVERHEAD + len(table) // 4 + choices.covered.size // 32
            yield choices

    def _inner(self, table: Bindings) -> list[int]:
        return [variable for variable in table.columns if variable >= self._arity]

    def _turns_back(self, body: Body, table: Bindings) -> bool:
        """Whether the last step only ever returns to where the chain has been."""
        last = len(table.columns) - 1
        link = next((c for c in body if last in c.variables), None)
        if last < self._arity or not link or len(link.variables) != 2:
            return False
        return any(np.array_equal(table.columns[last], table.columns[v]) for v in range(last))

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

    def _table(self, body: Body, start: Bindings | None = None) -> Bindings | None:
        table: Bindings | None = self._root if start is None else start
        for condition in body:
            table = None if table is None else self._step(table, condition)
        return table

    def _step(self, table: Bindings, condition: Condition) -> Bindings | None:
        self._budget.check("searching for rules")
        try:
            result = self._facts.apply(table, condition, self._limit)
        except TooManyMatches:
            self._work += _OVERHEAD
            if table is self._root and isinstance(condition, BodyAtom):
                self.too_large[condition.predicate] = None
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
    return replace(condition, bound=0.0) if isinstance(condition, ValueBound | Count) else condition


def _only_joins(body: Body, arity: int) -> bool:
    """Whether the last atom is of a relation with many arguments, none of which is new."""
    arguments = body[-1].variables
    return len(arguments) > 2 and max(arguments) < first_free_variable(body[:-1], arity)


def _may_be_mid_chain(condition: Condition, ends: list[int]) -> bool:
    """A constant leaves something to go on from only if its atom had another new variable."""
    if isinstance(condition, EqualsConstant):
        return len(ends) > 1
    is_class = isinstance(condition, BodyAtom) and len(condition.variables) == 1
    return is_class or isinstance(condition, Different)

"""Recursive rules: candidate programs are scored by their least fixpoint, computed bottom-up."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from hornbeam.learners.arrays import Ids, Mask, distinct_rows, rows_among
from hornbeam.learners.index import Predicate
from hornbeam.learners.induction.hypotheses.background import MOST_ROWS, BackgroundFacts
from hornbeam.learners.induction.hypotheses.language import Body, Conjunction, predicates, rule_body
from hornbeam.learners.induction.hypotheses.safety import RangeRestrictor
from hornbeam.learners.induction.search.selection import DescriptionLength, cost_of
from hornbeam.learners.joins import Bindings, BodyAtom, TooManyMatches
from hornbeam.model.budget import Budget

# The facts that a candidate may derive. One that needs more is taken to be too general.
MOST_DERIVED = 500_000
_OVERHEAD = 1_000


class SemiNaiveFixpoint:
    """Semi-naive evaluation of linear recursion. It counts its `work`."""

    def __init__(
        self, facts: BackgroundFacts, target: Predicate, budget: Budget, limit: float = MOST_DERIVED
    ) -> None:
        self._facts = facts
        self._target = target
        self._budget = budget
        self._limit = limit
        self._bases: dict[Body, Ids] = {}
        self.work = 0

    def __call__(self, bodies: Sequence[Body], known: Ids | None = None) -> Ids:
        derived = np.empty((0, self._target.arity), np.int32) if known is None else known
        steps = [body for body in bodies if self._target in predicates(body)]
        bases = [self._base(body) for body in bodies if body not in steps]
        new = derived = distinct_rows(np.concatenate([derived, *bases]))
        while len(new) and steps:
            self._budget.check("evaluating recursive rules")
            found = distinct_rows(np.concatenate([self._step(body, new) for body in steps]))
            new = found[~rows_among(found, derived)]
            derived = np.concatenate([derived, new])
            self.work += _OVERHEAD * len(steps) + len(found) + len(derived) // 4
            if len(derived) > self._limit:
                raise TooManyMatches
        return derived

    def _base(self, body: Body) -> Ids:
        if body not in self._bases:
            self._bases[body] = self._conclusions(body, Bindings.unit())
        return self._bases[body]

    def _step(self, body: Body, new: Ids) -> Ids:
        call = next(c for c in body if isinstance(c, BodyAtom) and c.predicate == self._target)
        rest = tuple(condition for condition in body if condition is not call)
        return self._conclusions(rest, Bindings.pooled(new, call.variables))

    def _conclusions(self, body: Body, start: Bindings) -> Ids:
        limit = max(self._limit, MOST_ROWS)
        return self._facts.conclusions(body, self._target.arity, start, limit)


class ProgramSearch:
    """Adds recursive rules to a definition, and drops the rules that they make needless."""

    def __init__(
        self,
        fixpoint: SemiNaiveFixpoint,
        restrictor: RangeRestrictor,
        examples: Ids,
        labels: Mask,
        objective: DescriptionLength,
        work: float,
    ) -> None:
        self._fixpoint = fixpoint
        self._restrictor = restrictor
        self._examples = examples
        self._labels = labels
        self._objective = objective
        self._end = fixpoint.work + work
        self._lengths: dict[frozenset[Conjunction], float] = {}

    def candidates(
        self, starts: Sequence[Sequence[Conjunction]], steps: Sequence[Conjunction]
    ) -> Iterator[tuple[list[Conjunction], float]]:
        """Programs with their description lengths, from each of the starts."""
        for start in starts:
            program, length = list(start), np.inf
            for _ in steps:
                longer = [[*program, step] for step in steps if step not in program]
                tried = [self._pruned(each) for each in sorted(longer, key=self._length)[:3]]
                best = min(tried, key=self._length, default=program)
                if self._length(best) >= length:
                    break
                program, length = best, self._length(best)
                yield program, length

    def _pruned(self, program: list[Conjunction]) -> list[Conjunction]:
        for clause in sorted(program, key=lambda each: -cost_of([each], self._examples.shape[1])):
            shorter = [each for each in program if each != clause]
            if shorter and self._length(shorter) < self._length(program):
                program = shorter
        return program

    def _length(self, program: list[Conjunction]) -> float:
        key = frozenset(program)
        if key not in self._lengths:
            is_affordable = self._fixpoint.work < self._end
            self._lengths[key] = self._measure(program) if is_affordable else np.inf
        return self._lengths[key]

    def _measure(self, program: list[Conjunction]) -> float:
        arity = self._examples.shape[1]
        bodies = [self._restrictor.safe(rule_body(clause, arity)) for clause in program]
        try:
            covered = rows_among(self._examples, self._fixpoint(list(filter(None, bodies))))
        except TooManyMatches:
            return np.inf
        tp, fp = int((covered & self._labels).sum()), int((covered & ~self._labels).sum())
        return float(self._objective.length(tp, fp, cost_of(program, arity)))

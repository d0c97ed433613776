"""The summed weights of the rules that predict each pair of one predicate, by sparse products."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from hornbeam.learners.arrays import Ids
from hornbeam.learners.findings import ScoredRule
from hornbeam.learners.index import Relation
from hornbeam.learners.mining.evaluation import BodyEvaluator, is_conjunctive, signature
from hornbeam.learners.mining.graph import Matrix, step_matrix
from hornbeam.model.formulas import Formula
from hornbeam.model.terms import Constant, Term, Variable

_ENTRIES_AT_ONCE = 8_000_000

# A relation, and the position of the argument from which it is followed.
_Step = tuple[Relation, int]
# The individuals that answer a body, as values of one variable.
Members = Callable[[tuple[Formula, ...], Term], Ids]


class WeightedRule(NamedTuple):
    rule: ScoredRule
    arguments: tuple[Term, ...]
    weight: float


class PairEvidence:
    """Paths are followed from the individuals in question only. Other bodies are joined in full."""

    def __init__(
        self, evaluator: BodyEvaluator, rules: Sequence[WeightedRule], members: Members
    ) -> None:
        self._evaluator = evaluator
        self._paths: list[tuple[list[_Step], float]] = []
        with_constant: tuple[list[WeightedRule], list[WeightedRule]] = [], []
        listed: list[tuple[Ids, float]] = []
        for each in rules:
            first, second = each.arguments
            if isinstance(first, Variable) and isinstance(second, Constant):
                with_constant[0].append(each)
            elif isinstance(first, Constant) and isinstance(second, Variable):
                with_constant[1].append(each)
            elif steps := self._as_path(each):
                self._paths.append((steps, each.weight))
            else:
                listed.append((evaluator.answers(each.rule.body, each.arguments), each.weight))
        bodies = [
            dict.fromkeys((each.rule.body, each.arguments[position]) for each in own)
            for position, own in enumerate(with_constant)
        ]
        extents = [[members(*body) for body in own] for own in bodies]

        self._size = size = evaluator.size  # only now, since rules can compute new values
        pairs = np.concatenate([np.empty((0, 2), np.int32), *(rows for rows, _ in listed)])
        weights = np.repeat([w for _, w in listed], [len(rows) for rows, _ in listed])
        self._listed: Matrix = csr_array((weights, tuple(pairs.T)), shape=(size, size))
        # The rules with a constant as a product of two factors: the answers of each body, and
        # the weight of each body for each constant.
        self._factors: list[tuple[Matrix, Matrix]] = []
        for position, own in enumerate(with_constant):
            if own:
                numbers = {body: number for number, body in enumerate(bodies[position])}
                rows = [numbers[each.rule.body, each.arguments[position]] for each in own]
                constants = evaluator.encode([each.arguments[1 - position] for each in own])
                shape = len(numbers), size
                weighted = csr_array(
                    ([each.weight for each in own], (rows, constants)), shape=shape
                )
                answer = _stacked(extents[position], size)
                self._factors.append((weighted, answer) if position else (answer, weighted))
        self._steps: dict[_Step, Matrix] = {}

    def about(self, position: int, individuals: Ids) -> Matrix:
        """A row for each individual at that position, and a column for the other argument."""
        total = (self._listed.T.tocsr() if position else self._listed)[individuals]
        for factors in self._factors:
            total = total + factors[position][:, individuals].T.tocsr() @ factors[1 - position]
        reached: list[Matrix] = []
        weights: list[float] = []
        entries = 0
        first: dict[_Step, Matrix] = {}
        for steps, weight in self._paths:
            self._evaluator.budget.check("applying rules")
            if position:
                steps = [(relation, 1 - start) for relation, start in reversed(steps)]
            if steps[0] not in first:
                first[steps[0]] = self._step(steps[0])[individuals]
            ends = first[steps[0]]
            for step in steps[1:]:
                ends = ends @ self._step(step) if ends.nnz else ends
            if ends.nnz:
                reached.append(ends)
                weights.append(weight)
                entries += ends.nnz + len(individuals)
            if entries > _ENTRIES_AT_ONCE:
                total, reached, weights, entries = total + _sum(reached, weights), [], [], 0
        return total + _sum(reached, weights) if reached else total

    def _step(self, step: _Step) -> Matrix:
        if step not in self._steps:
            self._steps[step] = step_matrix(*step, self._size)
        return self._steps[step]

    def _as_path(self, weighted: WeightedRule) -> list[_Step] | None:
        """The steps from the head's first argument to its second, if the body is just those."""
        body = weighted.rule.body
        atoms = [found for part in body if (found := signature(part))]
        if len(atoms) != len(body) or not is_conjunctive(body, weighted.arguments):
            return None
        steps, stops = [], [weighted.arguments[0]]
        while atoms:
            touching = [atom for atom in atoms if stops[-1] in atom[1]]
            if len(touching) != 1 or touching[0][0].arity != 2:
                return None
            predicate, arguments = touching[0]
            start = arguments.index(stops[-1])
            steps.append((self._evaluator.relation(predicate), start))
            stops.append(arguments[1 - start])
            atoms.remove(touching[0])
        is_simple = len({stop for stop in stops if isinstance(stop, Variable)}) == len(stops)
        return steps if is_simple and stops[-1] == weighted.arguments[1] else None


def _stacked(rows: Sequence[Ids], size: int) -> Matrix:
    offsets = np.cumsum([0, *map(len, rows)])
    columns = np.concatenate(rows)
    return csr_array((np.ones(len(columns)), columns, offsets), shape=(len(rows), size))


def _sum(tables: Sequence[Matrix], weights: Sequence[float]) -> Matrix:
    """The weighted sum of many matrices as one product, which spares sorting their entries."""
    height, count = tables[0].shape[0], len(tables)
    columns = (np.arange(height)[:, None] + height * np.arange(count)).ravel()
    offsets = np.arange(height + 1) * count
    picker = csr_array((np.tile(weights, height), columns, offsets), shape=(height, height * count))
    return picker @ vstack(tables, format="csr")

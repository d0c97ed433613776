"""The learners' one evaluator of conjunctions: index nested-loop joins, a column at a time.

Variables are numbers, and their values are those of the index. Two searches count without it,
because they answer many conjunctions at once: `mining.path_counts` by sparse matrix products, and
`patterns.counting` by semijoins on bitsets.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from hornbeam.learners.arrays import Ids, Mask, batches, row_keys
from hornbeam.learners.index import Predicate, Relation
from hornbeam.reasoning.rules.join_order import Subgoal, join_order

_ROWS_AT_ONCE = 2_000_000


class Goal(Protocol):
    """One conjunct of a body."""

    @property
    def variables(self) -> tuple[int, ...]: ...


@dataclass(frozen=True, slots=True)
class BodyAtom:
    """An atom: of a class, a property, or a relation with more arguments."""

    variables: tuple[int, ...]
    predicate: Predicate


@dataclass(frozen=True, slots=True)
class EqualsConstant:
    variables: tuple[int]
    value: int


@dataclass(frozen=True, slots=True)
class Same:
    variables: tuple[int, int]


@dataclass(frozen=True, slots=True)
class Different:
    variables: tuple[int, int]


class TooManyMatches(Exception):
    """A join would have more rows than its limit."""


@dataclass(frozen=True, slots=True)
class Bindings:
    """A column of values for each variable. `origins` has the starting row that each row extends.

    The origins are in rising order.
    """

    origins: Ids
    columns: Mapping[int, Ids]

    @classmethod
    def of(cls, rows: Ids, variables: Collection[int] | None = None) -> Bindings:
        """Each row as its own origin, as is needed to tell which examples are covered."""
        names = range(rows.shape[1]) if variables is None else variables
        return cls(np.arange(len(rows)), dict(zip(names, rows.T, strict=True)))

    @classmethod
    def pooled(cls, rows: Ids, variables: Sequence[int]) -> Bindings:
        """Rows with one origin. Where a variable repeats, only those that agree on it."""
        return cls(np.zeros(len(rows), np.intp), {}).unified(variables, rows)

    @classmethod
    def unit(cls) -> Bindings:
        """One row that binds nothing."""
        return cls(np.zeros(1, np.intp), {})

    def __len__(self) -> int:
        return len(self.origins)

    def take(self, rows: Ids | Mask) -> Bindings:
        return Bindings(self.origins[rows], {v: column[rows] for v, column in self.columns.items()})

    def rows(self, variables: Iterable[int]) -> Ids:
        columns = [self.columns[variable] for variable in variables]
        return np.stack(columns, axis=1) if columns else np.empty((len(self), 0), np.int32)

    def with_value(self, variable: int, value: int) -> Bindings:
        column = np.full(len(self), value, np.int32)
        return Bindings(self.origins, {**self.columns, variable: column})

    def unified(self, variables: Sequence[int], rows: Ids) -> Bindings:
        """Binds the variables to one of the rows each, and drops the rows that disagree."""
        columns, agrees = dict(self.columns), np.ones(len(self), bool)
        for variable, column in zip(variables, rows.T, strict=True):
            if variable in columns:
                agrees &= columns[variable] == column
            else:
                columns[variable] = column
        unified = Bindings(self.origins, columns)
        return unified if agrees.all() else unified.take(agrees)

    def project(self, variables: Collection[int]) -> Bindings:
        columns = {v: column for v, column in self.columns.items() if v in variables}
        if len(columns) == len(self.columns):
            return self
        return Bindings(self.origins, columns).distinct()

    def distinct(self) -> Bindings:
        keys = row_keys([self.origins, *self.columns.values()], len(self))
        return self.take(np.unique(keys, return_index=True)[1])


class Joiner:
    """Evaluates goals over relations. A subclass adds further kinds of goal by extending `holds`.

    A `limit` is on the rows of each join, and is checked before they are made.
    """

    def relation(self, predicate: Predicate) -> Relation:
        raise NotImplementedError

    def on_batch(self, rows: int) -> None:
        """Called between the batches of a join with the rows so far. It may raise, to end it."""

    def solve(
        self, goals: Sequence[Goal], table: Bindings, wanted: Collection[int], limit: float
    ) -> Bindings:
        """The extensions of a table that satisfy the goals, projected on the wanted variables."""
        pending = self._plan(goals, table.columns)
        while pending:
            goal, known = pending.pop(0), set(table.columns)
            known.update(goal.variables)
            # Inequalities are tested before the projection, which can then drop their variables.
            tests = [g for g in pending if isinstance(g, Different) and known >= {*g.variables}]
            pending = [each for each in pending if each not in tests]
            needed = {*wanted, *(variable for each in pending for variable in each.variables)}
            parts: list[Bindings] = []
            for part in self._batches(table, goal, limit):
                for test in tests:
                    part = part.take(self.holds(part, test))
                parts.append(part.project(needed))
                self.on_batch(sum(map(len, parts)))
            table = parts[0] if len(parts) == 1 else _concatenated(parts).distinct()
        return table

    def apply(self, table: Bindings, goal: Goal, limit: float = math.inf) -> Bindings:
        """The rows that satisfy one goal, with the variables that it binds."""
        parts = list(self._batches(table, goal, limit))
        return parts[0] if len(parts) == 1 else _concatenated(parts)

    def holds(self, table: Bindings, goal: Goal) -> Mask:
        """Which rows pass a test, all of whose variables are bound."""
        first, last = table.columns[goal.variables[0]], table.columns[goal.variables[-1]]
        match goal:
            case EqualsConstant(_, value):
                return np.equal(first, value)
            case Same():
                return np.equal(first, last)
            case Different():
                return np.not_equal(first, last)
        raise TypeError(f"not a test: {goal!r}")

    def _plan(self, goals: Sequence[Goal], bound: Collection[int]) -> list[Goal]:
        """The goals that bind variables in join order, and each test as early as it can run."""
        binders = [goal for goal in goals if isinstance(goal, BodyAtom | EqualsConstant | Same)]
        subgoals = [Subgoal(goal.variables, self._size(goal)) for goal in binders]
        ordered: list[Goal] = [binders[place] for place in join_order(subgoals, bound)]
        for test in (goal for goal in goals if goal not in binders):
            place, unbound = 0, set(test.variables).difference(bound)
            while unbound:
                unbound.difference_update(ordered[place].variables)
                place += 1
            ordered.insert(place, test)
        return ordered

    def _size(self, goal: Goal) -> float:
        if isinstance(goal, BodyAtom):
            return len(self.relation(goal.predicate))
        # An equality of two variables cannot run before one of them is bound.
        return math.inf if isinstance(goal, Same) else 0

    def _batches(self, table: Bindings, goal: Goal, limit: float) -> Iterator[Bindings]:
        """At least one, even if it is empty."""
        match goal:
            case BodyAtom(variables, predicate):
                for places, rows in _candidates(table, variables, self.relation(predicate), limit):
                    yield table.take(places).unified(variables, rows)
            case EqualsConstant((variable,), value) if variable not in table.columns:
                yield table.with_value(variable, value)
            case Same(pair) if not all(v in table.columns for v in pair):
                column = next(table.columns[v] for v in pair if v in table.columns)
                yield Bindings(table.origins, {**table.columns, **dict.fromkeys(pair, column)})
            case _:
                yield table.take(self.holds(table, goal))


def _candidates(
    table: Bindings, variables: Sequence[int], relation: Relation, limit: float
) -> Iterator[tuple[Ids, Ids]]:
    """Places in the table, each with a fact that agrees with it on its most selective variable."""
    if not len(table) or not len(relation):
        yield np.empty(0, np.intp), relation.rows[:0]
        return
    lookups = [
        (relation.adjacency(position), table.columns[variable])
        for position, variable in enumerate(variables)
        if variable in table.columns
    ]
    sizes = [adjacency.degrees(keys) for adjacency, keys in lookups]
    sizes = sizes or [np.full(len(table), len(relation))]
    total, best = min((int(each.sum()), place) for place, each in enumerate(sizes))
    if total > limit:
        raise TooManyMatches
    whole = [slice(0, len(table))]
    for batch in whole if total <= _ROWS_AT_ONCE else batches(sizes[best], _ROWS_AT_ONCE):
        if lookups:
            adjacency, keys = lookups[best]
            places, rows = adjacency.expand(keys[batch])
        else:
            count = batch.stop - batch.start
            places = np.repeat(np.arange(count), len(relation))
            rows = np.tile(relation.rows, (count, 1))
        yield places + batch.start if batch.start else places, rows


def _concatenated(parts: Sequence[Bindings]) -> Bindings:
    columns = {v: np.concatenate([part.columns[v] for part in parts]) for v in parts[0].columns}
    return Bindings(np.concatenate([part.origins for part in parts]), columns)

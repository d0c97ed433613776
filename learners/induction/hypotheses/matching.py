"""Matching a body against the facts, a column of bindings at a time."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from hornbeam.learners.arrays import Ids, Mask, distinct_rows, row_keys, to_mask
from hornbeam.learners.induction.hypotheses.background import BackgroundFacts
from hornbeam.learners.induction.hypotheses.language import (
    Absent,
    Body,
    Condition,
    Count,
    Different,
    Greater,
    Is,
    Link,
    Role,
    Same,
    Threshold,
)

MOST_ROWS = 2_000_000


class TooManyMatches(Exception):
    """A join would have more rows than its limit."""


@dataclass(frozen=True, slots=True)
class Table:
    """Bindings of variables. `owners` tells which example each row came from, in rising order."""

    owners: Ids
    columns: Mapping[int, Ids]

    @classmethod
    def of(cls, rows: Ids, variables: Collection[int] | None = None) -> Table:
        names = range(rows.shape[1]) if variables is None else variables
        return cls(np.arange(len(rows)), dict(zip(names, rows.T, strict=True)))

    def __len__(self) -> int:
        return len(self.owners)

    def take(self, rows: Ids | Mask) -> Table:
        return Table(self.owners[rows], {v: column[rows] for v, column in self.columns.items()})

    def only(self, variables: Collection[int]) -> Table:
        """The distinct rows of some columns."""
        columns = {v: column for v, column in self.columns.items() if v in variables}
        if len(columns) == len(self.columns):
            return self
        keys = row_keys([self.owners, *columns.values()], len(self))
        return Table(self.owners, columns).take(np.unique(keys, return_index=True)[1])


def apply(
    facts: BackgroundFacts, table: Table, condition: Condition, limit: float = MOST_ROWS
) -> Table:
    """The rows that meet a condition, with the variables that it binds."""
    match condition:
        case Link():
            return _join(facts, table, condition, limit)
        case Is((variable,), value) if variable not in table.columns:
            return Table(table.owners, {**table.columns, variable: np.full(len(table), value)})
        case Same(pair) if not all(v in table.columns for v in pair):
            column = next(table.columns[v] for v in pair if v in table.columns)
            return Table(table.owners, {**table.columns, **dict.fromkeys(pair, column)})
    return table.take(_holds(facts, table, condition))


def _holds(facts: BackgroundFacts, table: Table, condition: Condition) -> Mask:
    first, *others = (table.columns[variable] for variable in condition.variables)
    holds: Mask
    match condition:
        case Is(_, value):
            holds = first == value
        case Same():
            holds = first == others[0]
        case Different():
            holds = first != others[0]
        case Greater():
            holds = facts.numbers(first) > facts.numbers(others[0])
        case Threshold(_, at_least, bound):
            holds = facts.numbers(first) >= bound if at_least else facts.numbers(first) <= bound
        case Count(_, role, concept, at_least, bound):
            counts = facts.degrees(role, concept, first)
            holds = counts >= bound if at_least else counts <= bound
        case Absent(variables, body):
            holds = ~covers(facts, body, np.stack([first, *others], axis=1), variables)
    return holds


def _join(facts: BackgroundFacts, table: Table, link: Link, limit: float) -> Table:
    relation = facts.relations[link.predicate]
    entries = [
        (relation.adjacency(position), table.columns[variable])
        for position, variable in enumerate(link.variables)
        if variable in table.columns
    ]
    sizes = [int(adjacency.degrees(keys).sum()) for adjacency, keys in entries]
    if min(sizes, default=len(table) * len(relation)) > limit:
        raise TooManyMatches
    if entries:
        adjacency, keys = entries[sizes.index(min(sizes))]
        places, rows = adjacency.expand(keys)
    else:
        places = np.repeat(np.arange(len(table)), len(relation))
        rows = np.tile(relation.rows, (len(table), 1))
    table = table.take(places)
    columns, agrees = dict(table.columns), np.ones(len(table), bool)
    for variable, column in zip(link.variables, rows.T, strict=True):
        agrees &= columns.setdefault(variable, column) == column
    table = Table(table.owners, columns)
    return table if agrees.all() else table.take(agrees)


def solve(
    facts: BackgroundFacts,
    body: Body,
    table: Table,
    wanted: Collection[int],
    limit: float = MOST_ROWS,
) -> Table:
    """The matches of a body that extend a table, with only the wanted variables."""
    pending = list(body)
    while pending:
        condition = min(pending, key=lambda each: _urgency(each, table.columns))
        pending.remove(condition)
        needed = {*wanted, *(variable for each in pending for variable in each.variables)}
        table = apply(facts, table, condition, limit).only(needed)
    return table


def _urgency(condition: Condition, bound: Collection[int]) -> int:
    """Tests come first, then joins, then scans."""
    known = [variable in bound for variable in condition.variables]
    if all(known):
        return 0
    if isinstance(condition, Link):
        return 1 if any(known) else 3 if len(known) > 1 else 4
    return 2 if isinstance(condition, Is) or (isinstance(condition, Same) and any(known)) else 5


def covers(
    facts: BackgroundFacts, body: Body, examples: Ids, variables: Collection[int] | None = None
) -> Mask:
    """Which examples the body holds for."""
    limit = MOST_ROWS if len(examples) > 1 else np.inf
    try:
        matches = solve(facts, body, Table.of(examples, variables), (), limit)
    except TooManyMatches:
        halves = np.array_split(examples, 2)
        return np.concatenate([covers(facts, body, half, variables) for half in halves])
    return to_mask(matches.owners, len(examples))


def conclusions(
    facts: BackgroundFacts,
    body: Body,
    arity: int,
    start: Table | None = None,
    limit: float = MOST_ROWS,
) -> Ids:
    """What a rule concludes: anywhere, or from some bindings on."""
    start = Table(np.zeros(1, np.intp), {}) if start is None else start
    table = solve(facts, body, start, range(arity), limit)
    return distinct_rows(np.stack([table.columns[v] for v in range(arity)], axis=1))


def following(role: Role, variable: int, first_new: int) -> Link:
    """The atom that leaves a variable by a role, with new variables as its other arguments."""
    arguments = list(range(first_new, first_new + role.predicate.arity - 1))
    arguments.insert(role.position, variable)
    return Link(tuple(arguments), role.predicate)

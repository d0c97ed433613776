"""Aggregates as computed relations, and conditions where nothing is derived."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from functools import cache

from hornbeam.model.formulas import AggregateFunction, Builtin, Equal, Naf
from hornbeam.model.terms import (
    Literal,
    Term,
    Variable,
)
from hornbeam.model.vocabulary import XSD
from hornbeam.reasoning.builtins import aggregate
from hornbeam.reasoning.datalog.engines.computation import computed
from hornbeam.reasoning.datalog.engines.equal_names import ConditionOverNames
from hornbeam.reasoning.datalog.engines.program import EncodedAtom
from hornbeam.reasoning.datalog.engines.sql import FEW_INPUTS, Join
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.equality import representative_of
from hornbeam.reasoning.store.facts import FactSet

Solver = Callable[[Sequence[Row]], list[Collection[Row]]]


def plain_computation(
    condition: Equal | Builtin | Naf,
    inputs: Sequence[Variable],
    outputs: Sequence[Variable],
    facts: FactSet,
) -> Solver:
    """Solves a condition without limits, or a record of the results."""
    over_names = cache(lambda: ConditionOverNames(condition, inputs, facts))

    def results(row: Row) -> list[Row]:
        found = over_names().solutions(row)
        return [*{tuple(representative_of(facts, s[name]) for name in outputs): 0 for s in found}]

    return lambda rows: [results(row) for row in rows]


def aggregation(
    function: AggregateFunction, pattern: EncodedAtom, group: Sequence[str], facts: FactSet
) -> Solver:
    """An aggregate of each group of a completed relation. The value follows the group's columns."""
    results: dict[Row, Term | None] | None = None

    def compute() -> dict[Row, Term | None]:
        join = Join(facts)
        join.match(pattern)
        if function == "count":
            sql = f"SELECT {', '.join([*join.cells(group), 'count(*)'])} {join.sql} GROUP BY ALL"
            rows = facts.database.rows(sql)
            return {row[:-1]: Literal(str(row[-1]), XSD.integer.value) for row in rows}
        members = join.select([*group, pattern.arguments[len(group) + 1]])
        if (size := facts.count(pattern.key)) > FEW_INPUTS:
            from hornbeam.reasoning.datalog.engines.tabulation import aggregate_in_sql

            if (found := aggregate_in_sql(function, members, len(group), size, facts)) is not None:
                return found
        rows = facts.database.rows(members)
        values = defaultdict(list)
        for row, value in zip(rows, facts.terms.decode_all(r[-1] for r in rows), strict=True):
            values[row[:-1]].append(value)
        return {key: aggregate(function, each) for key, each in values.items()}

    def solve(rows: Sequence[Row]) -> list[Collection[Row]]:
        nonlocal results
        if results is None:
            results = compute()
            facts.terms.encode_all(filter(None, results.values()))
        empty = aggregate(function, ())
        found = (results.get(row, empty) for row in rows)
        return [[] if value is None else [(computed(facts, value),)] for value in found]

    return solve

"""Aggregates as computed relations, and conditions where nothing is derived."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache, partial
from typing import Any

from hornbeam.model.datatypes import literal_of
from hornbeam.model.formulas import AggregateFunction, Builtin, Equal, Naf
from hornbeam.model.terms import Term, Variable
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
        rows = (tuple(representative_of(facts, each[name]) for name in outputs) for each in found)
        return list(dict.fromkeys(rows))

    return lambda rows: [results(row) for row in rows]


def aggregation(
    function: AggregateFunction, pattern: EncodedAtom, group: Sequence[str], facts: FactSet
) -> Solver:
    """An aggregate of each group of a completed relation. The value follows the group's columns."""

    @cache
    def groups() -> tuple[Mapping[Row, Any], Callable[[Any], Term | None]]:
        """What is known of each group, and how that becomes its result."""
        join = Join(facts)
        join.match(pattern)
        if function == "count":
            sql = f"SELECT {', '.join([*join.cells(group), 'count(*)'])} {join.sql} GROUP BY ALL"
            return {row[:-1]: row[-1] for row in facts.database.rows(sql)}, literal_of
        members = join.select([*group, pattern.arguments[len(group) + 1]])
        if (size := facts.count(pattern.key)) > FEW_INPUTS:
            from hornbeam.reasoning.datalog.engines.tabulation import aggregate_in_sql

            if found := aggregate_in_sql(function, members, len(group), size, facts):
                return found
        rows = facts.database.rows(members)
        values = defaultdict(list)
        for row, value in zip(rows, facts.terms.decode_all(r[-1] for r in rows), strict=True):
            values[row[:-1]].append(value)
        return values, partial(aggregate, function)

    known: dict[Row, Term | None] = {}

    def solve(rows: Sequence[Row]) -> list[Collection[Row]]:
        (found, result_of), empty = groups(), aggregate(function, ())
        new = {row: result_of(found[row]) for row in rows if row in found and row not in known}
        known.update(new)
        facts.terms.encode_all(filter(None, new.values()))
        results = (known.get(row, empty) for row in rows)
        return [[] if value is None else [(computed(facts, value),)] for value in results]

    return solve

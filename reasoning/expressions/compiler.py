"""Compiles an expression to SQL, for the kinds of value that its inputs really have.

Each input's values are looked at first. So every operator is translated with known types and
magnitudes, and a column of one kind needs no test at run time.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

from hornbeam.model.records import record
from hornbeam.model.terms import Variable
from hornbeam.reasoning.expressions.sql_values import (
    ERROR,
    LARGEST_HUGEINT,
    SqlValue,
    constant,
    integer_type,
)
from hornbeam.reasoning.expressions.tree import Apply, Expression, evaluate, inputs_of
from hornbeam.reasoning.store.dictionary import BLANK_KIND, IRI_KIND, Dictionary
from hornbeam.reasoning.store.local_terms import LocalTerms
from hornbeam.reasoning.store.values import Kind

_MOST_COMBINATIONS = 256
_LONGEST_SQL = 50_000


@record
class Operand:
    """An input. Once `join` is in the FROM clause, `kind` tells which of its `values` applies."""

    join: str
    kind: str
    values: Mapping[Kind, SqlValue]


@record
class Compiled:
    """`sql` holds the result, except on the rows that meet `rest`, if there is such a condition."""

    sql: str
    rest: str | None


class _Extent(NamedTuple):
    """What is known of all values of one kind in a column."""

    scale: int | None
    magnitude: float | None
    microseconds: int | None
    length: int | None
    is_ascii: bool | None


class Compiler:
    """Owns the tables that its SQL reads. The domains must not change while it is used."""

    def __init__(self, terms: Dictionary | LocalTerms) -> None:
        self._terms = terms
        self._database = terms.database
        self._aliases = (f"value{number}" for number in itertools.count())
        self._domains: dict[str, tuple[str, dict[Kind, _Extent]]] = {}

    def operand(self, domain: str, cell: str) -> Operand:
        """`domain` is a query with one column, which has at least all identifiers of the cell."""
        if domain not in self._domains:
            self._domains[domain] = self._read(domain)
        table, extents = self._domains[domain]
        alias = next(self._aliases)
        return Operand(
            f" LEFT JOIN {table} {alias} ON {alias}.id = {cell}",
            f"coalesce({alias}.kind, {Kind.UNBOUND})",
            {kind: _value(kind, extents, alias, cell) for kind in sorted(extents)},
        )

    def _read(self, domain: str) -> tuple[str, dict[Kind, _Extent]]:
        """A table with the typed columns of a domain, and what each kind in it spans."""
        kind = (
            f"CASE WHEN id IS NULL THEN {Kind.UNBOUND} WHEN id & 3 = {IRI_KIND} THEN {Kind.IRI}"
            f" WHEN id & 3 = {BLANK_KIND} THEN {Kind.BLANK} ELSE coalesce(kind, {Kind.OTHER}) END"
        )
        distinct = f"SELECT DISTINCT id FROM ({domain}) given(id)"
        typed = f"SELECT * REPLACE ({kind} AS kind) FROM {self._terms.values}"
        with self._database.joins_as_written():
            table = self._table(f"{typed} RIGHT JOIN ({distinct}) USING (id)")
            if self._database.rows(f"FROM {table} WHERE kind = {Kind.IRI} LIMIT 1"):
                text = f"if(kind = {Kind.IRI}, term.text[2:-2], typed.text)"
                table = self._table(
                    f"SELECT typed.* REPLACE ({text} AS text) FROM {self._terms.table} term"
                    f" RIGHT JOIN {table} typed ON term.id = typed.id"
                )
            rows = self._database.rows(
                "SELECT kind, max(scale), max(abs(real)), max(abs(instant)), max(strlen(text)),"
                f" bool_and(strlen(text) = length(text)) FROM {table} GROUP BY kind"
            )
        return table, {Kind(kind): _Extent(*extent) for kind, *extent in rows}

    def _table(self, sql: str) -> str:
        return self._database.scratch_table(self, sql).name


def _value(kind: Kind, extents: Mapping[Kind, _Extent], alias: str, cell: str) -> SqlValue:
    extent, text = extents[kind], f"{alias}.text"
    value = SqlValue(kind, text, extent.length or 0, cell=cell, lexical=text)
    value = replace(value, is_ascii=bool(extent.is_ascii))
    match kind:
        case Kind.UNBOUND:
            return ERROR
        case Kind.IRI:
            return replace(value, lexical=None)
        case Kind.STRING:
            return value
        case Kind.TAGGED:
            return replace(value, tag=f"{alias}.language")
        case Kind.BOOLEAN:
            return replace(value, sql=f"({alias}.number = 1)")
        case Kind.DOUBLE:
            return replace(value, sql=f"{alias}.real", bound=math.ceil(extent.magnitude or 0))
        case Kind.DATE | Kind.DATE_TIME | Kind.DURATION:
            bound = extent.microseconds or 0
            return replace(value, sql=f"{alias}.instant", bound=bound, tag=f"{alias}.zone")
        case Kind.INTEGER | Kind.DECIMAL:
            shared = [extents[each] for each in (Kind.INTEGER, Kind.DECIMAL) if each in extents]
            scale = max(each.scale or 0 for each in shared)
            # The magnitude is a double, and may have been rounded down.
            largest = math.ceil(max(each.magnitude or 0 for each in shared) * (1 + 1e-15))
            bound = max(largest, 1) * 10**scale
            assert bound < LARGEST_HUGEINT
            factors = " ".join(f"WHEN {n} THEN {10 ** (scale - n)}" for n in range(scale + 1))
            scaled = f"({alias}.number::{integer_type(bound)} * CASE {alias}.scale {factors} END)"
            sql = scaled if scale else f"{alias}.number"
            return replace(value, sql=sql, bound=bound, scale=scale)
    return SqlValue(kind, cell, cell=cell)


def compile_expression(
    expression: Expression,
    operands: Mapping[Variable, Operand],
    result: Callable[[SqlValue], str | None],
) -> Compiled | None:
    """SQL for `result` of the value, or None if SQL covers no combination of kinds."""
    if math.prod(len(operand.values) for operand in operands.values()) > _MOST_COMBINATIONS:
        return None
    guards: dict[str | None, list[str]] = defaultdict(list)
    for values in itertools.product(*(operand.values.values() for operand in operands.values())):
        value = _translate(expression, dict(zip(operands, values, strict=True)))
        tests = [
            f"{operand.kind} = {each.kind}"
            for operand, each in zip(operands.values(), values, strict=True)
            if len(operand.values) > 1
        ]
        guards[result(value) if value else None].append(" AND ".join(tests))
    rest = guards.pop(None, None)
    if not guards:
        return None
    if len(guards) == 1 and not rest:
        return Compiled(str(next(iter(guards))), None)
    cases = " ".join(f"WHEN {' OR '.join(tests)} THEN {sql}" for sql, tests in guards.items())
    return Compiled(f"CASE {cases} END", f"({' OR '.join(rest)})" if rest else None)


def holds(value: SqlValue) -> str:
    """The `result` that makes a condition."""
    return value.sql if value.kind is Kind.BOOLEAN else "false"


def _translate(expression: Expression, values: Mapping[Variable, SqlValue]) -> SqlValue | None:
    if isinstance(expression, Variable):
        return values.get(expression, ERROR)
    if not isinstance(expression, Apply) or not inputs_of(expression):
        return constant(evaluate(expression, {}))
    operator, arguments = expression.operator, []
    for argument in expression.arguments:
        if (value := _translate(argument, values)) is None:
            return None
        if value.kind is Kind.UNBOUND and operator.is_strict:
            return ERROR
        arguments.append(value)
    result = operator.sql(*arguments) if operator.sql else None
    if result is None or len(result.sql) > _LONGEST_SQL:
        return None
    # An error in an argument has to show, even if the translation needed only its kind.
    unread = [
        f"{each.sql} IS NOT NULL"
        for each in arguments
        if each.cell is None and each.term is None and each.sql not in result.sql
    ]
    if unread and operator.is_strict and result.kind is not Kind.UNBOUND:
        sql = f"(CASE WHEN {' AND '.join(unread)} THEN {result.sql} END)"
        return replace(result, sql=sql, cell=None, lexical=None, term=None)
    return result

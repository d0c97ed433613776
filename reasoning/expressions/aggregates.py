"""SUM, AVG, MIN and MAX in SQL, for a column whose values SQL adds or compares exactly."""

from __future__ import annotations

from typing import NamedTuple

from hornbeam.reasoning.expressions.compiler import Operand
from hornbeam.reasoning.expressions.sql_values import LARGEST_HUGEINT, SqlValue
from hornbeam.reasoning.store.values import Kind

_EXACT = {Kind.INTEGER, Kind.DECIMAL}
_ORDERED = {Kind.IRI, Kind.STRING, Kind.DOUBLE, Kind.DATE, Kind.DATE_TIME, *_EXACT}


class ExactSum(NamedTuple):
    """The sum is `digits` times ten to the minus `scale`. `bound` counts the numbers."""

    digits: int
    scale: int
    bound: int
    solutions: int
    is_decimal: bool


def extreme(function: str, operand: Operand, cell: str) -> str | None:
    """A list with the least or greatest cell, and with NULL if a cell is."""
    if (value := _uniform(operand, _ORDERED)) is None:
        return None
    key = f"if({cell} IS NULL, NULL, row({value.sql}, {value.lexical or 0}))"
    best = f"arg_{function.lower()}({cell}, {key})"
    return f"if(count({cell}) < count(*), [{best}, NULL], [{best}])"


def exact_sum(operand: Operand, cell: str, rows: float) -> str | None:
    """A struct with the fields of `ExactSum`."""
    value = _uniform(operand, _EXACT)
    if value is None or value.bound * rows >= LARGEST_HUGEINT:
        return None
    return (
        f"struct_pack(digits := coalesce(sum({value.sql}), 0), scale := {value.scale},"
        f" bound := count({cell}), solutions := count(*),"
        f" is_decimal := bool_or({operand.kind} = {Kind.DECIMAL}))"
    )


def _uniform(operand: Operand, allowed: set[Kind]) -> SqlValue | None:
    """The one piece of SQL that holds all bound values, if there is one."""
    kinds = operand.values.keys() - {Kind.UNBOUND}
    if kinds and kinds <= allowed and (len(kinds) == 1 or kinds <= _EXACT):
        return operand.values[max(kinds)]
    return None

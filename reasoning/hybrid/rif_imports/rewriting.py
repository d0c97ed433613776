"""Rewriting the conditions of a rule's body."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from hornbeam.model.formulas import Aggregate, And, Exists, Formula, Naf, Or


def map_conditions(formula: Formula, change: Callable[[Formula], Formula]) -> Formula:
    """Rebuilds a formula, passing each of its atomic conditions through `change`."""
    match formula:
        case And() | Or():
            return type(formula)(tuple(map_conditions(part, change) for part in formula.parts))
        case Exists() | Naf():
            return replace(formula, formula=map_conditions(formula.formula, change))
        case Aggregate():
            return replace(formula, condition=map_conditions(formula.condition, change))
    return change(formula)

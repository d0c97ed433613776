"""Solving `result = left OP right` for one operand, where that has a single exact solution."""

from __future__ import annotations

from hornbeam.model.datatypes import numeric_value, value_of
from hornbeam.model.datatypes.temporal import Duration, Moment
from hornbeam.model.terms import Term
from hornbeam.model.vocabulary import FUNCTION
from hornbeam.reasoning.builtins.library.arithmetic import to_fraction
from hornbeam.reasoning.builtins.signatures import to_term

ADD, SUBTRACT, MULTIPLY = (
    FUNCTION[f"numeric-{name}"].value for name in ("add", "subtract", "multiply")
)
INVERTIBLE = frozenset({ADD, SUBTRACT, MULTIPLY})


def invert(function: str, result: Term, known: Term, *, known_is_left: bool) -> list[Term] | None:
    """The values of the other operand, or None if there may be many.

    A float is the rounded result of many operands, 0 times any number is 0, and adding a month
    takes several dates to one.
    """
    if any(isinstance(value_of(term), Moment | Duration) for term in (result, known)):
        return None
    outcome, operand = numeric_value(result), numeric_value(known)
    if outcome is None or operand is None:
        return []
    if isinstance(outcome, float):
        return None
    if isinstance(operand, float):
        return []
    outcome, operand = to_fraction(outcome), to_fraction(operand)
    if function == ADD:
        return [to_term(outcome - operand)]
    if function == SUBTRACT:
        return [to_term(operand - outcome if known_is_left else outcome + operand)]
    if operand:
        return [to_term(outcome / operand)]
    return [] if outcome else None

"""Arithmetic's operators on dates, times and durations, as XPath maps them (appendix B.2).

RIF leaves a built-in open outside its domain. So `+` and `<` can serve for both.
"""

from __future__ import annotations

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from hornbeam.model.datatypes import value_of
from hornbeam.model.datatypes.temporal import Duration, Moment
from hornbeam.model.terms import Term
from hornbeam.reasoning.builtins.library import arithmetic, dates
from hornbeam.reasoning.builtins.signatures import Function

_NUMBERS = (int, Decimal, Fraction, float)
_POINTS = ("date", "dateTime", "time")


def quantity(term: Term) -> Any:
    """A number, a duration, or a date or time."""
    value = value_of(term)
    if isinstance(value, Moment):
        return value if value.kind in _POINTS else None
    return value if isinstance(value, (*_NUMBERS, Duration)) and type(value) is not bool else None


def _add(left: Any, right: Any) -> Any:
    match left, right:
        case Moment(), Duration():
            return None if left.kind == "time" and right.months else left.plus(right)
        case Duration(), Moment():
            return _add(right, left)
        case Duration(), Duration():
            total = dates.add_durations(left, right)
            # No duration has months and seconds of opposite signs.
            return total if total.months * total.seconds >= 0 else None
    return None


def _subtract(left: Any, right: Any) -> Any:
    if isinstance(left, Moment) and isinstance(right, Moment):
        return dates.difference(left, right) if left.kind == right.kind else None
    return _add(left, right.negated()) if isinstance(right, Duration) else None


def _multiply(left: Any, right: Any) -> Any:
    span, factor = (left, right) if isinstance(left, Duration) else (right, left)
    is_defined = isinstance(span, Duration) and isinstance(factor, _NUMBERS)
    return dates.multiply(span, factor) if is_defined else None


def _divide(left: Any, right: Any) -> Any:
    if not isinstance(left, Duration) or isinstance(right, Moment):
        return None
    if not isinstance(right, Duration):
        return dates.divide(left, right)
    is_mixed = (left.months or right.months) and (left.seconds or right.seconds)
    return None if is_mixed else dates.ratio(left, right)


def _overloaded(on_numbers: Callable[..., Any], otherwise: Callable[..., Any]) -> Function:
    def compute(left: Any, right: Any) -> Any:
        is_temporal = isinstance(left, Moment | Duration) or isinstance(right, Moment | Duration)
        return otherwise(left, right) if is_temporal else on_numbers(left, right)

    return Function(compute, (quantity, quantity))


FUNCTIONS = {
    "numeric-add": _overloaded(arithmetic.add, _add),
    "numeric-subtract": _overloaded(arithmetic.subtract, _subtract),
    "numeric-multiply": _overloaded(arithmetic.multiply, _multiply),
    "numeric-divide": _overloaded(arithmetic.divide, _divide),
}

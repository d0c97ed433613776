"""Aggregates. Their results do not depend on the order of the values."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from hornbeam.model.datatypes import literal_of, numeric_value, value_of
from hornbeam.model.datatypes.numbers import Number, Single, simplest, to_double, to_single
from hornbeam.model.formulas import AggregateFunction
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, Term
from hornbeam.reasoning.builtins.library.arithmetic import divide, is_finite, to_fraction
from hornbeam.reasoning.builtins.library.comparison import order_key
from hornbeam.reasoning.builtins.signatures import to_term


def _numbers(values: Sequence[Term]) -> list[Number]:
    return [number for number in map(numeric_value, values) if number is not None]


def from_total(function: AggregateFunction, total: Number, count: int) -> Term | None:
    """The sum or the average of some numbers, given their total."""
    total = simplest(total) if isinstance(total, Fraction) else total
    result = divide(total, count) if function == "avg" else total
    return None if result is None else to_term(result)


def _added(function: AggregateFunction, values: Sequence[Term]) -> Term | None:
    numbers = _numbers(values)
    return from_total(function, _total(numbers), len(numbers))


def _total(numbers: Sequence[Number]) -> Number:
    """Adds exactly and rounds once, since adding floats one by one depends on their order."""
    types = set(map(type, numbers))
    total: Any
    if types <= {int}:
        total = sum(numbers)
    elif special := [float(number) for number in numbers if not is_finite(number)]:
        total = sum(special)
    else:
        total = sum(map(to_fraction, numbers))
    if float in types:
        return to_double(total)
    return to_single(total) if Single in types else simplest(total)


def _rank(term: Term) -> tuple[Any, ...]:
    """A total order on terms that extends the order of values."""
    value = value_of(term)
    if value is None:
        return 3, term.value if isinstance(term, IRI) else "", to_text(term)
    group, key = order_key(value)
    if group != "number":
        return 2, group, key, to_text(term)
    if isinstance(key, float) and math.isnan(key):
        return 1, to_text(term)
    return 0, Fraction(key) if isinstance(key, Decimal) else key, to_text(term)


AGGREGATES: dict[AggregateFunction, Callable[[Sequence[Term]], Term | None]] = {
    "count": lambda values: literal_of(len(values)),
    "sum": partial(_added, "sum"),
    "avg": partial(_added, "avg"),
    "min": lambda values: min(values, key=_rank, default=None),
    "max": lambda values: max(values, key=_rank, default=None),
}

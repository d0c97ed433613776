"""Expressions over plain integers as Python functions, for work that goes one row at a time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import TypeAlias

from hornbeam.model.datatypes import numeric_value
from hornbeam.model.terms import Variable
from hornbeam.reasoning.expressions.tree import Apply, Expression, inputs_of

IntegerFunction: TypeAlias = Callable[[Sequence[int]], int]


def integer_function(
    expression: Expression, place_of: Callable[[Variable], int], *, is_operand: bool = False
) -> IntegerFunction | None:
    """A function of a row of values, if every operator has a form `on_integers`."""
    if isinstance(expression, Variable):
        return itemgetter(place_of(expression))
    if not isinstance(expression, Apply):
        number = numeric_value(expression)
        return (lambda _: number) if type(number) is int else None
    operation = expression.operator.on_integers
    parts = [integer_function(each, place_of, is_operand=True) for each in expression.arguments]
    if operation is None or len(parts) != 2 or (is_operand and type(operation(1, 1)) is bool):
        return None
    left, right = parts
    if left is None or right is None:
        return None
    # Counting spends most of its time on `N + 1` and `N < 100`.
    first, second = expression.arguments
    if isinstance(first, Variable) and not inputs_of(second):
        place, constant = place_of(first), right(())
        return lambda values: operation(values[place], constant)
    return lambda values: operation(left(values), right(values))

"""Arithmetic as XPath defines it: exact on exact numbers, else in the wider float type."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from typing import Any

from hornbeam.model.datatypes.numbers import (
    MAX_DIGITS,
    Exact,
    Number,
    Single,
    simplest,
    to_double,
    to_single,
)
from hornbeam.reasoning.builtins.signatures import INTEGER, NUMBER, Function, too_many_digits

# The digits that a non-terminating quotient keeps, besides those of its integer part.
QUOTIENT_DIGITS = 18


def promote(left: Number, right: Number) -> tuple[Any, Any]:
    """XPath's numeric type promotion: both numbers in one type."""
    types = type(left), type(right)
    if types == (int, int):
        return left, right
    if float in types:
        return to_double(left), to_double(right)
    if Single in types:
        return to_single(left), to_single(right)
    return to_fraction(left), to_fraction(right)


def to_fraction(number: Number) -> Fraction:
    if isinstance(number, Decimal) and len(number.as_tuple().digits) > MAX_DIGITS:
        raise too_many_digits()
    return Fraction(number)


def is_finite(number: Number) -> bool:
    return not isinstance(number, float) or math.isfinite(number)


def _in_type_of(example: Number, result: Number) -> Number:
    if isinstance(example, float):
        return to_single(result) if isinstance(example, Single) else to_double(result)
    return result if isinstance(result, float) else simplest(result)


def _promoted(operation: Callable[[Any, Any], Any]) -> Callable[[Number, Number], Number]:
    def compute(left: Number, right: Number) -> Number:
        left, right = promote(left, right)
        return _in_type_of(left, operation(left, right))

    return compute


add = _promoted(operator.add)
subtract = _promoted(operator.sub)
multiply = _promoted(operator.mul)


def to_decimal(number: Exact) -> int | Decimal:
    """The number itself if it is a terminating decimal, and otherwise rounded."""
    number = simplest(number)
    if not isinstance(number, Fraction):
        return number
    whole = abs(math.trunc(number))
    digits = QUOTIENT_DIGITS + (Decimal(whole).adjusted() + 1 if whole else 0)
    return Context(digits, Emin=MIN_EMIN, Emax=MAX_EMAX).divide(*number.as_integer_ratio())


def divide(dividend: Number, divisor: Number) -> Number | None:
    left, right = promote(dividend, divisor)
    if isinstance(left, float):
        return _in_type_of(left, left / right if right else left * math.copysign(math.inf, right))
    if not right:
        return None
    quotient = Fraction(left) / right
    is_rational = isinstance(dividend, Fraction) or isinstance(divisor, Fraction)
    return simplest(quotient) if is_rational else to_decimal(quotient)


def integer_divide(dividend: Number, divisor: Number) -> int | None:
    left, right = promote(dividend, divisor)
    if not right:
        return None
    quotient = (
        _in_type_of(left, left / right) if isinstance(left, float) else Fraction(left) / right
    )
    return math.trunc(quotient) if is_finite(quotient) else None


def modulo(dividend: Number, divisor: Number) -> Number | None:
    """The remainder has the sign of the dividend."""
    left, right = promote(dividend, divisor)
    if isinstance(left, float):
        return _in_type_of(left, math.fmod(left, right) if right and is_finite(left) else math.nan)
    return simplest(left - right * math.trunc(Fraction(left) / right)) if right else None


def negate(number: Number) -> Number:
    return multiply(number, -1)


def absolute(number: Number) -> Number:
    if isinstance(number, float):
        return _in_type_of(number, abs(number))
    return negate(number) if number < 0 else number


def power(base: Number, exponent: Number) -> Number | None:
    if isinstance(exponent, int) and not isinstance(base, float):
        exact = to_fraction(base)
        size = max(abs(exact.numerator), exact.denominator)
        if size > 1 and abs(exponent) > MAX_DIGITS / math.log10(size):
            raise too_many_digits()
        raised = simplest(exact ** abs(exponent))
        return raised if exponent >= 0 else divide(1, raised)
    left, right = to_double(base), to_double(exponent)
    try:
        return math.pow(left, right)
    except OverflowError:
        return -math.inf if left < 0 and right % 2 == 1 else math.inf
    except ValueError:
        return math.nan if left else math.inf


def rounding(to_integer: Callable[[Fraction], int]) -> Callable[..., Number]:
    """A function that rounds to some decimal `places`, and keeps the number's type."""

    def compute(number: Number, places: int = 0) -> Number:
        if not is_finite(number) or places > MAX_DIGITS:
            return number
        scale = Fraction(10) ** int(max(places, -MAX_DIGITS - 1))
        rounded = _in_type_of(number, to_integer(to_fraction(number) * scale) / scale)
        if isinstance(number, float):
            return _in_type_of(number, math.copysign(rounded, number))
        return rounded

    return compute


round_half_up = rounding(lambda number: math.floor(number + Fraction(1, 2)))


def trigonometric(function: Callable[[float], float]) -> Callable[[Number], float]:
    def compute(number: Number) -> float:
        angle = to_double(number)
        return function(angle) if math.isfinite(angle) else math.nan

    return compute


FUNCTIONS = {
    f"numeric-{name}": Function(compute, (NUMBER, NUMBER))
    for name, compute in {
        "add": add,
        "subtract": subtract,
        "multiply": multiply,
        "divide": divide,
        "integer-divide": integer_divide,
        "mod": modulo,
        "integer-mod": modulo,  # the name in the W3C's tests
    }.items()
} | {
    # These are XPath's, and not among RIF's.
    "abs": Function(absolute, (NUMBER,)),
    "ceiling": Function(rounding(math.ceil), (NUMBER,)),
    "floor": Function(rounding(math.floor), (NUMBER,)),
    "round": Function(round_half_up, (NUMBER, INTEGER), optional=1),
}

"""Numbers: exact integers, decimals and rationals, and IEEE floats of two widths."""

from __future__ import annotations

import math
import re
import struct
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal
from fractions import Fraction
from typing import TypeAlias

# Converting between digits and `int` takes quadratic time, so longer numbers stay Decimal.
MAX_DIGITS = 10_000
EXACT = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN)

INTEGER_RANGES: dict[str, tuple[float, float]] = {
    "integer": (-math.inf, math.inf),
    "nonNegativeInteger": (0, math.inf),
    "positiveInteger": (1, math.inf),
    "nonPositiveInteger": (-math.inf, 0),
    "negativeInteger": (-math.inf, -1),
    "long": (-(2**63), 2**63 - 1),
    "int": (-(2**31), 2**31 - 1),
    "short": (-(2**15), 2**15 - 1),
    "byte": (-(2**7), 2**7 - 1),
    "unsignedLong": (0, 2**64 - 1),
    "unsignedInt": (0, 2**32 - 1),
    "unsignedShort": (0, 2**16 - 1),
    "unsignedByte": (0, 2**8 - 1),
}

_INTEGER = re.compile(r"[+-]?[0-9]+")
_DECIMAL = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)")
_FLOATING = re.compile(rf"{_DECIMAL.pattern}(?:[eE][+-]?[0-9]+)?|[+-]?INF|NaN")
_SHORT = 600  # Python's own conversions accept this many digits under any setting


class Single(float):
    """An xsd:float. A plain `float` is an xsd:double."""

    __slots__ = ()


Exact: TypeAlias = int | Decimal | Fraction
Number: TypeAlias = Exact | float


def to_double(number: Number) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def to_single(number: Number) -> Single:
    double = to_double(number)
    try:
        return Single(struct.unpack("<f", struct.pack("<f", double))[0])
    except OverflowError:
        return Single(math.copysign(math.inf, double))


def is_integral(number: Exact) -> bool:
    if isinstance(number, Decimal):
        return number == number.to_integral_value()
    return number.denominator == 1


def simplest(number: Exact) -> Exact:
    """An int if the value is whole, else a Decimal if it has finitely many digits."""
    if isinstance(number, Decimal):
        return int(number) if number.adjusted() < MAX_DIGITS and is_integral(number) else number
    if number.denominator == 1:
        return number.numerator
    places = number.denominator.bit_length()
    scale, remainder = divmod(10**places, number.denominator)
    return number if remainder else Decimal(number.numerator * scale).scaleb(-places, EXACT)


def parse_integer(text: str) -> Exact | None:
    if not _INTEGER.fullmatch(text):
        return None
    return int(text) if len(text) < _SHORT else simplest(Decimal(text))


def parse_decimal(text: str) -> Exact | None:
    return simplest(Decimal(text)) if _DECIMAL.fullmatch(text) else None


def parse_rational(text: str) -> Exact | None:
    numerator, denominator = map(parse_integer, text.partition("/")[::2])
    if isinstance(numerator, int) and isinstance(denominator, int) and denominator > 0:
        return simplest(Fraction(numerator, denominator))
    return None


def parse_double(text: str) -> float | None:
    return float(text) if _FLOATING.fullmatch(text) else None


def parse_single(text: str) -> Single | None:
    return to_single(float(text)) if _FLOATING.fullmatch(text) else None


def format_exact(number: Exact) -> str:
    if isinstance(number, int):
        return str(number) if number.bit_length() < _SHORT else f"{Decimal(number):f}"
    if isinstance(number, Fraction):
        return f"{format_exact(number.numerator)}/{format_exact(number.denominator)}"
    return f"{number.normalize(EXACT):f}" if number else "0"


def shortest_decimal(number: float) -> Decimal:
    """The decimal with the fewest digits that reads back as this finite float."""
    if not isinstance(number, Single):
        return Decimal(repr(number))
    texts = (f"{number:.{places}e}" for places in range(9))
    return Decimal(next(text for text in texts if to_single(float(text)) == number))


def format_floating(number: float) -> str:
    if not math.isfinite(number):
        return "NaN" if math.isnan(number) else "INF" if number > 0 else "-INF"
    mantissa, exponent = f"{shortest_decimal(number).normalize(EXACT):E}".split("E")
    return f"{mantissa}{'' if '.' in mantissa else '.0'}E{int(exponent)}"

"""Checks on the learners' options, which come from Python, a command line or JSON alike."""

from __future__ import annotations

from collections.abc import Iterable
from numbers import Integral, Real

from hornbeam.model.errors import InputError


def share(name: str, value: object, *, above_zero: bool = False) -> float:
    """A fraction from 0 to 1, such as a support."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else -1.0
    if not 0 <= number <= 1 or (above_zero and number == 0):
        least = "above 0 and at most" if above_zero else "from 0 to"
        hint = f"for {number:g}%, write {number / 100:g}" if 1 < number <= 100 else ""
        raise InputError(f"{name} is a share {least} 1, not {value!r}", hint=hint)
    return number


def whole_number(name: str, value: object, least: int, most: int | None = None) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if least <= number and (most is None or number <= most):
            return number
    bounds = f"of at least {least}" if most is None else f"from {least} to {most}"
    raise InputError(f"{name} is a whole number {bounds}, not {value!r}")


def several(value: object) -> list[object]:
    """The items of an option that takes one value, many or none."""
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]

"""RIF's functions on dates, times and durations."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from operator import attrgetter

from hornbeam.model.datatypes.numbers import Number, shortest_decimal
from hornbeam.model.datatypes.temporal import Duration, Moment
from hornbeam.reasoning.builtins.library.arithmetic import is_finite, to_decimal, to_fraction
from hornbeam.reasoning.builtins.signatures import NUMBER, Function, of_datatype

_FIELDS = {
    "date": {"year": "year", "month": "month", "day": "day"},
    "time": {"hours": "hour", "minutes": "minute", "seconds": "second"},
}
_FIELDS["dateTime"] = _FIELDS["date"] | _FIELDS["time"]
_DURATION_FIELDS = ("years", "months", "days", "hours", "minutes", "seconds")


def difference(left: Moment, right: Moment) -> Duration:
    return Duration(0, left.instant - right.instant)


def _minus(moment: Moment, duration: Duration) -> Moment:
    return moment.plus(duration.negated())


def add_durations(left: Duration, right: Duration) -> Duration:
    return Duration(left.months + right.months, left.seconds + right.seconds)


def _subtract(left: Duration, right: Duration) -> Duration:
    return add_durations(left, right.negated())


def _exact(number: Number) -> Fraction:
    return to_fraction(shortest_decimal(number) if isinstance(number, float) else number)


def _scale(duration: Duration, factor: Fraction) -> Duration:
    months = math.floor(duration.months * factor + Fraction(1, 2))
    return Duration(months, Fraction(to_decimal(duration.seconds * factor)))


def multiply(duration: Duration, factor: Number) -> Duration | None:
    return _scale(duration, _exact(factor)) if is_finite(factor) else None


def divide(duration: Duration, divisor: Number) -> Duration | None:
    if not is_finite(divisor):
        return None if math.isnan(divisor) else Duration()
    return _scale(duration, 1 / _exact(divisor)) if divisor else None


def ratio(left: Duration, right: Duration) -> Number | None:
    divisor = right.months or right.seconds
    return to_decimal(Fraction(left.months or left.seconds) / divisor) if divisor else None


def _timezone(moment: Moment) -> Duration | None:
    return None if moment.offset is None else Duration(0, moment.offset * 60)


def _duration_field(index: int, duration: Duration) -> Number:
    return duration.fields[index]


def _definitions() -> Iterator[tuple[str, Callable[..., object], tuple[str, ...]]]:
    for kind, fields in _FIELDS.items():
        for name, field in fields.items():
            yield f"{name}-from-{kind}", attrgetter(field), (kind,)
        yield f"timezone-from-{kind}", _timezone, (kind,)
        yield f"subtract-{kind}s", difference, (kind, kind)
    for index, name in enumerate(_DURATION_FIELDS):
        yield f"{name}-from-duration", partial(_duration_field, index), ("duration",)
    for span in ("yearMonthDuration", "dayTimeDuration"):
        yield f"add-{span}s", add_durations, (span, span)
        yield f"subtract-{span}s", _subtract, (span, span)
        yield f"multiply-{span}", multiply, (span, "number")
        yield f"divide-{span}", divide, (span, "number")
        yield f"divide-{span}-by-{span}", ratio, (span, span)
        for kind in _FIELDS if span == "dayTimeDuration" else ("date", "dateTime"):
            yield f"add-{span}-to-{kind}", Moment.plus, (kind, span)
            yield f"subtract-{span}-from-{kind}", _minus, (kind, span)


FUNCTIONS = {
    name: Function(compute, tuple(NUMBER if k == "number" else of_datatype(k) for k in kinds))
    for name, compute, kinds in _definitions()
}

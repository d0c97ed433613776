"""Dates, times and durations of XML Schema 1.1, in which the year before 1 is 0."""

from __future__ import annotations

import re
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from hornbeam.model.datatypes.numbers import format_exact, simplest

Seconds: TypeAlias = int | Fraction

DAY = 86_400
# How far a time without a zone can be from the same time in UTC, in seconds.
WIDEST_ZONE = 14 * 3600
_CYCLE_YEARS, _CYCLE_DAYS = 400, 146_097  # after which the calendar repeats

# The length limits avoid conversions of digits that take quadratic time.
_FIELDS = {
    "year": r"(?P<year>-?(?:[1-9][0-9]{4,99}|[0-9]{4}))",
    "month": r"(?P<month>0[1-9]|1[0-2])",
    "day": r"(?P<day>0[1-9]|[12][0-9]|3[01])",
    "time": r"(?P<hour>[01][0-9]|2[0-4]):(?P<minute>[0-5][0-9])"
    r":(?P<second>[0-5][0-9](?:\.[0-9]{1,100})?)",
}
_ZONE = r"(?P<zone>Z|[+-](?:(?:0[0-9]|1[0-3]):[0-5][0-9]|14:00))?"
LAYOUTS = {
    "dateTime": "{year}-{month}-{day}T{time}",
    "date": "{year}-{month}-{day}",
    "time": "{time}",
    "gYearMonth": "{year}-{month}",
    "gYear": "{year}",
    "gMonthDay": "--{month}-{day}",
    "gMonth": "--{month}",
    "gDay": "---{day}",
}
# Compiled on first use.
_PATTERNS = {kind: layout.format(**_FIELDS) + _ZONE for kind, layout in LAYOUTS.items()}
_DURATION = (
    r"(-?)P(?=.)(?:({0})Y)?(?:({0})M)?(?:({0})D)?"
    r"(?:T(?=.)(?:({0})H)?(?:({0})M)?(?:({0}(?:\.{0})?)S)?)?"
).format("[0-9]{1,100}")


class Moment(NamedTuple):
    """A date, time or part of a date, with its `offset` from UTC in minutes if it has one.

    Fields that its `kind` lacks keep their defaults.
    """

    kind: str
    year: int = 1972
    month: int = 1
    day: int = 1
    hour: int = 0
    minute: int = 0
    second: Seconds = 0
    offset: int | None = None

    @property
    def instant(self) -> Seconds:
        """Its place on the time line. One without a time zone is taken to be in UTC."""
        cycles, year = divmod(self.year - 1, _CYCLE_YEARS)
        days = cycles * _CYCLE_DAYS + date(year + 1, self.month, self.day).toordinal() - 1
        return days * DAY + self.hour * 3600 + (self.minute - (self.offset or 0)) * 60 + self.second

    def is_within(self, seconds: int, other: Moment) -> bool:
        return -seconds <= self.instant - other.instant <= seconds

    def is_incomparable_with(self, other: Moment) -> bool:
        """In XML Schema's partial order, where a moment without a zone might be in any."""
        is_one_zoned = (self.offset is None) != (other.offset is None)
        return is_one_zoned and self.is_within(WIDEST_ZONE, other)

    def as_kind(self, kind: str) -> Moment:
        layout = LAYOUTS[kind]
        names = [name for name in ("year", "month", "day") if name in layout]
        names += ["hour", "minute", "second"] if "time" in layout else []
        return Moment(kind, offset=self.offset, **{name: getattr(self, name) for name in names})

    def plus(self, duration: Duration) -> Moment:
        year, month = divmod(self.year * 12 + self.month - 1 + duration.months, 12)
        day = min(self.day, days_in_month(year, month + 1))
        local = self._replace(year=year, month=month + 1, day=day, offset=None)
        days, seconds = divmod(local.instant + duration.seconds, DAY)
        cycles, days = divmod(days, _CYCLE_DAYS)
        civil = date.fromordinal(days + 1)
        minutes, second = divmod(seconds, 60)
        year = civil.year + cycles * _CYCLE_YEARS
        fields = year, civil.month, civil.day, minutes // 60, minutes % 60, second
        return Moment("dateTime", *fields, self.offset).as_kind(self.kind)


class Duration(NamedTuple):
    months: int = 0
    seconds: Seconds = 0

    @property
    def kind(self) -> str:
        """The narrowest datatype that holds it."""
        if not self.months:
            return "dayTimeDuration"
        return "duration" if self.seconds else "yearMonthDuration"

    @property
    def fields(self) -> tuple[int, int, int, int, int, Seconds]:
        """Years, months, days, hours, minutes and seconds, each with the duration's sign."""
        sign = -1 if self.months < 0 or self.seconds < 0 else 1
        years, months = divmod(abs(self.months), 12)
        minutes, seconds = divmod(sign * self.seconds, 60)
        hours, minutes = divmod(minutes, 60)
        days, hours = divmod(hours, 24)
        return (
            sign * years,
            sign * months,
            sign * days,
            sign * hours,
            sign * minutes,
            sign * seconds,
        )

    def negated(self) -> Duration:
        return Duration(-self.months, -self.seconds)


def days_in_month(year: int, month: int) -> int:
    if month == 2:
        return 29 if year % 4 == 0 and (year % 100 != 0 or year % 400 == 0) else 28
    return 30 if month in (4, 6, 9, 11) else 31


def parse_moment(kind: str, text: str) -> Moment | None:
    match = re.fullmatch(_PATTERNS[kind], text)
    if not match:
        return None
    fields = match.groupdict()
    zone, second = fields.pop("zone"), _parse_seconds(fields.pop("second", "0"))
    numbers = {name: int(digits) for name, digits in fields.items()}
    moment = Moment(kind, second=second, offset=_parse_zone(zone), **numbers)
    if moment.day > days_in_month(moment.year, moment.month):
        return None
    if moment.hour == 24:
        return None if moment.minute or moment.second else moment.plus(Duration())
    return moment


def parse_duration(kind: str, text: str) -> Duration | None:
    match = re.fullmatch(_DURATION, text)
    if not match:
        return None
    sign, *fields = match.groups()
    excluded = {"dayTimeDuration": fields[:2], "yearMonthDuration": fields[2:]}.get(kind, ())
    if any(excluded):
        return None
    years, months, days, hours, minutes = (int(field or 0) for field in fields[:5])
    seconds = days * DAY + hours * 3600 + minutes * 60 + _parse_seconds(fields[5] or "0")
    duration = Duration(years * 12 + months, seconds)
    return duration.negated() if sign else duration


def _parse_seconds(text: str) -> Seconds:
    return Fraction(Decimal(text)) if "." in text else int(text)


def _parse_zone(zone: str | None) -> int | None:
    if zone is None:
        return None
    return 0 if zone == "Z" else int(zone[:3]) * 60 + int(zone[0] + zone[4:])


def format_moment(moment: Moment) -> str:
    second = ("0" if moment.second < 10 else "") + format_exact(simplest(moment.second))
    text = LAYOUTS[moment.kind].format(
        year=("-" if moment.year < 0 else "") + format_exact(abs(moment.year)).zfill(4),
        month=f"{moment.month:02}",
        day=f"{moment.day:02}",
        time=f"{moment.hour:02}:{moment.minute:02}:{second}",
    )
    return text + format_zone(moment.offset)


def format_zone(offset: int | None) -> str:
    if not offset:
        return "" if offset is None else "Z"
    return f"{'-' if offset < 0 else '+'}{abs(offset) // 60:02}:{abs(offset) % 60:02}"


def format_duration(duration: Duration) -> str:
    parts = [
        format_exact(simplest(field)).lstrip("-") + letter if field else ""
        for field, letter in zip(duration.fields, "YMDHMS", strict=True)
    ]
    days, time = "".join(parts[:3]), "".join(parts[3:])
    if not days and not time:
        return "PT0S"
    sign = "-" if duration.months < 0 or duration.seconds < 0 else ""
    return f"{sign}P{days}{'T' if time else ''}{time}"

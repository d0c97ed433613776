"""Encodes as integers the values that HermiT refuses or gets wrong.

Each family of values has a block of integers, far above all real ones. Dates, times and durations
keep their order there, so that a restriction becomes a union of intervals.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TypeAlias

from hornbeam.model.datatypes import canonical, is_well_formed, value_of
from hornbeam.model.datatypes.temporal import Duration, Moment, Seconds
from hornbeam.model.errors import LimitError
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, Literal
from hornbeam.model.vocabulary import XSD
from hornbeam.reasoning.owl.data_ranges import ORDER_FACETS, comparison_margin

# All numbers that stand for themselves lie below this, and a block is twice as wide.
LIMIT = 10**150

# A family: the local name of a datatype or an IRI, and for xsd:dateTime whether it has a zone.
_Family: TypeAlias = tuple[str, bool]
_TICKS_PER_SECOND = 10**30
_MOST_OFFSET = 14 * 60
_ZONES = 2 * _MOST_OFFSET + 1
_LOCAL, _ZONED = ("dateTime", False), ("dateTime", True)
_DAY_TIME, _YEAR_MONTH = ("dayTimeDuration", False), ("yearMonthDuration", False)
_MIXED = ("duration", False)
_FAMILIES = {
    XSD.dateTime: (_LOCAL, _ZONED),
    XSD.dateTimeStamp: (_ZONED,),
    XSD.duration: (_DAY_TIME, _YEAR_MONTH, _MIXED),
    XSD.dayTimeDuration: (_DAY_TIME,),
    XSD.yearMonthDuration: (_YEAR_MONTH,),
}


class IntegerEncoding:
    def __init__(self) -> None:
        # The families of one datatype are neighbours, so that together they are one interval.
        self._blocks = {
            f: n for n, f in enumerate((_LOCAL, _ZONED, _DAY_TIME, _YEAR_MONTH, _MIXED))
        }
        self._serials: dict[Literal, int] = {}

    def number(self, literal: Literal) -> int:
        value = value_of(literal)
        if isinstance(value, Moment):
            family = value.kind, value.kind == "dateTime" and value.offset is not None
            zone = 0 if value.offset is None else value.offset + _MOST_OFFSET + (not family[1])
            return self._middle(family) + _ticks(value.instant) * _values_per_tick(family) + zone
        if isinstance(value, Duration) and value.kind != "duration":
            return self._middle((value.kind, False)) + (value.months or _ticks(value.seconds))
        literal = canonical(literal)
        name = _family_name(IRI(literal.datatype)) if is_well_formed(literal) else ""
        return self._middle((name, False)) + self._serials.setdefault(literal, len(self._serials))

    def intervals(self, datatype: e.Datatype) -> list[tuple[int, int]]:
        """The least and the greatest number of each run of a datatype's values."""
        runs: list[tuple[int, int]] = []
        for least, greatest in self._runs(datatype):
            if runs and runs[-1][1] + 1 == least:
                least = runs.pop()[0]
            runs += [(least, greatest)] if least <= greatest else []
        return runs

    def _runs(self, datatype: e.Datatype) -> Iterator[tuple[int, int]]:
        for family in _FAMILIES.get(datatype.iri, [(_family_name(datatype.iri), False)]):
            least, greatest = -LIMIT, LIMIT - 1
            for facet, bound in datatype.facets:
                first, last = _equal_to(bound, facet, family, datatype.iri)
                if facet in (XSD.minInclusive, XSD.minExclusive):
                    least = max(least, first if facet == XSD.minInclusive else last + 1)
                else:
                    greatest = min(greatest, last if facet == XSD.maxInclusive else first - 1)
            middle = self._middle(family)
            # The empty duration has both datatypes, and its number among the day-time durations.
            if datatype.iri == XSD.yearMonthDuration and least <= 0 <= greatest:
                yield self._middle(_DAY_TIME), self._middle(_DAY_TIME)
            yield middle + least, middle + greatest

    def _middle(self, family: _Family) -> int:
        return (2 * self._blocks.setdefault(family, len(self._blocks)) + 2) * LIMIT


def _equal_to(bound: Literal, facet: IRI, family: _Family, datatype: IRI) -> tuple[int, int]:
    """The first and the last place in a family that meet an inclusive bound, but no exclusive."""
    value = value_of(bound) if facet in ORDER_FACETS else None
    if isinstance(value, Moment) and value.kind == family[0]:
        width = _values_per_tick(family)
        margin = comparison_margin(value, has_zone=family[1])
        if not margin:
            first = _ticks(value.instant) * width
            return first, first + width - 1
        # No value is equal to the bound, and those within the margin are neither less nor greater.
        if facet in (XSD.minInclusive, XSD.minExclusive):
            first = (_ticks(value.instant + margin) + 1) * width
        else:
            first = _ticks(value.instant - margin) * width
        return first, first - 1
    if isinstance(value, Duration) and datatype != XSD.duration:
        if family == _DAY_TIME and not value.months:
            return _ticks(value.seconds), _ticks(value.seconds)
        if family == _YEAR_MONTH and not value.seconds:
            return value.months, value.months
    raise LimitError(
        f"the OWL DL reasoner cannot decide this restriction of <{datatype.value}>",
        hint="it takes bounds of the same type on dates, times and the two ordered durations",
    )


def _values_per_tick(family: _Family) -> int:
    """Equal instants in different zones are different values."""
    return {_LOCAL: 1, _ZONED: _ZONES}.get(family, _ZONES + 1)


def _ticks(seconds: Seconds) -> int:
    return math.floor(seconds * _TICKS_PER_SECOND)


def _family_name(datatype: IRI) -> str:
    return datatype.value.removeprefix(XSD.base)

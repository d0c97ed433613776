"""Ordered values as positions on a scale: numbers, and each kind of date or time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from decimal import Decimal
from itertools import compress
from typing import cast

import numpy as np

from hornbeam.learners.arrays import Ids, Mask, Numbers, distinct
from hornbeam.learners.index import Index
from hornbeam.model.datatypes import numeric_value, value_of
from hornbeam.model.datatypes.literals import literal_of
from hornbeam.model.datatypes.temporal import Duration, Moment
from hornbeam.model.formulas import Builtin
from hornbeam.model.operators import ORDERINGS
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import Literal, Term
from hornbeam.model.vocabulary import XSD
from hornbeam.reasoning.builtins.registry import solve_predicate

NUMBER = "number"
# Values of two scales are not comparable, not even a date with a dateTime.
SCALES = (NUMBER, "dateTime", "date", "time", "gYear", "gYearMonth")
_UNORDERED, _UNPARSED = -1, -2
# A Moment starts with its kind, and then has these fields.
_YEAR_TO_SECOND = 6


class Scales:
    """Literals are parsed when they are first asked about."""

    def __init__(self, index: Index) -> None:
        self._terms = index.terms
        self._is_literal = index.is_literal
        self._positions = np.full(index.size, np.nan)
        self._scales = np.where(index.is_literal, _UNPARSED, _UNORDERED).astype(np.int8)

    def among(self, ids: Ids) -> list[str]:
        """The scales that some of the terms are on."""
        scales = self._scales_of(ids)
        return [SCALES[number] for number in distinct(scales[scales >= 0]).tolist()]

    def is_ordered(self, ids: Ids) -> Mask:
        return self._scales_of(ids) >= 0

    def positions(self, scale: str, ids: Ids) -> Numbers:
        """NaN for a term that is not on the scale."""
        is_on = self._scales_of(ids) == SCALES.index(scale)
        return np.where(is_on, self._positions[ids], np.nan)

    def exceeds(self, scale: str, or_equal: bool, left: Ids, right: Ids) -> Mask:
        """Exactly where the built-in of `ordering` holds."""
        first, second = self.positions(scale, left), self.positions(scale, right)
        holds = first >= second if or_equal else first > second
        # The built-in decides for literals off the scale, and for those that a double confuses.
        is_open = np.isnan(first) | np.isnan(second) | ((first == second) & (left != right))
        places = np.flatnonzero(is_open & self._is_literal[left] & self._is_literal[right])
        pairs = zip(*(self._terms.decode(side[places]) for side in (left, right)), strict=True)
        tests = (ordering(scale, ">=" if or_equal else ">", *pair) for pair in pairs)
        holds[places] = [any(solve_predicate(t.predicate, t.arguments)) for t in tests]
        return holds

    def literal(self, scale: str, position: float) -> Literal:
        if scale == NUMBER:
            if position.is_integer():
                return Literal(str(int(position)), XSD.integer.value)
            return Literal(format(Decimal(repr(position)), "f"), XSD.decimal.value)
        on_scale = np.flatnonzero(self._scales == SCALES.index(scale))
        terms = [each for each in self._terms.decode(on_scale) if isinstance(each, Literal)]
        # OWL does not order a time that has a zone against one that has none.
        is_zoned = any(cast(Moment, value_of(each)).offset is not None for each in terms)
        moment = _moment(scale, position)._replace(offset=0 if is_zoned else None)
        if moment.instant == position:
            return literal_of(moment)
        # Only a value of the data, with its time zone or its part of a second, lies there.
        return min(compress(terms, self._positions[on_scale] == position), key=to_text)

    def _scales_of(self, ids: Ids) -> Ids:
        if len(new := distinct(ids[self._scales[ids] == _UNPARSED])):
            parsed = map(_parsed, self._terms.decode(new))
            self._scales[new], self._positions[new] = zip(*parsed, strict=True)
        return self._scales[ids]


def ordering(scale: str, operator: str, left: Term, right: Term) -> Builtin:
    numeric, general = ORDERINGS[operator]
    return Builtin(numeric if scale == NUMBER else general, (left, right))


def round_bound(scale: str, meets: float, fails: float) -> float:
    """A round position between two values, which may be the first but not the second."""
    candidates: Iterator[float]
    if scale == NUMBER:
        digits = -math.floor(math.log10(abs(meets - fails)))
        ends = (meets + fails) / 2, meets
        candidates = (round(each, n) + 0.0 for n in (digits, digits + 1) for each in ends)
    else:
        candidates = _round_instants(scale, (meets + fails) / 2, max(meets, fails))
    return next((c for c in candidates if fails < c <= meets or meets <= c < fails), meets)


def _round_instants(scale: str, *positions: float) -> Iterator[float]:
    """The start of the year of each, then of its month, and so on down to its second."""
    for fields in range(1, _YEAR_TO_SECOND + 1):
        for position in positions:
            moment = _moment(scale, position)
            yield float(Moment._make((*moment[: fields + 1], *Moment(scale)[fields + 1 :])).instant)


def _moment(scale: str, position: float) -> Moment:
    return Moment("dateTime", 1).plus(Duration(0, math.floor(position))).as_kind(scale)


def _parsed(term: Term) -> tuple[int, float]:
    value = value_of(term)
    if isinstance(value, Moment) and value.kind in SCALES:
        return SCALES.index(value.kind), float(value.instant)
    number = numeric_value(term)
    if number is None or not isinstance(term, Literal):
        return _UNORDERED, np.nan
    # From the lexical form, so that an xsd:float of 0.3 equals the decimal 0.3 in a rule.
    try:
        return 0, float(term.lexical)
    except ValueError:
        return 0, float(number)

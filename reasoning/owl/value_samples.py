"""Data values to try for a restriction: a few of each kind that some data ranges tell apart.

If a range has samples of all its kinds, then no value at all fits where no sample does.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction

from hornbeam.model.datatypes import KNOWN_DATATYPES, canonical, is_well_formed, literal_of
from hornbeam.model.datatypes import numeric_value as number_of
from hornbeam.model.datatypes.numbers import INTEGER_RANGES
from hornbeam.model.datatypes.texts import STRING_PATTERNS
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, RDF_DIR_LANG_STRING, RDF_LANG_STRING, Literal
from hornbeam.model.vocabulary import OWL, RDF, XSD
from hornbeam.reasoning.owl.data_ranges import ORDER_FACETS, contains

# How many values are taken from each end of an interval.
_FEW = 4
# Lexical forms around four digits: one for each set of datatypes that a value can be in.
_FORMS = {
    XSD.string: ("a-{}", "a_{}", "a:{}", "{}", "a {}", " {}", "\t{}"),
    XSD.dateTime: ("{}-01-01T00:00:00Z", "{}-01-01T00:00:00"),
    XSD.duration: ("P{}D", "P{}M", "P{}M1D", "P0D"),
    XSD.boolean: ("false", "true"),
    XSD.date: ("{}-01-01",),
    XSD.gYearMonth: ("{}-01",),
    XSD.time: ("00:00:00.{}1",),
    **dict.fromkeys((XSD.double, XSD.float), ("{}", "NaN", "INF", "-INF", "0", "-0")),
    **dict.fromkeys((XSD.gYear, XSD.anyURI, XSD.hexBinary, XSD.base64Binary), ("{}",)),
    RDF.XMLLiteral: ("{}",),
}
_FLOATS = {XSD.double: "float64", XSD.float: "float32"}


class ValueSamples:
    """A *kind* is the verdict of `holds` on a value for each range that is no mere enumeration."""

    def __init__(
        self,
        ranges: Sequence[e.Expression],
        holds: Callable[[e.Expression, Literal], bool | None] = contains,
    ) -> None:
        parts = list(e.subexpressions(*ranges))
        self._datatypes = [each for each in parts if isinstance(each, e.Datatype)]
        members = (each for part in parts for each in e.values_in(part))
        self._listed = dict.fromkeys(canonical(x) for x in members if isinstance(x, Literal))
        self._gaps = {family(each.iri) for each in self._datatypes if not self._is_sampled(each)}
        tests = [each for each in ranges if not isinstance(each, e.OneOf)]
        kinds: dict[tuple[bool | None, ...], list[Literal]] = {}
        samples = dict.fromkeys(map(canonical, filter(is_well_formed, self._samples())))
        for value in sorted(samples | self._listed, key=self._listed.__contains__):
            kind = tuple(holds(each, value) for each in tests)
            kinds.setdefault(kind, []).append(value)
            if None in kind:
                self._gaps.add(family(IRI(value.datatype)))
        # The values of each kind, with those that no enumeration lists first.
        self.kinds = [values[: 3 * _FEW] for values in kinds.values()]

    def is_exhaustive(self, values: e.Expression) -> bool:
        """Whether each kind of value in a range has a sample, and two unless it has one value."""
        match values:
            case e.Datatype(name) if values != e.LITERAL:
                return family(name) not in self._gaps
            case e.Intersection(parts):
                return any(map(self.is_exhaustive, parts))
        return not self._gaps

    def _is_sampled(self, datatype: e.Datatype) -> bool:
        name = datatype.iri
        if name == OWL.real and any(each.iri == OWL.rational for each in self._datatypes):
            return False  # no literal is irrational
        if family(name) == OWL.real or name in _FLOATS:
            bounds = ((facet, number_of(bound)) for facet, bound in datatype.facets)
            return all(facet in ORDER_FACETS and bound is not None for facet, bound in bounds)
        has_forms = family(name) in _FORMS or name.value not in KNOWN_DATATYPES
        return datatype == e.LITERAL or (has_forms and not datatype.facets)

    def _samples(self) -> Iterator[Literal]:
        forms = dict(_FORMS)
        for datatype in self._datatypes:
            yield from (bound for _, bound in datatype.facets)
            if datatype.iri.value not in KNOWN_DATATYPES:
                forms[datatype.iri] = ("{}",)
        yield from self._real_numbers()
        for numbers in (range(1000, 5000), range(9999, 5000, -1)):
            for name, texts in forms.items():
                for text in texts:
                    digits = numbers if "{}" in text else [0]
                    yield from self._unlisted(Literal(text.format(n), name.value) for n in digits)
            for tagged, tag in ((RDF_LANG_STRING, "en"), (RDF_DIR_LANG_STRING, "en--ltr")):
                yield from self._unlisted(Literal(str(n), tagged, tag) for n in numbers)
        for name, width in _FLOATS.items():
            for bound, end in itertools.product(self._bounds(name), (-math.inf, math.inf)):
                yield from self._unlisted(_floats_after(float(bound), end, name, width))

    def _real_numbers(self) -> Iterator[Literal]:
        """Each bound, and the integers, decimals and other fractions next to it."""
        names = {each.iri for each in self._datatypes}
        limits = (x for name, each in INTEGER_RANGES.items() if XSD[name] in names for x in each)
        numbers: list[Fraction | float] = [0, *limits, *self._bounds(OWL.real)]
        bounds = sorted({Fraction(x) for x in numbers if -math.inf < x < math.inf}, key=abs)
        listed = (number_of(x) for x in self._listed if family(IRI(x.datatype)) == OWL.real)
        finest = max(Fraction(x or 0).denominator for x in (*bounds, *listed))
        step = Fraction(1, 10 ** (2 * len(str(finest)) + 1))
        offsets = [step * n for n in range(-_FEW, _FEW + 1) if n]
        offsets += [each * 2 / 7 for each in offsets] if names & {OWL.real, OWL.rational} else []
        for bound in bounds:
            yield literal_of(bound)
            yield from self._unlisted(map(literal_of, itertools.count(math.floor(bound) + 1)))
            yield from self._unlisted(map(literal_of, itertools.count(math.ceil(bound) - 1, -1)))
            yield from (literal_of(bound - bound % step + each) for each in offsets)

    def _bounds(self, name: IRI) -> list[Fraction | float]:
        facets = (x for each in self._datatypes if family(each.iri) == name for x in each.facets)
        numbers = (number_of(bound) for _, bound in facets)
        return [x if isinstance(x, float) else Fraction(x) for x in numbers if x is not None]

    def _unlisted(self, values: Iterable[Literal]) -> Iterator[Literal]:
        return itertools.islice((x for x in values if canonical(x) not in self._listed), _FEW)


def family(datatype: IRI) -> IRI:
    """The same name for the datatypes that share values."""
    name = datatype.value.rpartition("#")[2]
    if datatype.value not in KNOWN_DATATYPES:
        return datatype
    if name in (*INTEGER_RANGES, "decimal", "rational"):
        return OWL.real
    if name in (*STRING_PATTERNS, "PlainLiteral", "langString", "dirLangString"):
        return XSD.string
    if name.endswith("Duration"):
        return XSD.duration
    return XSD.dateTime if datatype == XSD.dateTimeStamp else datatype


def _floats_after(start: float, end: float, datatype: IRI, width: str) -> Iterator[Literal]:
    import numpy as np

    number, last = np.array([start, end], dtype=width)
    while np.isfinite(number := np.nextafter(number, last)):
        yield Literal(str(number), datatype.value)

"""Whether a literal lies in a data range, as far as that can be told without a tableau."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Iterator
from contextlib import suppress

from hornbeam.model.datatypes import canonical, in_datatype, is_well_formed, numeric_value, value_of
from hornbeam.model.datatypes.temporal import WIDEST_ZONE, Moment
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.regex import PatternError, matches_xsd
from hornbeam.model.terms import IRI, RDF_LANG_STRING, XSD_STRING, Literal
from hornbeam.model.vocabulary import OWL, RDF, RDFS, XSD

ORDER_FACETS = {
    XSD.minInclusive: operator.ge,
    XSD.minExclusive: operator.gt,
    XSD.maxInclusive: operator.le,
    XSD.maxExclusive: operator.lt,
}
_INFINITE = {
    *(RDFS.Literal, OWL.real, OWL.rational, RDF.PlainLiteral, RDF.langString, RDF.XMLLiteral),
    *(XSD.decimal, XSD.integer, XSD.nonNegativeInteger, XSD.positiveInteger),
    *(XSD.string, XSD.normalizedString, XSD.token, XSD.anyURI, XSD.hexBinary, XSD.base64Binary),
    *(XSD.dateTime, XSD.dateTimeStamp, XSD.date, XSD.time, XSD.gYear, XSD.duration),
    # Finite, but larger than any cardinality that an ontology can state.
    *(XSD.int, XSD.long, XSD.unsignedInt, XSD.unsignedLong, XSD.float, XSD.double),
}
_SAMPLES = (
    *(Literal(text, XSD.integer.value) for text in ("-1", "0", "1")),
    *(Literal("0.5", XSD[name].value) for name in ("decimal", "float", "double")),
    *(Literal("a", name) for name in (XSD_STRING, XSD.anyURI.value)),
    Literal("a", RDF_LANG_STRING, "en"),
    Literal("2000-01-01T00:00:00Z", XSD.dateTime.value),
    Literal("2000-01-01", XSD.date.value),
    Literal("00", XSD.hexBinary.value),
    Literal("AA==", XSD.base64Binary.value),
)


def contains(values: e.Expression, literal: Literal) -> bool | None:
    """Whether a data range holds a literal, or None if only the tableau can tell."""
    match values:
        case e.Datatype(datatype, facets):
            if datatype == RDFS.Literal:
                return True
            base = is_well_formed(literal) and in_datatype(literal, datatype.value)
            if literal.datatype == datatype.value and base is None:
                base = True
            return base and _all(_meets(literal, *facet) for facet in facets)
        case e.OneOf(members):
            listed = (canonical(each) for each in members if isinstance(each, Literal))
            return canonical(literal) in listed
        case e.Intersection(parts):
            return _all(contains(part, literal) for part in parts)
        case e.Union(parts):
            return _not(_all(_not(contains(part, literal)) for part in parts))
        case e.Complement(operand):
            return _not(contains(operand, literal))
    raise ValueError(f"{values} is no data range")


def comparison_margin(bound: Moment, has_zone: bool) -> int:
    """By how many seconds a value must differ from a bound to be less or greater.

    In OWL 2, an xsd:dateTime without a zone might be in any. The types of dates and times that OWL
    lacks are compared as the built-ins compare them, with UTC for a missing zone.
    """
    is_uncertain = bound.kind == "dateTime" and (bound.offset is not None) != has_zone
    return WIDEST_ZONE if is_uncertain else 0


def is_unbounded(values: e.Expression) -> bool:
    """Whether a data range certainly has more values than any axiom can ask for."""
    return isinstance(values, e.Datatype) and not values.facets and values.iri in _INFINITE


def mentioned_values(axioms: Iterable[a.Axiom]) -> list[Literal]:
    """The literals that axioms might force an unknown value to be."""
    return list(dict.fromkeys(canonical(each) for axiom in axioms for each in _mentioned(axiom)))


def sample_values(axioms: Iterable[a.Axiom]) -> list[Literal]:
    """The mentioned literals, and one of each primitive datatype."""
    return list(dict.fromkeys([*mentioned_values(axioms), *_SAMPLES]))


def _mentioned(axiom: a.Axiom) -> Iterator[Literal]:
    for expression in a.expressions_in(axiom):
        yield from (each for each in e.values_in(expression) if isinstance(each, Literal))
        if isinstance(expression, e.Datatype):
            yield from _boundary_values(expression)


def _boundary_values(datatype: e.Datatype) -> Iterator[Literal]:
    if datatype.iri == XSD.boolean:
        yield from (Literal(text, XSD.boolean.value) for text in ("true", "false"))
    elif datatype.iri in (XSD.nonPositiveInteger, XSD.negativeInteger):
        yield from _SAMPLES[:2]
    for _, bound in datatype.facets:
        yield bound
        if isinstance(number := numeric_value(bound), int):
            yield from (Literal(str(number + step), XSD.integer.value) for step in (-1, 1))


def _meets(literal: Literal, facet: IRI, bound: Literal) -> bool | None:
    if facet == XSD.pattern and literal.datatype in (XSD_STRING, XSD.anyURI.value):
        with suppress(PatternError):  # the tableau's writer reports it
            return matches_xsd(literal.lexical, bound.lexical)
    number = numeric_value(bound)
    if compare := ORDER_FACETS.get(facet):
        value, limit = value_of(literal), value_of(bound)
        if isinstance(value, Moment) and isinstance(limit, Moment) and value.kind == limit.kind:
            margin = comparison_margin(limit, has_zone=value.offset is not None)
            is_comparable = not margin or not value.is_within(margin, limit)
            return is_comparable and bool(compare(value.instant, limit.instant))
        own = numeric_value(literal)
        # The two zeros of a float follow rules of OWL's own.
        if number is None or own is None or (isinstance(number, float) and number == own == 0):
            return None
        return bool(compare(own, number))
    if literal.datatype != XSD_STRING or not isinstance(number, int):
        return None
    length = len(literal.lexical)
    verdicts = {
        XSD.length: length == number,
        XSD.minLength: length >= number,
        XSD.maxLength: length <= number,
    }
    return verdicts.get(facet)


def _not(verdict: bool | None) -> bool | None:
    return None if verdict is None else not verdict


def _all(verdicts: Iterable[bool | None]) -> bool | None:
    found = set(verdicts)
    return False if False in found else None if None in found else True

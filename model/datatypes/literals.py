"""The table of datatypes, and the mappings between literals and values."""

from __future__ import annotations

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, partial
from typing import NamedTuple, TypeAlias

from hornbeam.model.datatypes import numbers, temporal, texts
from hornbeam.model.datatypes.numbers import Number, Single
from hornbeam.model.datatypes.temporal import Duration, Moment
from hornbeam.model.datatypes.texts import Opaque, Tagged
from hornbeam.model.terms import (
    RDF_DIR_LANG_STRING,
    RDF_LANG_STRING,
    XSD_STRING,
    Literal,
    Term,
    language_string,
)
from hornbeam.model.vocabulary import OWL, RDF, RDFS, XSD

Value: TypeAlias = bool | Number | str | Tagged | Moment | Duration | Opaque

_INTEGER, _DECIMAL, _LITERAL = XSD.integer.value, XSD.decimal.value, RDFS.Literal.value


class KnownDatatype(NamedTuple):
    """`parse` is the lexical-to-value mapping, and `contains` tests for the value space."""

    parse: Callable[[str], Value | None]
    contains: Callable[[Value], bool]


def _of_types(*types: type) -> Callable[[Value], bool]:
    return lambda value: type(value) in types


def _of_kind(kind: str) -> Callable[[Value], bool]:
    return lambda value: isinstance(value, Moment | Opaque) and value.kind == kind


def _restriction(
    parse: Callable[[str], Value | None], contains: Callable[[Value], bool]
) -> KnownDatatype:
    def parse_within(text: str) -> Value | None:
        value = parse(text)
        return value if value is not None and contains(value) else None

    return KnownDatatype(parse_within, contains)


def _is_integer_within(least: float, greatest: float, value: Value) -> bool:
    if type(value) is int or (type(value) is Decimal and numbers.is_integral(value)):
        return least <= value <= greatest
    return False


def _is_string_of(kind: str, value: Value) -> bool:
    return isinstance(value, str) and texts.parse_string(kind, value) is not None


def _is_tagged(value: Value, has_direction: bool = False) -> bool:
    return isinstance(value, Tagged) and ("--" in value.language) == has_direction


def _empty_lexical_space(text: str) -> None:
    return None


_XML_SCHEMA = {
    **{
        name: _restriction(numbers.parse_integer, partial(_is_integer_within, *bounds))
        for name, bounds in numbers.INTEGER_RANGES.items()
    },
    **{
        name: KnownDatatype(partial(texts.parse_string, name), partial(_is_string_of, name))
        for name in texts.STRING_PATTERNS
    },
    **{
        name: KnownDatatype(partial(temporal.parse_moment, name), _of_kind(name))
        for name in temporal.LAYOUTS
    },
    "decimal": KnownDatatype(numbers.parse_decimal, _of_types(int, Decimal)),
    "double": KnownDatatype(numbers.parse_double, _of_types(float)),
    "float": KnownDatatype(numbers.parse_single, _of_types(Single)),
    "boolean": KnownDatatype(
        {"true": True, "1": True, "false": False, "0": False}.get, _of_types(bool)
    ),
    "anyURI": KnownDatatype(partial(Opaque, "anyURI"), _of_kind("anyURI")),
    "hexBinary": KnownDatatype(texts.parse_hex, _of_kind("hexBinary")),
    "base64Binary": KnownDatatype(texts.parse_base64, _of_kind("base64Binary")),
    "dateTimeStamp": _restriction(
        partial(temporal.parse_moment, "dateTime"),
        lambda v: isinstance(v, Moment) and v.kind == "dateTime" and v.offset is not None,
    ),
    "duration": KnownDatatype(partial(temporal.parse_duration, "duration"), _of_types(Duration)),
    "dayTimeDuration": KnownDatatype(
        partial(temporal.parse_duration, "dayTimeDuration"),
        lambda value: isinstance(value, Duration) and not value.months,
    ),
    "yearMonthDuration": KnownDatatype(
        partial(temporal.parse_duration, "yearMonthDuration"),
        lambda value: isinstance(value, Duration) and not value.seconds,
    ),
}
DATATYPES = {
    **{XSD.base + name: datatype for name, datatype in _XML_SCHEMA.items()},
    OWL.rational.value: KnownDatatype(numbers.parse_rational, _of_types(int, Decimal, Fraction)),
    OWL.real.value: KnownDatatype(_empty_lexical_space, _of_types(int, Decimal, Fraction)),
    RDF.PlainLiteral.value: KnownDatatype(
        texts.parse_plain_literal, lambda value: type(value) is str or _is_tagged(value)
    ),
    RDF.XMLLiteral.value: KnownDatatype(texts.parse_xml, _of_kind("XMLLiteral")),
    RDF_LANG_STRING: KnownDatatype(_empty_lexical_space, _is_tagged),
    RDF_DIR_LANG_STRING: KnownDatatype(
        _empty_lexical_space, partial(_is_tagged, has_direction=True)
    ),
}
KNOWN_DATATYPES = frozenset({*DATATYPES, _LITERAL})


def value_of(term: Term) -> Value | None:
    """None for an ill-formed literal, one of an unknown datatype, and any other term."""
    if not isinstance(term, Literal):
        return None
    if term.language:
        return Tagged(term.lexical, term.language.lower())
    return term.lexical if term.datatype == XSD_STRING else _parse(term.lexical, term.datatype)


@lru_cache(maxsize=4096)
def _parse(lexical: str, datatype: str) -> Value | None:
    known = DATATYPES.get(datatype)
    return known.parse(lexical) if known else None


def literal_of(value: Value) -> Literal:
    """The canonical literal of a value, in the most usual datatype that holds it."""
    match value:
        case bool():
            return Literal("true" if value else "false", XSD.boolean.value)
        case int():
            return Literal(numbers.format_exact(value), _INTEGER)
        case str():
            return Literal(value)
        case Decimal() | Fraction():
            text = numbers.format_exact(numbers.simplest(value))
            datatype = OWL.rational.value if "/" in text else _DECIMAL if "." in text else _INTEGER
            return Literal(text, datatype)
        case float():
            width = XSD.float if isinstance(value, Single) else XSD.double
            return Literal(numbers.format_floating(value), width.value)
        case Tagged():
            return language_string(value.text, value.language)
        case Moment():
            return Literal(temporal.format_moment(value), XSD.base + value.kind)
        case Duration():
            return Literal(temporal.format_duration(value), XSD.base + value.kind)
        case Opaque():
            namespace = RDF if value.kind == "XMLLiteral" else XSD
            return Literal(value.text, namespace.base + value.kind)


def canonical(literal: Literal) -> Literal:
    """The one literal of this one's value. An ill-formed or unknown one stays as it is."""
    text = literal.lexical
    if literal.datatype == XSD_STRING:
        return literal
    if literal.datatype == _INTEGER and text.isdigit() and text[0] != "0":
        return literal
    value = value_of(literal)
    return literal if value is None else literal_of(value)


def is_well_formed(literal: Literal) -> bool:
    """False only if the datatype is known and the lexical form is not in its lexical space."""
    return literal.datatype not in DATATYPES or value_of(literal) is not None


def in_datatype(literal: Literal, datatype: str) -> bool | None:
    """Whether the literal's value lies in the datatype, or None if either is unknown."""
    if not is_well_formed(literal):
        return False
    if datatype in (literal.datatype, _LITERAL):
        return True
    value = value_of(literal)
    if value is None or datatype not in DATATYPES:
        return None
    return DATATYPES[datatype].contains(value)


def numeric_value(term: Term) -> Number | None:
    value = value_of(term)
    if isinstance(value, int | Decimal | Fraction | float) and not isinstance(value, bool):
        return value
    return None

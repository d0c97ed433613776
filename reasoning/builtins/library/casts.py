"""RIF's casts, which are named by their datatypes, and its guards, which test for them."""

from __future__ import annotations

import math
import re
from decimal import Decimal
from fractions import Fraction
from functools import partial

from hornbeam.model.datatypes import in_datatype, literal_of, value_of
from hornbeam.model.datatypes.literals import DATATYPES, Value
from hornbeam.model.datatypes.numbers import (
    INTEGER_RANGES,
    Number,
    format_exact,
    shortest_decimal,
    to_double,
    to_single,
)
from hornbeam.model.datatypes.temporal import LAYOUTS, Duration, Moment
from hornbeam.model.datatypes.texts import STRING_PATTERNS, Opaque, recode_binary
from hornbeam.model.terms import IRI, RDF_DIR_LANG_STRING, RDF_LANG_STRING, ListTerm, Literal, Term
from hornbeam.model.vocabulary import RDFS, is_reserved
from hornbeam.reasoning.builtins.library.arithmetic import is_finite, to_decimal, to_fraction
from hornbeam.reasoning.builtins.signatures import Function, any_term, condition

_BINARY = ("hexBinary", "base64Binary")


def text_of(value: Value) -> str:
    """A value cast to a string. XPath writes floats from 1e-6 to 1e6 without an exponent."""
    if isinstance(value, float) and (value == 0 or 1e-6 <= abs(value) < 1e6):
        return format_exact(shortest_decimal(value)) if value else f"{value:.0f}"
    return literal_of(value).lexical


def collapse_spaces(text: str) -> str:
    return re.sub("[ \t\n\r]+", " ", text).strip(" ")


def _name(datatype: str) -> str:
    return datatype.partition("#")[2]


def _cast(datatype: str, value: Value) -> Value | None:
    target, name = DATATYPES[datatype], _name(datatype)
    if target.contains(value):
        return value
    if name in ("string", "PlainLiteral"):
        return text_of(value)
    if name == "normalizedString":
        return re.sub("[\t\n\r]", " ", text_of(value))
    if isinstance(value, str) and name == "XMLLiteral":
        return target.parse(value)
    if isinstance(value, str) or name in STRING_PATTERNS:
        return target.parse(collapse_spaces(text_of(value)))
    result = _convert(name, value)
    return result if result is not None and target.contains(result) else None


def _convert(name: str, value: Value) -> Value | None:
    match value:
        case int() | Decimal() | Fraction() | float():
            return _convert_number(name, int(value) if isinstance(value, bool) else value)
        case Moment(kind="dateTime" | "date"):
            kind = "dateTime" if name == "dateTimeStamp" else name
            is_allowed = kind in LAYOUTS and (value.kind, kind) != ("date", "time")
            return value.as_kind(kind) if is_allowed else None
        case Duration():
            is_months = name == "yearMonthDuration"
            return Duration(value.months, 0) if is_months else Duration(0, value.seconds)
        case Opaque() if value.kind in _BINARY:
            return recode_binary(value)
    return None


def _convert_number(name: str, number: Number) -> Value | None:
    if name in ("double", "float"):
        return to_double(number) if name == "double" else to_single(number)
    if name == "boolean":
        return number != 0 and number == number
    if not is_finite(number):
        return None
    if name in INTEGER_RANGES:
        return math.trunc(to_fraction(number))
    return shortest_decimal(number) if isinstance(number, float) else to_decimal(number)


def _guard(datatype: str, expected: bool, value: Value) -> bool:
    """Neither guard holds of a term whose value is unknown, such as an IRI."""
    return DATATYPES[datatype].contains(value) is expected


def _in_datatype(literal: Term, datatype: Term) -> bool | None:
    if isinstance(literal, Literal) and isinstance(datatype, IRI):
        return datatype == RDFS.Literal or in_datatype(literal, datatype.value)
    return None


FUNCTIONS = {
    datatype: Function(partial(_cast, datatype), (value_of,))
    for datatype in DATATYPES
    if datatype not in (RDF_LANG_STRING, RDF_DIR_LANG_STRING)
}
PREDICATES = {
    f"is-literal-{'' if expected else 'not-'}{_name(datatype)}": condition(
        partial(_guard, datatype, expected), value_of
    )
    for datatype in DATATYPES
    for expected in (True, False)
}
# What the rules of RDFS and OWL 2 RL ask about terms.
ONTOLOGY_TESTS = {
    "inDatatype": condition(_in_datatype, any_term, any_term),
    "outsideDatatype": condition(lambda *pair: _in_datatype(*pair) is False, any_term, any_term),
    "ordinary": condition(lambda term: not is_reserved(term), any_term),
    "individual": condition(lambda term: not isinstance(term, Literal | ListTerm), any_term),
}

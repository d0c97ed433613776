"""Comparing values: RIF's predicates for each datatype, and SWRL's for all of them."""

from __future__ import annotations

import operator
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from hornbeam.model.datatypes import value_of
from hornbeam.model.datatypes.literals import Value
from hornbeam.model.datatypes.temporal import Duration, Moment
from hornbeam.model.datatypes.texts import Opaque, Tagged
from hornbeam.model.terms import Term
from hornbeam.model.vocabulary import RDF
from hornbeam.reasoning.builtins.library.arithmetic import promote
from hornbeam.reasoning.builtins.library.overloads import quantity
from hornbeam.reasoning.builtins.signatures import (
    BOOLEAN,
    NUMBER,
    any_term,
    condition,
    of_datatype,
)

RELATIONS = {
    "equal": operator.eq,
    "not-equal": operator.ne,
    "less-than": operator.lt,
    "less-than-or-equal": operator.le,
    "greater-than": operator.gt,
    "greater-than-or-equal": operator.ge,
}
# XML Schema's partial order: a duration is shorter only if it is so from each of these dates.
_REFERENCE_DATES = [
    Moment("dateTime", *start) for start in ((1696, 9), (1697, 2), (1903, 3), (1903, 7))
]


def order_key(value: Value) -> tuple[str, Any]:
    """The name of the group of values that it is comparable with, and its sort key there."""
    match value:
        case bool():
            return "boolean", value
        case int() | Decimal() | Fraction() | float():
            return "number", value
        case str():
            return "string", value
        case Tagged():
            return f"string@{value.language}", value.text
        case Opaque():
            return value.kind, value.text
        case Moment():
            return value.kind, value.instant
        case Duration():
            return "duration", tuple(start.plus(value).instant for start in _REFERENCE_DATES)


def compare(relation: Callable[[Any, Any], bool], left: Value, right: Value) -> bool:
    """Values that are not comparable are unequal, and neither is the greater."""
    if type(left) is int and type(right) is int:
        return relation(left, right)
    (group, first), (other_group, second) = order_key(left), order_key(right)
    if group != other_group:
        return relation is operator.ne
    if group == "duration":
        if relation in (operator.eq, operator.ne):
            return relation(left, right)
        return all(map(relation, first, second))
    if isinstance(first, float) or isinstance(second, float):
        first, second = promote(first, second)
    return relation(first, second)


def compare_terms(relation: Callable[[Any, Any], bool], left: Term, right: Term) -> bool:
    """Terms without a known value are equal if they are the same, and have no order."""
    first, second = value_of(left), value_of(right)
    if first is not None and second is not None:
        return compare(relation, first, second)
    return relation in (operator.eq, operator.ne) and relation(left, right)


def _not_identical(left: Term, right: Term) -> bool:
    return None not in (value_of(left), value_of(right)) and left != right


_EQUALITIES, _ORDERS = list(RELATIONS)[:2], list(RELATIONS)[2:]
_COMPARABLE = {
    "numeric": (NUMBER, _EQUALITIES),
    "boolean": (BOOLEAN, ["equal", "less-than", "greater-than"]),
    "XMLLiteral": (of_datatype(RDF.XMLLiteral.value), _EQUALITIES),
    "duration": (of_datatype("duration"), _EQUALITIES),
    **{name: (of_datatype(name), list(RELATIONS)) for name in ("dateTime", "date", "time")},
    **{name: (of_datatype(name), _ORDERS) for name in ("dayTimeDuration", "yearMonthDuration")},
}

PREDICATES = {
    "literal-not-identical": condition(_not_identical, any_term, any_term),
    **{
        f"{name}-{relation}": condition(partial(compare, RELATIONS[relation]), kind, kind)
        for name, (kind, relations) in _COMPARABLE.items()
        for relation in relations
    },
    # What `+` and `-` give may be a date or a duration, which `<` then has to compare.
    **{
        f"numeric-{relation}": condition(partial(compare, RELATIONS[relation]), quantity, quantity)
        for relation in _ORDERS
    },
}

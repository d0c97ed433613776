"""SPARQL's operators, on terms as they are written. None stands for an expression error."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from hornbeam.model.datatypes import numeric_value, value_of
from hornbeam.model.datatypes.numbers import Number
from hornbeam.model.datatypes.temporal import Duration, Moment
from hornbeam.model.datatypes.texts import Opaque
from hornbeam.model.terms import IRI, XSD_STRING, BlankNode, Literal, Term, TripleTerm
from hornbeam.model.vocabulary import XSD
from hornbeam.reasoning.builtins.library import arithmetic, dates
from hornbeam.reasoning.builtins.library.aggregates import AGGREGATES
from hornbeam.reasoning.builtins.library.comparison import compare, order_key
from hornbeam.reasoning.builtins.signatures import to_term
from hornbeam.reasoning.expressions.tree import FALSE, TRUE, truth

_DECIMAL, _INTEGER = XSD.decimal.value, XSD.integer.value
_NUMBERS = (int, Decimal, Fraction, float)


def number_term(number: Number, *operands: Term) -> Term:
    """A result in the type that promotion gives it: a whole number may be an xsd:decimal."""
    term = to_term(number)
    if any(isinstance(each, Literal) and each.datatype == _DECIMAL for each in operands):
        return as_decimal(term)
    return term


def as_decimal(term: Term) -> Term:
    is_integer = isinstance(term, Literal) and term.datatype == _INTEGER
    return Literal(term.lexical, _DECIMAL) if isinstance(term, Literal) and is_integer else term


def effective_boolean_value(term: Term) -> Term | None:
    value = value_of(term)
    if isinstance(value, _NUMBERS):
        return truth(value != 0 and value == value)
    return truth(bool(value)) if isinstance(value, str) else None


def conjunction(*truths: Term | None) -> Term | None:
    return FALSE if FALSE in truths else None if None in truths else TRUE


def disjunction(*truths: Term | None) -> Term | None:
    return TRUE if TRUE in truths else None if None in truths else FALSE


def negation(term: Term) -> Term:
    return truth(term == FALSE)


def choice(condition: Term | None, yes: Term | None, no: Term | None) -> Term | None:
    return None if condition is None else yes if condition == TRUE else no


def coalesce(*terms: Term | None) -> Term | None:
    return next((term for term in terms if term is not None), None)


def same_term(left: Term, right: Term) -> Term:
    """The case of a language tag does not count."""
    if isinstance(left, Literal) and isinstance(right, Literal) and left.language:
        is_same_tag = left.language.lower() == right.language.lower()
        return truth(is_same_tag and left.lexical == right.lexical)
    return truth(left == right)


def equal(left: Term, right: Term) -> Term | None:
    """An error if the terms differ and might yet have one value."""
    if isinstance(left, TripleTerm) and isinstance(right, TripleTerm):
        is_alike = (left.subject, left.predicate) == (right.subject, right.predicate)
        return equal(left.object, right.object) if is_alike else FALSE
    if not isinstance(left, Literal) or not isinstance(right, Literal):
        return truth(left == right)
    if left.language or right.language:
        return same_term(left, right)
    first, second = value_of(left), value_of(right)
    if first is None or second is None:
        return TRUE if left == right else None
    if isinstance(first, Moment) and isinstance(second, Moment) and _may_be_one_day(first, second):
        return None
    return truth(compare(operator.eq, first, second))


def _may_be_one_day(first: Moment, second: Moment) -> bool:
    """Whether two dates are equal or not depending on the time zone that one of them lacks."""
    return first.kind == second.kind == "date" and first.is_incomparable_with(second)


def unequal(left: Term, right: Term) -> Term | None:
    found = equal(left, right)
    return found and negation(found)


def member(term: Term | None, *others: Term | None) -> Term | None:
    return disjunction(*(term and other and equal(term, other) for other in others))


def ordering(relation: Callable[[Any, Any], bool]) -> Callable[[Term, Term], Term | None]:
    def compute(left: Term, right: Term) -> Term | None:
        first, second = value_of(left), value_of(right)
        if first is None or second is None or isinstance(first, Opaque):
            return None
        if order_key(first)[0] != order_key(second)[0]:
            return None
        return truth(compare(relation, first, second))

    return compute


def sort_key(term: Term | None) -> tuple[Any, ...]:
    """ORDER BY's order. Equal values have equal keys, and numbers come before other literals."""
    if isinstance(term, IRI):
        return 2, term.value
    if isinstance(term, Literal):
        return 3, *_literal_key(term)
    if isinstance(term, TripleTerm):
        return 4, *map(sort_key, (term.subject, term.predicate, term.object))
    return (1, term.label) if isinstance(term, BlankNode) else (0,)


def _literal_key(literal: Literal) -> tuple[Any, ...]:
    if literal.language or literal.datatype == XSD_STRING:
        return 2, literal.lexical, literal.language.lower()
    value = value_of(literal)
    if isinstance(value, str):
        return 2, value, ""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return 4, literal.datatype, literal.lexical
    group, key = order_key(value)
    if isinstance(value, Moment):
        return 1, key, group
    return (0, key) if group == "number" else (3, group, key)


def _binary(
    on_numbers: Callable[[Number, Number], Number | None], on_times: Callable[[Any, Any], Any]
) -> Callable[[Term, Term], Term | None]:
    def compute(left: Term, right: Term) -> Term | None:
        first, second = numeric_value(left), numeric_value(right)
        if first is not None and second is not None:
            number = on_numbers(first, second)
            return None if number is None else number_term(number, left, right)
        result = on_times(value_of(left), value_of(right))
        return None if result is None else to_term(result)

    return compute


def _add_times(left: Any, right: Any) -> Any:
    if isinstance(left, Duration) and isinstance(right, Moment):
        left, right = right, left
    if not isinstance(right, Duration):
        return None
    if isinstance(left, Duration):
        total = dates.add_durations(left, right)
        return total if total.months * total.seconds >= 0 else None
    if isinstance(left, Moment) and left.kind in ("dateTime", "date", "time"):
        return None if left.kind == "time" and right.months else left.plus(right)
    return None


def _subtract_times(left: Any, right: Any) -> Any:
    if isinstance(left, Moment) and isinstance(right, Moment):
        is_defined = left.kind == right.kind and left.kind in ("dateTime", "date", "time")
        return dates.difference(left, right) if is_defined else None
    return _add_times(left, right.negated()) if isinstance(right, Duration) else None


def _scale_time(name: str, duration: Any, other: Any) -> Any:
    if name == "multiply" and isinstance(other, Duration):
        duration, other = other, duration
    if not isinstance(duration, Duration) or isinstance(other, bool):
        return None
    if isinstance(other, Duration):
        function = dates.FUNCTIONS.get(f"{name}-{duration.kind}-by-{other.kind}")
    else:
        function = dates.FUNCTIONS.get(f"{name}-{duration.kind}")
    is_defined = isinstance(other, (Duration, *_NUMBERS))
    return function.compute(duration, other) if function and is_defined else None


add = _binary(arithmetic.add, _add_times)
subtract = _binary(arithmetic.subtract, _subtract_times)
multiply = _binary(arithmetic.multiply, lambda left, right: _scale_time("multiply", left, right))
_quotient = _binary(arithmetic.divide, lambda left, right: _scale_time("divide", left, right))


def divide(left: Term, right: Term) -> Term | None:
    quotient = _quotient(left, right)
    return quotient and as_decimal(quotient)


def on_number(compute: Callable[[Number], Number]) -> Callable[[Term], Term | None]:
    """A function whose result has the type of its argument."""

    def apply(term: Term) -> Term | None:
        number = numeric_value(term)
        return None if number is None else number_term(compute(number), term)

    return apply


def minus(term: Term) -> Term | None:
    value = value_of(term)
    if isinstance(value, Duration):
        return to_term(value.negated())
    return on_number(arithmetic.negate)(term)


def total(terms: Sequence[Term]) -> Term | None:
    """SUM. Doubles are added exactly and rounded once, so that their order does not matter."""
    if any(numeric_value(term) is None for term in terms):
        return None
    number = numeric_value(AGGREGATES["sum"](terms) or FALSE)
    return None if number is None else number_term(number, *terms)

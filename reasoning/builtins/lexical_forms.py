"""Lexical forms for the results of SWRL's arithmetic. Reasoning itself uses only values."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from functools import reduce

from hornbeam.model.datatypes import numeric_value
from hornbeam.model.datatypes.numbers import EXACT
from hornbeam.model.terms import Literal, Term
from hornbeam.model.vocabulary import SWRLB, XSD

_OPERATIONS = {
    SWRLB.add.value: EXACT.add,
    SWRLB.subtract.value: EXACT.subtract,
    SWRLB.multiply.value: EXACT.multiply,
}
DECIMAL_ARITHMETIC = frozenset({*_OPERATIONS, SWRLB.divide.value})


def decimal_result(predicate: str, solution: Sequence[Term]) -> Literal | None:
    """The first argument as an xsd:decimal with its operands' scale, if XPath gives that type.

    So 200 / 100 is "2"^^xsd:decimal, and 2.5 * 4 is 10.0, as other SWRL engines write them.
    """
    if predicate not in DECIMAL_ARITHMETIC:
        return None
    is_division = predicate not in _OPERATIONS
    values = [numeric_value(term) for term in solution]
    exact = [Decimal(value) for value in values if isinstance(value, int | Decimal)]
    if len(exact) < len(values) or not (is_division or Decimal in map(type, values[1:])):
        return None
    result = exact[0] if is_division else reduce(_OPERATIONS[predicate], exact[1:])
    return Literal(f"{result or result.copy_abs():f}", XSD.decimal.value)

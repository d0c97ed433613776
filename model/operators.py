"""The infix operators of the Datalog notation, and the built-ins that they stand for."""

from __future__ import annotations

from hornbeam.model.formulas import Builtin, Equal, Formula, Naf
from hornbeam.model.rules import RuleKind
from hornbeam.model.terms import BuiltinCall, Literal, Term
from hornbeam.model.vocabulary import FUNCTION, PREDICATE, SWRLB, XSD

# Each with its function and its precedence.
ARITHMETIC = {
    "+": (FUNCTION["numeric-add"].value, 1),
    "-": (FUNCTION["numeric-subtract"].value, 1),
    "*": (FUNCTION["numeric-multiply"].value, 2),
    "/": (FUNCTION["numeric-divide"].value, 2),
    "mod": (FUNCTION["numeric-mod"].value, 2),
}
# Each with its predicate for numbers, and for values of any ordered kind.
ORDERINGS = {
    "<": (PREDICATE["numeric-less-than"].value, SWRLB.lessThan.value),
    "<=": (PREDICATE["numeric-less-than-or-equal"].value, SWRLB.lessThanOrEqual.value),
    ">": (PREDICATE["numeric-greater-than"].value, SWRLB.greaterThan.value),
    ">=": (PREDICATE["numeric-greater-than-or-equal"].value, SWRLB.greaterThanOrEqual.value),
}
ORDERING_SYMBOLS = {iri: symbol for symbol, iris in ORDERINGS.items() for iri in iris}
ARROWS: dict[RuleKind, str] = {"strict": ":-", "defeasible": "<=", "defeater": "<~"}
COMPARISONS = frozenset({"=", "!=", *ORDERINGS})

_NUMBERS = frozenset(XSD[name].value for name in ("integer", "decimal", "double", "float"))
_FUNCTIONS = frozenset(function for function, _ in ARITHMETIC.values())


def comparison(operator: str, left: Term, right: Term) -> Formula:
    if operator == "=":
        return Equal(left, right)
    if operator == "!=":
        return Naf(Equal(left, right))
    numeric, general = ORDERINGS[operator]
    return Builtin(numeric if _is_numeric(left) or _is_numeric(right) else general, (left, right))


def _is_numeric(term: Term) -> bool:
    if isinstance(term, Literal):
        return term.datatype in _NUMBERS
    return isinstance(term, BuiltinCall) and term.function in _FUNCTIONS

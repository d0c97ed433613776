"""The infix operators of the Datalog notation, and the built-ins that they stand for."""

from __future__ import annotations

from collections.abc import Callable

from hornbeam.model.formulas import Builtin, Equal, Formula, Naf
from hornbeam.model.rules import RuleKind
from hornbeam.model.terms import IRI, BuiltinCall, FunctionTerm, Literal, Term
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
# The functions that may be called by their bare names where only a number makes sense.
_BARE_FUNCTIONS = {name: FUNCTION[name].value for name in ("abs", "ceiling", "floor", "round")}

# What a program has registered, by IRI. Readers take these names for built-ins.
USER_FUNCTIONS: dict[str, Callable[..., object]] = {}


def as_operand(term: Term) -> Term:
    """Under arithmetic or an ordering, `abs(X)` is the built-in and no function term."""
    if isinstance(term, FunctionTerm) and isinstance(term.functor, IRI) and not term.names:
        name = term.functor.value.replace("#", "/").rpartition("/")[2]
        if name in _BARE_FUNCTIONS and len(term.arguments) == 1:
            return BuiltinCall(_BARE_FUNCTIONS[name], (as_operand(term.arguments[0]),))
    return term


def comparison(operator: str, left: Term, right: Term) -> Formula:
    if operator == "=":
        return Equal(left, right)
    if operator == "!=":
        return Naf(Equal(left, right))
    numeric, general = ORDERINGS[operator]
    left, right = as_operand(left), as_operand(right)
    return Builtin(numeric if _is_numeric(left) or _is_numeric(right) else general, (left, right))


def _is_numeric(term: Term) -> bool:
    if isinstance(term, Literal):
        return term.datatype in _NUMBERS
    return isinstance(term, BuiltinCall) and term.function in _FUNCTIONS

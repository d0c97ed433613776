"""What rules from other languages need beyond the built-ins of RIF, SWRL and SPARQL."""

from __future__ import annotations

import hashlib
import math
import operator
import re
import uuid
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

from hornbeam.model.datatypes import literal_of, numeric_value, value_of
from hornbeam.model.datatypes.numbers import Number, to_double
from hornbeam.model.datatypes.temporal import Moment
from hornbeam.model.errors import LimitError
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, BlankNode, FunctionTerm, ListTerm, Literal, Term
from hornbeam.model.vocabulary import HORNBEAM, XSD
from hornbeam.reasoning.builtins.library.arithmetic import to_decimal
from hornbeam.reasoning.builtins.library.casts import text_of
from hornbeam.reasoning.builtins.signatures import (
    INTEGER,
    MAX_LENGTH,
    NUMBER,
    STRING,
    Arguments,
    BuiltinPredicate,
    Function,
    any_term,
    condition,
)

# How many new nodes may be made one from another.
DEEPEST_NODE = 100

_SKOLEM_LABEL = re.compile(r"new(\d+)_[0-9a-f]{32}")
_NUMBER_TYPES = (XSD.integer.value, XSD.decimal.value, XSD.double.value)


def _skolem(*terms: Term) -> BlankNode:
    """The blank node for a Skolem term. Its label has the term's depth and a digest of it."""
    labels = (_SKOLEM_LABEL.fullmatch(each.label) for each in terms if isinstance(each, BlankNode))
    depth = 1 + max((int(found[1]) for found in labels if found), default=0)
    if depth > DEEPEST_NODE:
        raise LimitError(
            f"a chain of more than {DEEPEST_NODE} new nodes was made",
            hint="the rule matches the nodes that it makes: add a condition that they do not meet",
        )
    text = "\n".join(map(to_text, terms)).encode(errors="surrogatepass")
    return BlankNode(f"new{depth}_{hashlib.blake2b(text, digest_size=16).hexdigest()}")


def _uuid(term: Term) -> str:
    return str(uuid.uuid5(uuid.NAMESPACE_URL, ascii(to_text(term))))


def _as_number(term: Term) -> Number | None:
    """N3's arithmetic takes a string that spells a number as that number, and a date as seconds."""
    if isinstance(moment := value_of(term), Moment):
        return to_decimal(Fraction(moment.instant))
    if (text := STRING(term)) is None:
        return numeric_value(term)
    values = (numeric_value(Literal(text.strip(), datatype)) for datatype in _NUMBER_TYPES)
    return next((value for value in values if value is not None), None)


def _as_text(term: Term) -> str | None:
    if isinstance(term, IRI):
        return term.value
    if not isinstance(term, Literal):
        return None
    value = None if term.language else value_of(term)
    return term.lexical if value is None else text_of(value)


def _real(function: Callable[[float], float]) -> Function:
    def compute(number: Number) -> float | None:
        try:
            return function(to_double(number))
        except (ValueError, OverflowError):
            return None

    return Function(compute, (NUMBER,))


def _between(arguments: Arguments) -> Iterable[tuple[Term, ...]]:
    """`between(x, low, high)` holds of each integer from `low` to `high`."""
    given, low, high = arguments
    assert low and high
    first, last = INTEGER(low), INTEGER(high)
    if first is None or last is None:
        return ()
    if given is not None:
        value = INTEGER(given)
        return [(given, low, high)] if value is not None and first <= value <= last else ()
    if last - first >= MAX_LENGTH:
        raise LimitError(f"an interval has more than {MAX_LENGTH:,} numbers")
    return [(literal_of(each), low, high) for each in range(int(first), int(last) + 1)]


def _rank(term: Term) -> tuple[Any, ...]:
    """clingo's order: numbers, constants, strings, and then functions by arity and name."""
    if (number := numeric_value(term)) is not None:
        return 0, number
    if term in (HORNBEAM.infimum, HORNBEAM.supremum):
        return (-1,) if term == HORNBEAM.infimum else (5,)
    if isinstance(term, IRI):
        return 1, term.value
    if isinstance(term, Literal):
        return 2, term.lexical, term.datatype, term.language
    if isinstance(term, ListTerm):
        return (3, len(term.items), (), *map(_rank, term.items)) if term.items else (1, "")
    if isinstance(term, FunctionTerm):
        return 3, len(term.arguments), _rank(term.functor), *map(_rank, term.arguments)
    return 4, to_text(term)


def _on_integers(operation: Callable[[int, int], int | None]) -> Function:
    return Function(lambda left, right: operation(int(left), int(right)), (INTEGER, INTEGER))


_REAL_FUNCTIONS = ("asin", "acos", "atan", "sinh", "cosh", "tanh", "degrees")
_FUNCTIONS = {
    "skolem": Function(_skolem, (any_term,), repeated=any_term),
    "uuid": Function(_uuid, (any_term,)),
    "number": Function(_as_number, (any_term,)),
    "text": Function(_as_text, (any_term,)),
    "floored-mod": _on_integers(lambda left, right: left % right if right else None),
    "bit-and": _on_integers(operator.and_),
    "bit-or": _on_integers(operator.or_),
    "bit-xor": _on_integers(operator.xor),
    **{name: _real(getattr(math, name)) for name in _REAL_FUNCTIONS},
}
_PREDICATES = {
    "between": BuiltinPredicate((3, 3), _between, lambda bound: all(bound[1:])),
    "precedes": condition(lambda a, b: _rank(a) < _rank(b), any_term, any_term),
    "precedes-or-equals": condition(lambda a, b: _rank(a) <= _rank(b), any_term, any_term),
}
FUNCTIONS = {HORNBEAM[name].value: each for name, each in _FUNCTIONS.items()}
PREDICATES = {HORNBEAM[name].value: each for name, each in _PREDICATES.items()}

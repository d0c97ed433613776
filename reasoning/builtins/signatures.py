"""How a built-in is declared: what it computes, and from which types of argument."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, TypeAlias

from hornbeam.model.datatypes import literal_of, numeric_value, value_of
from hornbeam.model.datatypes.literals import DATATYPES
from hornbeam.model.datatypes.numbers import MAX_DIGITS
from hornbeam.model.errors import LimitError
from hornbeam.model.terms import ListTerm, Term
from hornbeam.model.vocabulary import RDF, XSD

MAX_LENGTH = 1_000_000  # of a string or list that a built-in makes
_MAX_BITS = int(MAX_DIGITS * 3.3219)

# Reads an argument as the Python value that a built-in works on; None if outside its domain.
ArgumentType: TypeAlias = Callable[[Term], Any]
Arguments: TypeAlias = Sequence[Term | None]
Solver: TypeAlias = Callable[[Arguments], Iterable[tuple[Term, ...]]]


def of_datatype(name: str) -> ArgumentType:
    contains = (DATATYPES.get(name) or DATATYPES[XSD.base + name]).contains

    def read(term: Term) -> Any:
        value = value_of(term)
        return value if value is not None and contains(value) else None

    return read


def any_term(term: Term) -> Term:
    return term


def closed_list(term: Term) -> list[Term] | None:
    if isinstance(term, ListTerm) and term.tail is None:
        return list(term.items)
    return [] if term == RDF.nil else None


NUMBER: ArgumentType = numeric_value
INTEGER = of_datatype("integer")
STRING = of_datatype("string")
BOOLEAN = of_datatype("boolean")


@dataclass(frozen=True, slots=True)
class Function:
    """The last `optional` parameters may be left out; any number of `repeated` ones may follow.

    `compute` returns a value, a term, a Python list of terms, or None where it is undefined.
    """

    compute: Callable[..., Any]
    parameters: tuple[ArgumentType, ...]
    optional: int = 0
    repeated: ArgumentType | None = None

    @property
    def arities(self) -> tuple[int, int | None]:
        count = len(self.parameters)
        return count - self.optional, None if self.repeated else count

    def kinds(self, count: int) -> tuple[ArgumentType, ...]:
        if self.repeated:
            return self.parameters + (self.repeated,) * (count - len(self.parameters))
        return self.parameters[:count]

    def call(self, arguments: Sequence[Term]) -> Any:
        kinds = self.kinds(len(arguments))
        values = [kind(argument) for kind, argument in zip(kinds, arguments, strict=True)]
        for value in values:
            if value is None:
                return None
        return self.compute(*values)

    def apply(self, arguments: Sequence[Term]) -> Term | None:
        result = self.call(arguments)
        return None if result is None else to_term(result)


@dataclass(frozen=True, slots=True)
class BuiltinPredicate:
    """`solve` yields the argument tuples that hold; `accepts` tests a binding pattern."""

    arities: tuple[int, int | None]
    solve: Solver
    accepts: Callable[[tuple[bool, ...]], bool] = all
    kinds: Callable[[int], tuple[ArgumentType, ...]] = lambda count: ()


def condition(
    holds: Callable[..., bool | None], *parameters: ArgumentType, optional: int = 0
) -> BuiltinPredicate:
    """A predicate that tests its arguments, and binds none."""
    function = Function(holds, parameters, optional)

    def solve(arguments: Any) -> Iterable[tuple[Term, ...]]:
        return (tuple(arguments),) if function.call(arguments) else ()

    return BuiltinPredicate(function.arities, solve, kinds=function.kinds)


def to_term(result: Any) -> Term:
    if isinstance(result, Term):
        return result
    if isinstance(result, list | str):
        check_length(len(result))
        return ListTerm(tuple(result)) if isinstance(result, list) else literal_of(result)
    if isinstance(result, int) and result.bit_length() > _MAX_BITS:
        raise too_many_digits()
    if isinstance(result, Decimal) and abs(result.adjusted()) > MAX_DIGITS:
        raise too_many_digits()
    literal = literal_of(result)
    if len(literal.lexical) > MAX_DIGITS and numeric_value(literal) is not None:
        raise too_many_digits()
    return literal


def check_length(length: int) -> None:
    if length > MAX_LENGTH:
        raise LimitError(f"a built-in would make a string or list longer than {MAX_LENGTH:,}")


def too_many_digits() -> LimitError:
    return LimitError(f"a built-in would make a number of more than {MAX_DIGITS:,} digits")

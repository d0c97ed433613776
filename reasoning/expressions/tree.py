"""The expression tree, and its evaluation in Python. Each language brings its own operators."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from hornbeam.model.records import record
from hornbeam.model.terms import Literal, Term, Variable
from hornbeam.model.vocabulary import XSD
from hornbeam.reasoning.expressions.sql_values import SqlValue

TRUE = Literal("true", XSD.boolean.value)
FALSE = Literal("false", XSD.boolean.value)

Translation: TypeAlias = Callable[..., SqlValue | None]


@dataclass(frozen=True, slots=True, eq=False)
class Operator:
    """`compute` is the definition: it takes terms, and gives a term or None for an error.

    `sql` is called for each combination of kinds that occurs. It gives the same value in SQL, or
    None to leave those rows to `compute`. An operator that is not strict also takes errors and
    unbound variables, as None or as the kind UNBOUND. A volatile one is computed for each row.
    """

    name: str
    compute: Callable[..., Term | None]
    sql: Translation | None = None
    is_strict: bool = True
    is_volatile: bool = False
    # The same on two plain integers, where it is defined for all of them.
    on_integers: Callable[[int, int], int] | None = None


@record
class Apply:
    operator: Operator
    arguments: tuple[Expression, ...]


Expression: TypeAlias = Term | Apply


def truth(holds: bool) -> Literal:
    return TRUE if holds else FALSE


def evaluate(expression: Expression, binding: Mapping[Variable, Term | None]) -> Term | None:
    """The value, or None for an error."""
    if isinstance(expression, Variable):
        return binding.get(expression)
    if not isinstance(expression, Apply):
        return expression
    operator = expression.operator
    arguments = []
    for argument in expression.arguments:
        value = evaluate(argument, binding)
        if value is None and operator.is_strict:
            return None
        arguments.append(value)
    return operator.compute(*arguments)


def subexpressions(expression: Expression) -> Iterator[Expression]:
    pending = [expression]
    while pending:
        yield (node := pending.pop())
        if isinstance(node, Apply):
            pending.extend(reversed(node.arguments))


def inputs_of(expression: Expression) -> list[Variable]:
    return list(dict.fromkeys(n for n in subexpressions(expression) if isinstance(n, Variable)))


def is_volatile(expression: Expression) -> bool:
    return any(isinstance(n, Apply) and n.operator.is_volatile for n in subexpressions(expression))


def may_translate(expression: Expression) -> bool:
    """Whether each operator that depends on a variable has a translation to SQL at all."""
    return not is_volatile(expression) and all(
        node.operator.sql or not inputs_of(node)
        for node in subexpressions(expression)
        if isinstance(node, Apply)
    )

"""Class expressions, data ranges and property expressions.

A named class is its IRI. Classes and data ranges share the Boolean constructors and OneOf; the
property of the enclosing restriction tells which is meant.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TypeAlias

from hornbeam.model.records import record
from hornbeam.model.terms import IRI, Literal, Term
from hornbeam.model.vocabulary import OWL, RDFS


@record
class Property:
    """An object property, its inverse, or a data property."""

    iri: IRI
    is_data: bool = False
    is_inverse: bool = False

    @property
    def inverse(self) -> Property:
        return Property(self.iri, self.is_data, not self.is_inverse)

    @property
    def top(self) -> Expression:
        """What every value of the property belongs to."""
        return LITERAL if self.is_data else THING


@record
class Datatype:
    iri: IRI
    facets: tuple[tuple[IRI, Literal], ...] = ()


@record
class Intersection:
    parts: tuple[Expression, ...]


@record
class Union:
    parts: tuple[Expression, ...]


@record
class Complement:
    operand: Expression


@record
class OneOf:
    members: tuple[Term, ...]


@record
class Some:
    property: Property
    filler: Expression


@record
class Only:
    property: Property
    filler: Expression


@record
class HasValue:
    property: Property
    value: Term


@record
class HasSelf:
    property: Property


@record
class AtLeast:
    count: int
    property: Property
    filler: Expression


@record
class AtMost:
    count: int
    property: Property
    filler: Expression


@record
class Exactly:
    count: int
    property: Property
    filler: Expression


Cardinality: TypeAlias = AtLeast | AtMost | Exactly
Restriction: TypeAlias = Some | Only | HasValue | HasSelf | Cardinality
Expression: TypeAlias = IRI | Datatype | Intersection | Union | Complement | OneOf | Restriction

THING = OWL.Thing
NOTHING = OWL.Nothing
LITERAL = Datatype(RDFS.Literal)
TOP_PROPERTIES = frozenset({OWL.topObjectProperty, OWL.topDataProperty})
BOTTOM_PROPERTIES = frozenset({OWL.bottomObjectProperty, OWL.bottomDataProperty})


def complement(expression: Expression) -> Expression:
    return expression.operand if isinstance(expression, Complement) else Complement(expression)


def intersection(parts: Iterable[Expression]) -> Expression:
    distinct = tuple(dict.fromkeys(part for part in parts if part != THING))
    return Intersection(distinct) if len(distinct) > 1 else distinct[0] if distinct else THING


def values_in(expression: Expression) -> tuple[Term, ...]:
    """The individuals and literals that this constructor itself lists: OneOf and HasValue do."""
    if isinstance(expression, OneOf):
        return expression.members
    return (expression.value,) if isinstance(expression, HasValue) else ()


def subexpressions(*expressions: Expression) -> Iterator[Expression]:
    """The expressions and everything inside them."""
    pending = list(expressions)
    while pending:
        expression = pending.pop()
        yield expression
        if isinstance(expression, IRI):
            continue
        if isinstance(expression, Intersection | Union):
            pending.extend(expression.parts)
        elif isinstance(expression, Complement):
            pending.append(expression.operand)
        elif isinstance(expression, Some | Only | Cardinality):
            pending.append(expression.filler)

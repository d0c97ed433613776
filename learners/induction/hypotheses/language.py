"""The hypothesis language: the conditions that the body of a learned rule is made of.

Variables are numbers, and those of the head come first. Individuals and values are the index's.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from hornbeam.learners.index import Predicate
from hornbeam.learners.joins import BodyAtom, Different, EqualsConstant, Same


@dataclass(frozen=True, slots=True)
class Greater:
    variables: tuple[int, int]


@dataclass(frozen=True, slots=True)
class NumericBound:
    variables: tuple[int]
    at_least: bool
    bound: float


@dataclass(frozen=True, slots=True)
class Role:
    """A relation and one argument position: a property or its inverse, for a binary one."""

    predicate: Predicate
    position: int


@dataclass(frozen=True, slots=True)
class Count:
    """At least or at most so many neighbours by a property, perhaps only those of a class."""

    variables: tuple[int]
    role: Role
    concept: Predicate | None
    at_least: bool
    bound: float


@dataclass(frozen=True, slots=True)
class NegatedBody:
    """Negation as failure. `variables` are those that the body shares with the rule."""

    variables: tuple[int, ...]
    body: Body


Condition: TypeAlias = (
    BodyAtom | EqualsConstant | Same | Different | Greater | NumericBound | Count | NegatedBody
)
Body: TypeAlias = tuple[Condition, ...]


@dataclass(frozen=True, slots=True)
class Feature:
    """Conditions that share only the head's variables with the rest of a rule: a first-order
    feature, as in propositionalisation.

    `cost` is its description length, in nats: the logarithm of the number of features that
    the search could have written in its place. `fanout` is its matches for an average example.
    """

    body: Body
    cost: float
    fanout: float = 1.0


Conjunction: TypeAlias = tuple[Feature, ...]


def atom_from(role: Role, variable: int, first_new: int) -> BodyAtom:
    """The atom with a variable at the role's position, and new variables at the others."""
    arguments = list(range(first_new, first_new + role.predicate.arity - 1))
    arguments.insert(role.position, variable)
    return BodyAtom(tuple(arguments), role.predicate)


def flattened(body: Body) -> Iterator[Condition]:
    for condition in body:
        yield condition
        if isinstance(condition, NegatedBody):
            yield from flattened(condition.body)


def first_free_variable(body: Body, arity: int) -> int:
    """The first number that is no variable of the body or the head."""
    return max([arity, *(v + 1 for condition in flattened(body) for v in condition.variables)])


def predicates(body: Body) -> list[Predicate]:
    """Each use of a class or a relation."""
    found = []
    for condition in flattened(body):
        if isinstance(condition, BodyAtom):
            found.append(condition.predicate)
        elif isinstance(condition, Count):
            found += filter(None, (condition.role.predicate, condition.concept))
    return found


def links_head(body: Body, arity: int) -> bool:
    """Whether a feature relates the head's variables or fixes one, which avoids a cross product."""
    if any(isinstance(each, EqualsConstant) and each.variables[0] < arity for each in body):
        return True
    tied = {v for each in body if isinstance(each, BodyAtom | Same) for v in each.variables}
    return tied.issuperset(range(arity))


def negated(body: Body, arity: int) -> Body:
    shared = {v for condition in body for v in condition.variables if v < arity}
    return (NegatedBody(tuple(sorted(shared)), body),)


def joined(features: Sequence[Feature], arity: int) -> Body:
    """One body, in which each feature has its own variables."""
    body: Body = ()
    for feature in features:
        body += _shifted(feature.body, arity, first_free_variable(body, arity) - arity)
    return body


def _shifted(body: Body, arity: int, shift: int) -> Body:
    def moved(condition: Condition) -> Condition:
        variables = tuple(v + shift * (v >= arity) for v in condition.variables)
        if isinstance(condition, NegatedBody):
            return NegatedBody(variables, _shifted(condition.body, arity, shift))
        return replace(condition, variables=variables)  # type: ignore[arg-type]

    return tuple(map(moved, body))

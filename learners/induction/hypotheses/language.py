"""The conditions that a learned rule is made of.

Variables are numbers, and those of the head come first. Individuals and values are the index's.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from hornbeam.learners.index import Predicate


@dataclass(frozen=True, slots=True)
class Link:
    """An atom: of a class, a property, or a relation with more arguments."""

    variables: tuple[int, ...]
    predicate: Predicate


@dataclass(frozen=True, slots=True)
class Is:
    variables: tuple[int]
    value: int


@dataclass(frozen=True, slots=True)
class Same:
    variables: tuple[int, int]


@dataclass(frozen=True, slots=True)
class Different:
    variables: tuple[int, int]


@dataclass(frozen=True, slots=True)
class Greater:
    variables: tuple[int, int]


@dataclass(frozen=True, slots=True)
class Threshold:
    variables: tuple[int]
    at_least: bool
    bound: float


@dataclass(frozen=True, slots=True)
class Role:
    """A relation, entered by one of its arguments."""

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
class Absent:
    """Negation as failure. `variables` are those that the body shares with the rule."""

    variables: tuple[int, ...]
    body: Body


Condition: TypeAlias = Link | Is | Same | Different | Greater | Threshold | Count | Absent
Body: TypeAlias = tuple[Condition, ...]


@dataclass(frozen=True, slots=True)
class Feature:
    """Conditions that share only the head's variables with the rest of a rule.

    `cost` is the length of its description, in nats: the logarithm of the number of features that
    the search could have written in its place. `fanout` is its matches for an average example.
    """

    body: Body
    cost: float
    fanout: float = 1.0


Clause: TypeAlias = tuple[Feature, ...]


def flattened(body: Body) -> Iterator[Condition]:
    for condition in body:
        yield condition
        if isinstance(condition, Absent):
            yield from flattened(condition.body)


def width(body: Body, arity: int) -> int:
    """The first number that is no variable of the body or the head."""
    return max([arity, *(v + 1 for condition in flattened(body) for v in condition.variables)])


def predicates(body: Body) -> list[Predicate]:
    """Each use of a class or a relation."""
    found = []
    for condition in flattened(body):
        if isinstance(condition, Link):
            found.append(condition.predicate)
        elif isinstance(condition, Count):
            found += filter(None, (condition.role.predicate, condition.concept))
    return found


def ties_head(body: Body, arity: int) -> bool:
    """Whether a feature relates the head's variables, or fixes one, so that no product arises."""
    if any(isinstance(each, Is) and each.variables[0] < arity for each in body):
        return True
    tied = {v for each in body if isinstance(each, Link | Same) for v in each.variables}
    return tied.issuperset(range(arity))


def negated(body: Body, arity: int) -> Body:
    shared = {v for condition in body for v in condition.variables if v < arity}
    return (Absent(tuple(sorted(shared)), body),)


def joined(features: Sequence[Feature], arity: int) -> Body:
    """One body, in which each feature has its own variables."""
    body: Body = ()
    for feature in features:
        body += _shifted(feature.body, arity, width(body, arity) - arity)
    return body


def _shifted(body: Body, arity: int, shift: int) -> Body:
    def moved(condition: Condition) -> Condition:
        variables = tuple(v + shift * (v >= arity) for v in condition.variables)
        if isinstance(condition, Absent):
            return Absent(variables, _shifted(condition.body, arity, shift))
        return replace(condition, variables=variables)  # type: ignore[arg-type]

    return tuple(map(moved, body))

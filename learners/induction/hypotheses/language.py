"""The hypothesis language: the conditions that the body of a learned rule is made of.

Variables are numbers, and those of the head come first. Individuals and values are the index's.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import TypeAlias

from hornbeam.learners.index import Predicate
from hornbeam.learners.joins import BodyAtom, Different, EqualsConstant, Same


@dataclass(frozen=True, slots=True)
class Helper(Predicate):
    """An invented predicate: the union of some classes, or of some relations."""

    members: tuple[Predicate, ...] = ()


@dataclass(frozen=True, slots=True)
class Greater:
    variables: tuple[int, int]
    scale: str
    or_equal: bool


@dataclass(frozen=True, slots=True)
class ValueBound:
    """A bound on a number, a date or a time, as a position on its scale."""

    variables: tuple[int]
    scale: str
    at_least: bool
    bound: float


@dataclass(frozen=True, slots=True)
class Role:
    """A relation and one argument position: a property or its inverse, for a binary one."""

    predicate: Predicate
    position: int


@dataclass(frozen=True, slots=True)
class Count:
    """At least or at most so many neighbours by a property, of those that meet the `qualifier`.

    The qualifier has variables of its own, and the neighbour is the first.
    """

    variables: tuple[int]
    role: Role
    qualifier: Body
    at_least: bool
    bound: float


@dataclass(frozen=True, slots=True)
class NegatedBody:
    """Negation as failure. `variables` are those that the body shares with the rule."""

    variables: tuple[int, ...]
    body: Body


Condition: TypeAlias = (
    BodyAtom | EqualsConstant | Same | Different | Greater | ValueBound | Count | NegatedBody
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
            found += [condition.role.predicate, *predicates(condition.qualifier)]
    return found


def links_head(body: Body, arity: int) -> bool:
    """Whether a feature relates two variables of the head or fixes one, unlike a cross product."""
    if any(isinstance(each, EqualsConstant) and each.variables[0] < arity for each in body):
        return True
    tied = {v for each in body if isinstance(each, BodyAtom | Same) for v in each.variables}
    return len(tied.intersection(range(arity))) >= min(2, arity)


def negated(body: Body, arity: int) -> Body:
    shared = {v for condition in body for v in condition.variables if v < arity}
    return (NegatedBody(tuple(sorted(shared)), body),)


def depths(body: Body, arity: int) -> dict[int, int]:
    """The steps from the head to each variable."""
    found = dict.fromkeys(range(arity), 0)
    for condition in flattened(body):
        nearest = min((found[each] for each in condition.variables if each in found), default=0)
        for each in condition.variables:
            found.setdefault(each, nearest + 1)
    return found


def joined(bodies: Iterable[Body], arity: int) -> Body:
    """One body, in which each of the bodies has its own variables."""
    whole: Body = ()
    for body in bodies:
        whole += renamed(body, range(arity), first_free_variable(whole, arity))
    return whole


def rule_body(clause: Conjunction, arity: int) -> Body:
    return joined((feature.body for feature in clause), arity)


def renamed(body: Body, head: Sequence[int], first_free: int) -> Body:
    """The body with `head` for its first variables, and the others from `first_free` on."""

    def moved(condition: Condition) -> Condition:
        variables = tuple(
            head[v] if v < len(head) else v - len(head) + first_free for v in condition.variables
        )
        if isinstance(condition, NegatedBody):
            return NegatedBody(variables, renamed(condition.body, head, first_free))
        return replace(condition, variables=variables)  # type: ignore[arg-type]

    return tuple(map(moved, body))


def without_counts(body: Body, arity: int) -> Body:
    """Says "at least n" by n neighbours that differ, for languages that cannot count."""
    result: Body = ()
    free = first_free_variable(body, arity)
    for condition in body:
        if isinstance(condition, NegatedBody):
            inner = without_counts(condition.body, free)
            result += (replace(condition, body=inner),)
        elif isinstance(condition, Count):
            neighbours = []
            for _ in range(int(condition.bound)):
                neighbours.append(new := first_free_variable(result, free))
                result += (atom_from(condition.role, condition.variables[0], new),)
                result += renamed(condition.qualifier, [new], new + 1)
            result += tuple(map(Different, combinations(neighbours, 2)))
        else:
            result += (condition,)
        free = first_free_variable(result, free)
    return result

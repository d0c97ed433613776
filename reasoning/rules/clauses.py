"""The normal form that every engine and semantics starts from."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

from hornbeam.model.errors import Position
from hornbeam.model.formulas import (
    Aggregate,
    Atom,
    Builtin,
    DLAtom,
    Equal,
    Naf,
    Neg,
    Triple,
    conjunction,
    disjunction,
)
from hornbeam.model.records import record
from hornbeam.model.rules import Rule
from hornbeam.model.terms import BuiltinCall, Constant
from hornbeam.model.traversal import variables, walk

Relational: TypeAlias = Triple | Atom | Neg
Conclusion: TypeAlias = Relational | Equal
# A Naf holds a Relational, Equal, Builtin or DLAtom, and an Aggregate's condition is a Relational.
Condition: TypeAlias = Relational | Equal | Builtin | Naf | Aggregate | DLAtom


@record
class Origin:
    """Where a clause comes from: a user's `rule`, or the rule of a standard, by `name`.

    A standard's rule that was specialised to an ontology has the `axioms` that it stands for.
    """

    rule: Rule | None = None
    name: str = ""
    axioms: tuple[Triple | Atom, ...] = ()

    @property
    def position(self) -> Position | None:
        return self.rule.position if self.rule else None


@dataclass(frozen=True)
class Clause:
    """Some atom of `head` holds if all of `body` does. With no head it is a constraint.

    A variable that occurs in just one Naf or Aggregate is local to it. In a standard's rule, the
    first `schema` conditions match axioms, and the others match data.
    """

    head: tuple[Conclusion, ...]
    body: tuple[Condition, ...]
    origin: Origin = field(default=Origin(), compare=False)
    schema: int = 0

    @cached_property
    def constants(self) -> tuple[Constant, ...]:
        nodes = list(walk(*self.head, *self.body))
        predicates = (node.predicate for node in nodes if isinstance(node, Atom))
        return (*(node for node in nodes if isinstance(node, Constant)), *predicates)

    @cached_property
    def is_plainly_safe(self) -> bool:
        """Whether atoms without built-ins bind every variable, as they do in most rules."""
        atoms = [each for each in self.body if isinstance(each, Relational)]
        others = [each for each in self.body if not isinstance(each, Relational)]
        is_bound = set(variables(*atoms)).issuperset(variables(*self.head, *others))
        return is_bound and not any(isinstance(node, BuiltinCall) for node in walk(*atoms))

    def as_rule(self) -> Rule:
        return Rule(disjunction(self.head), conjunction(self.body), position=self.origin.position)


def is_inequality(condition: Condition) -> bool:
    return isinstance(condition, Naf) and isinstance(condition.formula, Equal)


def negated_or_aggregated(condition: Condition) -> Relational | None:
    """The atom whose facts must all be known before this condition can be decided."""
    inner = None
    if isinstance(condition, Naf):
        inner = condition.formula
    elif isinstance(condition, Aggregate):
        inner = condition.condition
    return inner if isinstance(inner, Relational) else None

"""The solutions of a graph pattern, split into branches that each bind known variables.

Rules have no unbound values. So UNION, OPTIONAL and expressions that may fail become several
branches, and each branch becomes a rule.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from hornbeam.interchange.rules.languages.statements import absent, some
from hornbeam.model import formulas as f
from hornbeam.model.terms import Term, Variable
from hornbeam.model.traversal import variables

Conditions = tuple[f.Formula, ...]


class ValueCase(NamedTuple):
    """An expression has this value if the conditions hold. With no such case, it is an error."""

    conditions: Conditions
    value: Term


@dataclass(frozen=True)
class Branch:
    conditions: Conditions = ()
    # The variables in scope that have a value.
    bound: frozenset[Variable] = frozenset()
    # The variables of BIND, with their cases. A branch splits on one only where it is needed.
    deferred: Mapping[Variable, Sequence[Conditions]] = field(default_factory=dict)
    # What tells one solution from another: these variables, and the choices made in unions.
    key: tuple[Variable, ...] = ()
    choices: tuple[int, ...] = ()

    @cached_property
    def known(self) -> frozenset[Variable]:
        """The variables that have a value, also those that are out of scope."""
        return self.bound.union(variables(*self.conditions))

    @cached_property
    def resources(self) -> set[Term]:
        """The terms that cannot be literals."""
        triples = (each for each in self.conditions if isinstance(each, f.Triple))
        return {term for each in triples for term in (each.subject, each.predicate)}

    @property
    def formula(self) -> f.Formula:
        return f.conjunction(self.conditions)

    def where(self, *conditions: f.Formula) -> Branch:
        parts = dict.fromkeys((*self.conditions, *f.conjuncts(f.And(conditions))))
        branch = replace(self, conditions=tuple(parts))
        for variable, cases in self.deferred.items():
            if any(all(each in parts for each in case) for case in cases):
                branch = branch.settled(variable, is_bound=True)
        return branch

    def binding(self, new: Iterable[Variable]) -> Branch:
        key = tuple(dict.fromkeys((*self.key, *new)))
        return replace(self, bound=self.bound.union(key[len(self.key) :]), key=key)

    def settled(self, variable: Variable, *, is_bound: bool) -> Branch:
        deferred = {name: cases for name, cases in self.deferred.items() if name != variable}
        bound = self.bound | {variable} if is_bound else self.bound
        return replace(self, bound=bound, deferred=deferred)

    def cases(self, variable: Variable) -> list[ValueCase]:
        if variable in self.bound:
            return [ValueCase((), variable)]
        return [ValueCase(each, variable) for each in self.deferred.get(variable, ())]

    def any_of(self, alternatives: Iterable[f.Formula]) -> f.Formula:
        possible = [each for each in alternatives if f.FALSE not in f.conjuncts(each)]
        if f.TRUE in possible:
            return f.TRUE
        if len(possible) == 1:
            return possible[0]
        return f.disjunction(some(each, self.known) for each in possible)

    def none_of(self, alternatives: Iterable[f.Formula]) -> f.Formula:
        return absent(self.any_of(alternatives), self.known)

    def split_on(self, variable: Variable) -> list[Branch]:
        """Branches in which a variable of BIND either has a value or has none."""
        if variable not in self.deferred:
            return [self]
        cases = self.deferred[variable]
        failed = self.where(self.none_of(map(f.conjunction, cases)))
        branches = [
            *(self.where(*case) for case in cases),
            failed.settled(variable, is_bound=False),
        ]
        return [each for each in branches if each.is_possible]

    @property
    def is_possible(self) -> bool:
        return f.FALSE not in self.conditions

    def as_context(self) -> Branch:
        """Its values without its conditions, for a pattern inside EXISTS."""
        return Branch((), self.known, self.deferred)

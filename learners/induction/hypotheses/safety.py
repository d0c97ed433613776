"""Making a rule safe (range-restricted): an atom for each head variable that is not bound."""

from __future__ import annotations

from functools import cached_property

from hornbeam.learners.arrays import Ids
from hornbeam.learners.induction.hypotheses.background import BackgroundFacts
from hornbeam.learners.induction.hypotheses.language import (
    Body,
    Count,
    Role,
    atom_from,
    first_free_variable,
)
from hornbeam.learners.joins import BodyAtom, EqualsConstant, Same


class RangeRestrictor:
    def __init__(self, facts: BackgroundFacts, positives: Ids) -> None:
        self._facts = facts
        self._positives = positives
        self._best: dict[int, Role | None] = {}

    def safe(self, body: Body) -> Body | None:
        """The safe body, or None if the facts say nothing of what a variable stands for."""
        arity = self._positives.shape[1]
        for variable in range(arity):
            if variable not in _bound(body):
                counted = (
                    each.role
                    for each in body
                    if isinstance(each, Count) and each.at_least and each.variables == (variable,)
                )
                role = next(counted, None) or self.best_domain(variable)
                if role:
                    body = (atom_from(role, variable, first_free_variable(body, arity)), *body)
                elif self._is_one_value(variable):
                    body += (EqualsConstant((variable,), int(self._positives[0, variable])),)
                else:
                    return None
        return body

    @cached_property
    def unguarded(self) -> list[int]:
        """The variables that a rule must bind itself: no one atom holds of all the positives."""

        def is_guarded(variable: int) -> bool:
            if role := self.best_domain(variable):
                return bool(self._facts.adjacency(role).degrees(self._positives[:, variable]).all())
            return self._is_one_value(variable)

        return [each for each in range(self._positives.shape[1]) if not is_guarded(each)]

    def best_domain(self, variable: int) -> Role | None:
        """The class or property that covers most positives; at a tie a class, then the smallest."""
        if variable not in self._best:
            facts, column = self._facts, self._positives[:, variable]
            numbers = sorted(set(facts.concepts_of(column)[1].tolist()))
            roles = [*(Role(facts.concepts[n], 0) for n in numbers), *facts.roles_of(column)]

            def rank(role: Role) -> tuple[int, int, int]:
                lacking = int((facts.adjacency(role).degrees(column) == 0).sum())
                return lacking, role.predicate.arity, len(facts.relations[role.predicate])

            self._best[variable] = min(roles, key=rank, default=None)
        return self._best[variable]

    def _is_one_value(self, variable: int) -> bool:
        column = self._positives[:, variable]
        return bool(self._facts.index.is_literal[column[0]] and (column == column[0]).all())


def binds(body: Body, arity: int) -> list[bool]:
    """For each variable of the head, whether the body holds only where it can be bound."""
    counted = {each.variables[0] for each in body if isinstance(each, Count) and each.at_least}
    bound = _bound(body) | counted
    return [variable in bound for variable in range(arity)]


def _bound(body: Body) -> set[int]:
    bound = {
        v for each in body if isinstance(each, BodyAtom | EqualsConstant) for v in each.variables
    }
    pairs = (each.variables for each in body if isinstance(each, Same))
    return bound.union(*(pair for pair in pairs if bound.intersection(pair)))

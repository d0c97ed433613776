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
                if role is None:
                    return None
                body = (atom_from(role, variable, first_free_variable(body, arity)), *body)
        return body

    @cached_property
    def unguarded(self) -> list[int]:
        """The variables that a rule must bind itself: no one atom holds of all the positives."""
        roles = map(self.best_domain, range(self._positives.shape[1]))
        return [
            variable
            for variable, role in enumerate(roles)
            if not role
            or not self._facts.adjacency(role).degrees(self._positives[:, variable]).all()
        ]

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

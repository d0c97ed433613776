"""Making a rule safe: an atom for each variable of the head that nothing else binds."""

from __future__ import annotations

from hornbeam.learners.arrays import Ids
from hornbeam.learners.induction.hypotheses.background import BackgroundFacts
from hornbeam.learners.induction.hypotheses.language import Body, Count, Is, Link, Role, Same, width
from hornbeam.learners.induction.hypotheses.matching import following


class Guards:
    def __init__(self, facts: BackgroundFacts, positives: Ids) -> None:
        self._facts = facts
        self._positives = positives
        self._best: dict[int, Role | None] = {}

    def guarded(self, body: Body) -> Body | None:
        """The safe body, or None if the facts say nothing of what a variable stands for."""
        arity = self._positives.shape[1]
        for variable in range(arity):
            if variable not in _bound(body):
                counted = (
                    each.role
                    for each in body
                    if isinstance(each, Count) and each.at_least and each.variables == (variable,)
                )
                role = next(counted, None) or self.widest(variable)
                if role is None:
                    return None
                body = (following(role, variable, width(body, arity)), *body)
        return body

    def widest(self, variable: int) -> Role | None:
        """The class, or else the property, that most positives have and least else has."""
        if variable not in self._best:
            facts, column = self._facts, self._positives[:, variable]
            numbers = sorted(set(facts.concepts_of(column)[1].tolist()))
            roles = [*(Role(facts.concepts[n], 0) for n in numbers), *facts.roles_of(column)]

            def rank(role: Role) -> tuple[int, int, int]:
                lacking = int((facts.adjacency(role).degrees(column) == 0).sum())
                return lacking, role.predicate.arity, len(facts.relations[role.predicate])

            self._best[variable] = min(roles, key=rank, default=None)
        return self._best[variable]


def _bound(body: Body) -> set[int]:
    bound = {v for each in body if isinstance(each, Link | Is) for v in each.variables}
    pairs = (each.variables for each in body if isinstance(each, Same))
    return bound.union(*(pair for pair in pairs if bound.intersection(pair)))

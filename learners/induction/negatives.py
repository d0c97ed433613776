"""Sampling negative examples where none are given, under a local closed-world assumption."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from hornbeam.learners.arrays import Ids, distinct, rows_among
from hornbeam.learners.index import Predicate
from hornbeam.learners.induction.hypotheses.background import BackgroundFacts
from hornbeam.learners.induction.hypotheses.language import Body, atom_from
from hornbeam.learners.induction.hypotheses.safety import RangeRestrictor
from hornbeam.learners.induction.search.learner import sample
from hornbeam.learners.joins import Bindings, TooManyMatches

_PER_POSITIVE = 2
_LEAST, _MOST = 200, 1_200
_MOST_STARTS = 300
_MOST_MATCHES = 300_000
# A rule with more matches is tried again on one starting individual in this many.
_THINNING = 30


class NegativeSampler:
    """A pair counts as false only if the target is known to hold of its subject or its object."""

    def __init__(
        self, facts: BackgroundFacts, target: Predicate, positives: Ids, known: Ids, seed: int
    ) -> None:
        self._facts = facts
        self._target = target
        self._positives = positives
        self._true = np.concatenate([positives, known])
        self._random = np.random.default_rng(seed)
        self._size = int(np.clip(_PER_POSITIVE * len(positives), _LEAST, _MOST))

    def first(self) -> Ids:
        kinds = self._individuals() if self._target.arity == 1 else self._pairs()
        return self._facts.sorted_by_name(np.concatenate([self._drawn(*kind) for kind in kinds]))

    def counterexamples(self, bodies: Sequence[Body], negatives: Ids) -> Ids:
        """What the rules conclude that is neither known nor among the negatives yet."""
        facts = self._facts.including(self._target, self._true)
        found = self._concluded(facts, bodies)
        return self._drawn(found[~rows_among(found, negatives)], self._size // 2)

    def _individuals(self) -> Iterator[tuple[Ids, int]]:
        """Candidates and how many to draw: of the positives' class, and fewer of any class."""
        facts = self._facts
        if role := RangeRestrictor(facts, self._positives).best_domain(0):
            yield facts.relations[role.predicate].values(role.position)[:, None], self._size
        mentioned = distinct(np.concatenate([r.rows.ravel() for r in facts.relations.values()]))
        yield mentioned[~facts.index.is_literal[mentioned], None], self._size // 4

    def _pairs(self) -> Iterator[tuple[Ids, int]]:
        """Corrupted positives (another object, reflexive, reversed), and linked pairs."""
        subjects, objects = self._positives.T
        draws = self._random.integers(len(subjects), size=(2, 2 * self._size))
        yield np.stack([subjects[draws[0]], objects[draws[1]]], axis=1), self._size // 2
        if not self._facts.index.is_literal[objects].any():
            yield np.stack([subjects, subjects], axis=1), self._size // 10
            yield self._positives[:, ::-1], self._size // 10
        roles = [role for role in self._facts.roles_of(subjects) if role.predicate.arity == 2]
        linked = self._concluded(self._facts, [(atom_from(role, 0, 1),) for role in roles])
        yield linked, self._size // 2

    def _concluded(self, facts: BackgroundFacts, bodies: Sequence[Body]) -> Ids:
        arity = self._target.arity
        found = [np.empty((0, arity), np.int32)]
        for start in self._starts():
            for body in bodies:
                for part in (start, start.take(start.origins % _THINNING == 0)):
                    with suppress(TooManyMatches):
                        found.append(facts.conclusions(body, arity, part, _MOST_MATCHES))
                        break
        return np.concatenate(found)

    def _starts(self) -> Iterator[Bindings]:
        if self._target.arity == 1:
            yield Bindings.unit()
            return
        for side in range(2):
            known = self._facts.sorted_by_name(self._positives[:, [side]])
            yield Bindings.of(sample(known, _MOST_STARTS, self._random), [side])

    def _drawn(self, rows: Ids, size: int) -> Ids:
        rows = rows[~rows_among(rows, self._true)]
        if self._target.arity == 2:
            is_closed = np.isin(rows[:, 0], self._true[:, 0]) | np.isin(
                rows[:, 1], self._true[:, 1]
            )
            rows = rows[is_closed]
        return sample(self._facts.sorted_by_name(rows), size, self._random)

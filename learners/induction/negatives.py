"""Sampling negative examples where none are given, under a local closed-world assumption."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from hornbeam.learners.arrays import Ids, distinct, distinct_rows, rows_among
from hornbeam.learners.index import Predicate
from hornbeam.learners.induction.hypotheses.background import BackgroundFacts
from hornbeam.learners.induction.hypotheses.language import Body, atom_from
from hornbeam.learners.induction.hypotheses.safety import RangeRestrictor
from hornbeam.learners.induction.search.learner import sample
from hornbeam.learners.induction.search.pool import entropy
from hornbeam.learners.joins import Bindings, TooManyMatches

_PER_POSITIVE = 2
_LEAST, _MOST = 200, 1_200
_MOST_STARTS = 300
_MOST_MATCHES = 300_000
# A rule with more matches is tried again on one starting individual in this many.
_THINNING = 30


class Conclusions(NamedTuple):
    """Of what rules conclude around the positives: how much is known, and the rest."""

    known: int
    others: Ids


class NegativeSampler:
    """A tuple counts as false only if a true one differs from it in a single argument."""

    def __init__(
        self, facts: BackgroundFacts, target: Predicate, positives: Ids, known: Ids, seed: int
    ) -> None:
        self._facts = facts
        self._target = target
        self._positives = positives
        self._true = np.concatenate([positives, known])
        self._random = np.random.default_rng(seed)
        self._size = int(np.clip(_PER_POSITIVE * len(positives), _LEAST, _MOST))
        self._starts = list(self._starting_points())

    def first(self) -> Ids:
        kinds = self._individuals() if self._target.arity == 1 else self._tuples()
        return self._facts.sorted_by_name(np.concatenate([self._drawn(*kind) for kind in kinds]))

    def conclusions(self, bodies: Sequence[Body]) -> Conclusions:
        found = self._concluded(self._facts.including(self._target, self._true), bodies)
        is_known = rows_among(found, self._true)
        return Conclusions(int(is_known.sum()), found[~is_known])

    def counterexamples(self, concluded: Conclusions, negatives: Ids) -> Ids:
        """A sample of the conclusions that are neither known nor among the negatives yet."""
        return self._drawn(
            concluded.others[~rows_among(concluded.others, negatives)], self._size // 2
        )

    def length(self, concluded: Conclusions, covered: int) -> float:
        """The nats that name the positives, given rules that cover so many of them.

        It is the less the fewer conclusions the rules have, as in Muggleton's learning from
        positive data. Unlike a score on the negatives, it holds if the positives are a sample.
        """
        others = len(concluded.others) * covered / max(1, concluded.known)
        universe = len(self._mentioned) * (len(self._positives) if self._target.arity > 1 else 1)
        missed = len(self._positives) - covered
        outside = entropy(missed, max(0, universe - len(self._positives) - others))
        return float(entropy(covered, others) + math.log(1 + others) + outside)

    @cached_property
    def _mentioned(self) -> Ids:
        return distinct(np.concatenate([r.rows.ravel() for r in self._facts.relations.values()]))

    def _individuals(self) -> Iterator[tuple[Ids, int]]:
        """Candidates and how many to draw: of the positives' class, and fewer of any class."""
        facts = self._facts
        if role := RangeRestrictor(facts, self._positives).best_domain(0):
            yield facts.relations[role.predicate].values(role.position)[:, None], self._size
        yield self._mentioned[~facts.index.is_literal[self._mentioned], None], self._size // 4

    def _tuples(self) -> Iterator[tuple[Ids, int]]:
        """Positives with one argument of another; for pairs also reflexive, reversed and linked."""
        positives, arity = self._positives, self._target.arity
        for place in range(arity) if arity > 2 else [1]:
            draws = self._random.integers(len(positives), size=(2, 2 * self._size))
            corrupted = positives[draws[0]]
            corrupted[:, place] = positives[draws[1], place]
            yield corrupted, self._size // 2
        if arity > 2:
            return
        subjects, objects = positives.T
        if not self._facts.index.is_literal[objects].any():
            yield np.stack([subjects, subjects], axis=1), self._size // 10
            yield positives[:, ::-1], self._size // 10
        roles = [role for role in self._facts.roles_of(subjects) if role.predicate.arity == 2]
        linked = self._concluded(self._facts, [(atom_from(role, 0, 1),) for role in roles])
        yield linked, self._size // 2

    def _concluded(self, facts: BackgroundFacts, bodies: Sequence[Body]) -> Ids:
        arity = self._target.arity
        found = [np.empty((0, arity), np.int32)]
        for start in self._starts:
            for body in bodies:
                for part in (start, start.take(start.origins % _THINNING == 0)):
                    with suppress(TooManyMatches):
                        found.append(facts.conclusions(body, arity, part, _MOST_MATCHES))
                        break
        return distinct_rows(np.concatenate(found))

    def _starting_points(self) -> Iterator[Bindings]:
        """Positives without one of their arguments."""
        if self._target.arity == 1:
            yield Bindings.unit()
            return
        for kept in self._all_but_one:
            known = self._facts.sorted_by_name(self._positives[:, kept])
            yield Bindings.of(sample(known, _MOST_STARTS, self._random), kept)

    @property
    def _all_but_one(self) -> list[tuple[int, ...]]:
        return list(combinations(range(self._target.arity), self._target.arity - 1))

    def _drawn(self, rows: Ids, size: int) -> Ids:
        rows = rows[~rows_among(rows, self._true)]
        near = [rows_among(rows[:, kept], self._true[:, kept]) for kept in self._all_but_one]
        return sample(self._facts.sorted_by_name(rows[np.any(near, axis=0)]), size, self._random)

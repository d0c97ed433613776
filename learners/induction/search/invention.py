"""Predicate invention: a helper that is the union of some classes, or of some relations.

This is the intra-construction of Muggleton's Duce, guided by the examples: `mother` becomes
`mother or father` throughout a feature if that gains more than the helper's rules cost.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from hornbeam.learners.arrays import Ids, Mask, to_mask
from hornbeam.learners.index import Predicate
from hornbeam.learners.induction.hypotheses.background import BackgroundFacts
from hornbeam.learners.induction.hypotheses.helpers import members_of, union_of
from hornbeam.learners.induction.hypotheses.language import Body, Feature, Role
from hornbeam.learners.induction.search.pool import information_gain
from hornbeam.learners.induction.search.refinements import CONDITION_COST
from hornbeam.learners.induction.search.selection import DescriptionLength
from hornbeam.learners.joins import Bindings, BodyAtom, TooManyMatches
from hornbeam.model.budget import Budget

_MOST_ALTERNATIVES = 12
_MOST_ROWS = 200_000
_OVERHEAD = 600


class PredicateInvention:
    def __init__(
        self,
        facts: BackgroundFacts,
        examples: Ids,
        labels: Mask,
        objective: DescriptionLength,
        budget: Budget,
    ) -> None:
        self._facts = facts
        self._root = Bindings.of(examples)
        self._labels = labels
        self._cost_weight = objective.cost_weight
        self._budget = budget
        self._work = 0

    def widened(self, seeds: Iterable[tuple[Feature, Mask]], work: float) -> list[Feature]:
        """Hill climbing from each feature, on the examples that it has to separate."""
        found: dict[Body, Feature] = {}
        for feature, focus in seeds:
            value = self._value(feature, focus)
            while self._work < work:
                tried = [(self._value(each, focus), each) for each in self._wider(feature, focus)]
                best, feature = max(tried, key=lambda each: each[0], default=(-np.inf, feature))
                if best <= value:
                    break
                value, found[feature.body] = best, feature
        return list(found.values())

    def _value(self, feature: Feature, focus: Mask) -> float:
        origins = self._matches(feature.body, focus, ()).origins
        covered, sides = to_mask(origins, len(focus)), (self._labels, ~self._labels)
        tp, fp = (np.array(np.count_nonzero(covered & side), np.float64) for side in sides)
        gain = information_gain(tp, fp, *(float(np.count_nonzero(focus & side)) for side in sides))
        return float(gain) - self._cost_weight * feature.cost

    def _wider(self, feature: Feature, focus: Mask) -> Iterator[Feature]:
        atoms = {c.predicate: c for c in feature.body if isinstance(c, BodyAtom)}
        for old, atom in atoms.items():
            others = self._alternatives(feature.body, atom, focus)
            cost = feature.cost + 2 * CONDITION_COST + math.log(len(others) + 1)
            for other in [each for each in others if each not in members_of(old)]:
                union = union_of(old, other)
                body = tuple(
                    replace(c, predicate=union)
                    if isinstance(c, BodyAtom) and c.predicate in (old, other)
                    else c
                    for c in feature.body
                )
                yield Feature(body, cost, feature.fanout)

    def _alternatives(self, body: Body, atom: BodyAtom, focus: Mask) -> list[Predicate]:
        """What else holds most often where the positives reach the atom."""
        facts, start = self._facts, min(atom.variables)
        before = body[: body.index(atom)]
        if atom.predicate.arity == 1:
            before = tuple(condition for condition in body if condition != atom)
        matches = self._matches(before, focus & self._labels, [start])
        if not len(matches):
            return []
        column = matches.columns[start]
        if atom.predicate.arity == 1:
            numbers = np.unique(facts.concepts_of(column)[1]).tolist()
            roles = [Role(facts.concepts[number], 0) for number in numbers]
        else:
            place = atom.predicate.arity, atom.variables.index(start)
            roles = [r for r in facts.roles_of(column) if (r.predicate.arity, r.position) == place]
            roles = [r for r in roles if self._is_alike(r.predicate, atom.predicate)]
        roles.sort(key=lambda role: -np.count_nonzero(facts.adjacency(role).degrees(column)))
        return [role.predicate for role in roles[:_MOST_ALTERNATIVES]]

    def _is_alike(self, first: Predicate, second: Predicate) -> bool:
        """Whether two relations have literals as the same arguments."""
        one, other = (
            self._facts.index.is_literal[self._facts.relation(each).rows].any(axis=0)
            for each in (first, second)
        )
        return bool((one == other).all())

    def _matches(self, body: Body, focus: Mask, wanted: Iterable[int]) -> Bindings:
        self._budget.check("inventing predicates")
        self._work += (len(body) + 1) * (_OVERHEAD + len(focus))
        try:
            return self._facts.solve(body, self._root.take(focus), [*wanted], _MOST_ROWS)
        except TooManyMatches:
            return self._root.take(np.zeros_like(focus))

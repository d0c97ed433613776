"""Conditions on one individual: its class, or that a step leads to a value or to a class."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from hornbeam.learners.arrays import Ids, distinct
from hornbeam.learners.findings import PATTERN_STEM
from hornbeam.learners.index import Index
from hornbeam.learners.mining.graph import Matrix, StepGraph, matrix, role_of
from hornbeam.model.formulas import Formula, member
from hornbeam.model.terms import IRI, BlankNode, Term, Variable


@dataclass(frozen=True, slots=True)
class UnaryFeature:
    """`concept(x)`, `step(x, value)`, `step(x, y), concept(y)`, or `step(x, y)` for any y."""

    step: int | None = None
    concept: IRI | None = None
    value: Term | None = None
    value_number: int = -1

    @property
    def is_one_closed_atom(self) -> bool:
        return self.value is not None or self.step is None


class FeatureMatrix:
    """The features that at least `least` individuals have. `holders` is individuals × features."""

    def __init__(
        self, index: Index, graph: StepGraph, concepts: Sequence[IRI], constants: bool, least: int
    ) -> None:
        self._index, self._graph, self._least = index, graph, least
        self.list: list[UnaryFeature] = []
        self._entries: list[tuple[Ids, Ids]] = [(np.empty(0, int), np.empty(0, int))]
        for concept in concepts:
            members = index.members(concept)
            self._add([UnaryFeature(concept=concept)], members, np.zeros(len(members), int))
        typing = self._matrix()
        for step in np.flatnonzero(graph.is_usable).tolist():
            sources, targets = graph.edges(step).T
            self._add([UnaryFeature(step)], distinct(sources), np.zeros_like(distinct(sources)))
            if constants:
                self._add_values(step, sources, targets)
            if concepts:
                typed = (matrix(sources, targets, (index.size, index.size)) @ typing).tocoo()
                own = [UnaryFeature(step, each.concept) for each in self.list[: typing.shape[1]]]
                self._add(own, typed.row, typed.col)
        self.atoms = cache(self._atoms)
        self.holders = self._matrix().astype(np.int32)
        self.sizes = np.bincount(self.holders.indices, minlength=len(self.list))
        self.generalisations = self._generalisations()

    def _add_values(self, step: int, sources: Ids, targets: Ids) -> None:
        values, which, counts = np.unique(targets, return_inverse=True, return_counts=True)
        common = np.flatnonzero(counts >= self._least)
        features: list[UnaryFeature | None] = [None] * len(values)
        for place, term in zip(common, self._index.terms.decode(values[common]), strict=True):
            # A blank node in a rule would not name the same thing when the rule is read back.
            if not isinstance(term, BlankNode):
                features[place] = UnaryFeature(step, None, term, int(values[place]))
        self._add(features, sources, which)

    def _add(self, features: Sequence[UnaryFeature | None], holders: Ids, which: Ids) -> None:
        kept = np.bincount(which, minlength=len(features)) >= self._least
        kept &= np.array([each is not None for each in features], bool)
        numbers = len(self.list) + np.cumsum(kept) - 1
        self.list += [each for each, keep in zip(features, kept, strict=True) if each and keep]
        self._entries.append((holders[kept[which]], numbers[which[kept[which]]]))

    def _matrix(self) -> Matrix:
        holders, numbers = (np.concatenate(column) for column in zip(*self._entries, strict=True))
        return matrix(holders, numbers, (self._index.size, len(self.list)))

    def _generalisations(self) -> Matrix:
        """For each feature, those with a superclass, without its value or class, or its domain."""
        numbers = {feature: number for number, feature in enumerate(self.list)}
        taxonomy, graph = self._index.taxonomy, self._graph
        domains: dict[int | None, list[UnaryFeature]] = {
            step: [UnaryFeature(concept=each) for each in self._index.roles.domains(role)]
            for step in range(graph.step_count)
            if (role := role_of(graph.relations[step // 2], step % 2 == 1))
        }

        def more_general(feature: UnaryFeature) -> list[UnaryFeature]:
            above = taxonomy.ancestors(feature.concept) if feature.concept else ()
            found = [UnaryFeature(feature.step, concept) for concept in (*above, None)]
            return found + domains.get(feature.step, [])

        pairs = [
            (number, numbers[wider])
            for feature, number in numbers.items()
            for wider in more_general(feature)
            if wider in numbers and wider != feature
        ]
        narrow, wide = np.array(pairs, int).reshape(-1, 2).T
        return matrix(narrow, wide, (len(numbers), len(numbers)))

    def _atoms(self, number: int, subject: Variable, other: Variable) -> tuple[Formula, ...]:
        feature = self.list[number]
        if feature.step is None:
            assert feature.concept
            return (member(subject, feature.concept),)
        link = self._graph.atom(feature.step, subject, feature.value or other)
        return (link, member(other, feature.concept)) if feature.concept else (link,)


def usable_concepts(index: Index, wanted: Collection[IRI], ignored: Collection[IRI]) -> list[IRI]:
    """The classes with members: one of each set of equivalent ones, a wanted one if any is."""
    chosen: dict[IRI, IRI] = {}
    for concept in sorted(index.classes, key=lambda each: each not in wanted):
        is_ignored = not index.taxonomy.equivalents(concept).isdisjoint(ignored)
        if not is_ignored and not concept.value.startswith(PATTERN_STEM):
            chosen.setdefault(index.taxonomy.representative(concept), concept)
    return sorted(chosen.values(), key=lambda each: each.value)

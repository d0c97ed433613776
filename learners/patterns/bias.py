"""The language bias of patterns: predicates and levels of concepts, given or found in the data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hornbeam.learners.arrays import Mask
from hornbeam.learners.findings import PATTERN_STEM
from hornbeam.learners.index import Index, Relation
from hornbeam.model.terms import IRI

USUAL_DEPTH = 4


@dataclass(frozen=True, slots=True)
class PatternBias:
    reference: IRI
    relations: tuple[Relation, ...]
    levels: tuple[tuple[IRI, ...], ...]
    max_depth: int
    inverse: bool = False
    joins: bool = False

    def anchors(self, relation: Relation) -> range:
        """The positions at which a new atom may have its existing variable."""
        return _anchors(relation, self.inverse)


def _anchors(relation: Relation, inverse: bool) -> range:
    return range(relation.predicate.arity if inverse else 1)


def concept_levels(
    index: Index, concepts: Sequence[IRI], count: int
) -> tuple[tuple[IRI, ...], ...]:
    """The concepts, their direct subclasses, and so on. Those without members are left out."""
    one_of_each = {index.taxonomy.representative(each): each for each in reversed(concepts)}
    level = set(one_of_each.values())
    levels = []
    for _ in range(count):
        levels.append(tuple(sorted(level & index.classes.keys(), key=lambda each: each.value)))
        level = {child for each in levels[-1] for child in index.taxonomy.children(each)}
    return tuple(levels)


def reach(
    index: Index, reference: IRI, relations: Sequence[Relation], steps: int, inverse: bool
) -> tuple[list[Relation], Mask]:
    """The relations that chains of `steps` atoms from the reference class use, and their values."""
    sources = index.mask(reference)
    values = np.zeros(index.size, bool)
    used = set()
    for _ in range(steps):
        for relation in relations:
            for anchor in _anchors(relation, inverse):
                rows = relation.rows[sources[relation.rows[:, anchor]]]
                if len(rows):
                    used.add(relation.predicate)
                    values[np.delete(rows, anchor, axis=1)] = True
        sources |= values
    return [each for each in relations if each.predicate in used], values


def default_relations(index: Index, reference: IRI, steps: int, inverse: bool) -> list[Relation]:
    """The relations in reach that link individuals. Failing those, the ones with data values."""
    everything = list(index.relations.values())
    linking = [each for each in everything if not index.is_literal[each.rows[:, 1:]].all()]
    return (
        reach(index, reference, linking, steps, inverse)[0]
        or reach(index, reference, everything, steps, inverse)[0]
    )


def default_concepts(index: Index, values: Mask) -> list[IRI]:
    """The most general classes of those values."""
    return index.taxonomy.roots(
        concept
        for concept, members in index.classes.items()
        if values[members].any() and not concept.value.startswith(PATTERN_STEM)
    )


def default_depth(relations: Sequence[Relation], inverse: bool) -> int:
    """Deep where atoms are few, since the number of patterns is exponential in the depth."""
    choices = sum(len(_anchors(relation, inverse)) for relation in relations)
    return 5 if choices <= 3 else USUAL_DEPTH if choices <= 20 else 3

"""The graph that link prediction learns from, and the queries that are put to it.

A step is a relation in one direction: step 2r follows relation r forwards, and 2r + 1 backwards.
A query asks where a step leads from one individual, its source.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hornbeam.learners.arrays import Adjacency, Ids, hashed
from hornbeam.learners.mining.graph import Matrix, matrix, row_numbers

ANY = -1  # in place of a condition's value: any will do
# An individual with more values of one step, as a country has citizens, is not described by them.
_MOST_VALUES = 200
_FOLDS = 10


def row_of(table: Matrix, row: int) -> Ids:
    """The columns of a row's entries."""
    columns: Ids = table.indices[table.indptr[row] : table.indptr[row + 1]]
    return columns


class LinkGraph:
    """Binary relations and classes over the individuals 0 to `size` - 1.

    A condition is an atom about one individual: a step to a given value or to any, or a class.
    Condition n is `condition_steps[n]` and `condition_values[n]`, and classes are numbered as
    further steps. The first `kinds` conditions are those without a value, one for each step.
    """

    def __init__(self, size: int, relations: Sequence[Ids], classes: Sequence[Ids]) -> None:
        self.size = size
        pairs = [rows[:, ::way] for rows in relations for way in (1, -1)]
        self.steps = [matrix(each[:, 0], each[:, 1], (size, size), np.float32) for each in pairs]
        # Of steps with the same pairs, as inverse and symmetric properties have, one is used.
        firsts: dict[int, int] = {}
        self.representatives = np.array(
            [
                firsts.setdefault(int(hashed(each @ np.array([size, 1])).sum()), step)
                for step, each in enumerate(pairs)
            ]
        )
        edges = np.concatenate(
            [np.insert(pairs[step], 1, step, axis=1) for step in firsts.values()]
        ).astype(np.int64)
        sources, steps, targets = edges[np.lexsort(edges.T[::-1])].T
        self.degrees = np.bincount(sources, minlength=size)

        # A departure is a source with one of its steps. Its row also has the range of its targets.
        starts = np.flatnonzero(np.diff(sources * len(pairs) + steps, prepend=-1))
        fan_outs = np.diff(starts, append=len(sources))
        departures = np.stack([sources[starts], steps[starts], starts, fan_outs], axis=1)
        self.departures = Adjacency.of_sorted(departures, 0, size)
        self.targets = targets
        keys, which, counts = np.unique(
            steps * size + targets, return_inverse=True, return_counts=True
        )
        self.fan_ins = counts[which]

        self.kinds = len(pairs) + len(classes)
        is_shared = counts > 1
        kept = is_shared[which] & (np.repeat(fan_outs, fan_outs) <= _MOST_VALUES)
        columns = self.kinds + np.cumsum(is_shared)[which[kept]] - 1
        of_classes = np.repeat(np.arange(len(pairs), self.kinds), [*map(len, classes)])
        self.condition_steps = np.concatenate([np.arange(self.kinds), keys[is_shared] // size])
        self.condition_values = np.concatenate([np.full(self.kinds, ANY), keys[is_shared] % size])
        self.conditions = matrix(
            np.concatenate([departures[:, 0], *classes, sources[kept]]),
            np.concatenate([departures[:, 1], of_classes, columns]),
            (size, len(self.condition_steps)),
            np.float32,
        )
        self.members = self.conditions.T.tocsr()

    def starts(self, path: Sequence[int]) -> Ids:
        """The individuals from which a path can set out."""
        return row_of(self.members, path[0]) if path else np.arange(self.size)

    def implying(self, step: int) -> list[int]:
        """The steps all of whose pairs are the step's too, as with a subproperty or an inverse."""
        own = self.steps[step]
        sources = np.diff(own.indptr) > 0
        rows = self.departures.rows
        outside = set(rows[~sources[rows[:, 0]], 1].tolist())
        return [
            other
            for other in sorted(set(self.representatives.tolist()) - outside)
            if self.steps[other].multiply(own).nnz == self.steps[other].nnz
        ]


@dataclass(frozen=True)
class Queries:
    """A row for each source: its `known` answers, and those that are `hidden` to learn from."""

    sources: Ids
    known: Matrix
    hidden: Matrix

    @classmethod
    def about(cls, facts: Matrix, sources: Ids) -> Queries:
        none = np.empty(0, int)
        return cls(
            sources, facts[sources], matrix(none, none, (len(sources), facts.shape[1]), np.float32)
        )

    @classmethod
    def held_out(cls, facts: Matrix, most: int, random: np.random.Generator) -> Queries:
        """A sample of queries that each hide a tenth of their source's answers, or just one."""
        sources = row_numbers(facts)
        shuffled = np.lexsort([random.random(facts.nnz), sources])
        folds = (np.arange(facts.nnz) - facts.indptr[sources]) % _FOLDS
        keys, which = np.unique(sources * _FOLDS + folds, return_inverse=True)
        chosen = np.sort(random.permutation(len(keys))[:most])
        shape = len(keys), facts.shape[1]
        hidden = matrix(which, facts.indices[shuffled], shape, np.float32)[chosen]
        sources = keys[chosen] // _FOLDS
        return cls(sources, facts[sources] - hidden, hidden)

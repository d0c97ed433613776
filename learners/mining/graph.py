"""The binary relations of an index as sparse matrices.

A step is a relation in one direction: step 2r follows relation r forwards, and 2r + 1 backwards.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from scipy.sparse import csr_array

from hornbeam.learners.arrays import Adjacency, Ids, Numbers
from hornbeam.learners.hierarchies import Role
from hornbeam.learners.index import Index, Relation
from hornbeam.learners.mining.thresholds import Thresholds, functional_position
from hornbeam.model.formulas import Formula
from hornbeam.model.terms import IRI, Term, Variable

Matrix: TypeAlias = Any  # a csr_array, whose stubs cannot follow the element types of products

A, B = Variable("a"), Variable("b")


def matrix(rows: Ids, columns: Ids, shape: tuple[int, int], dtype: Any = bool) -> Matrix:
    """A matrix with a one at each of those places, added up where they repeat."""
    places = rows.astype(np.int32), columns.astype(np.int32)
    return csr_array((np.ones(len(rows), dtype), places), shape=shape)


def step_matrix(relation: Relation, position: int, size: int) -> Matrix:
    """The relation from the argument at that position to the other."""
    adjacency = relation.adjacency(position)
    targets = np.ascontiguousarray(adjacency.rows[:, 1 - position])
    offsets = np.pad(adjacency.offsets, (0, size + 1 - len(adjacency.offsets)), "edge")
    return csr_array((np.ones(len(targets), bool), targets, offsets), shape=(size, size))


def row_numbers(table: Matrix) -> Ids:
    """The row of each stored entry."""
    return np.repeat(np.arange(table.shape[0]), np.diff(table.indptr))


def _joined(arrays: Sequence[Ids]) -> Ids:
    return np.concatenate([np.empty(0, np.int64), *arrays])


def role_of(relation: Relation, backwards: bool = False) -> Role | None:
    """None for a relation outside RDF, of which an ontology says nothing."""
    name = relation.predicate.name
    return (name, backwards) if relation.predicate.is_rdf and isinstance(name, IRI) else None


class StepGraph:
    """A head is a place in `heads`, which holds the numbers of the relations that may be one."""

    def __init__(
        self,
        index: Index,
        relations: Sequence[Relation],
        heads: Sequence[Relation],
        thresholds: Thresholds,
    ) -> None:
        self.size = size = index.size
        self.relations = relations
        self.heads = np.array([relations.index(head) for head in heads], int)
        # Rules share their atoms, which makes sorting and writing them cheap.
        self._atoms = cache(lambda number, arguments: relations[number].predicate.atom(arguments))
        self.step_count = 2 * len(relations)
        self.needed = np.array([thresholds.support_needed(len(head)) for head in heads], int)

        # The backward step of a symmetric property would only repeat the forward one.
        self.is_usable = np.ones(self.step_count, bool)
        self.is_usable[1::2] = [
            not (role_of(each) and index.roles.is_symmetric(each.predicate.name))
            for each in relations
        ]

        # Every fact in both directions, and the pairs of individuals that some fact links.
        sources = _joined([self.edges(step)[:, 0] for step in range(self.step_count)])
        targets = _joined([self.edges(step)[:, 1] for step in range(self.step_count)])
        lengths = np.repeat([len(relation) for relation in relations], 2).astype(int)
        steps = np.repeat(np.arange(self.step_count), lengths)
        self._starts = np.concatenate([[0], np.cumsum(lengths)])
        pairs, self._pair_of = np.unique(sources * size + targets, return_inverse=True)
        self._pair_steps = matrix(self._pair_of, steps, (len(pairs), self.step_count), np.int64)

        # An arrival is a step and the individual where it ends. One product follows all steps.
        arrivals, columns = np.unique(steps * size + targets, return_inverse=True)
        self.arrival_steps, self.arrival_targets = np.divmod(arrivals, max(size, 1))
        self.arrivals = matrix(sources, columns, (size, len(arrivals)))

        head_of = np.full(self.step_count, -1)
        head_of[2 * self.heads] = np.arange(len(heads))
        facts = np.stack([sources, targets, head_of[steps]], axis=1)[head_of[steps] >= 0]
        self.head_facts = Adjacency.of_sorted(facts[np.argsort(facts[:, 0])], 0, size)

        # Under PCA a pair counts if its functional argument has some fact of the head.
        self.functional = np.array([functional_position(head) for head in heads], int)
        self.complete = [
            matrix(own[:, position], own[:, 2], (size, len(heads))).astype(np.float64)
            for position in (0, 1)
            for own in [facts[self.functional[facts[:, 2]] == position]]
        ]

        # For each step and head: how many facts of the head a source of the step is the subject of,
        # or the object of, on average over the sources with any.
        leaving = matrix(steps, sources, (self.step_count, size), np.float32)
        self._degrees = [
            (leaving @ degrees).toarray() / np.maximum((leaving @ degrees.sign()).toarray(), 1)
            for position in (0, 1)
            for degrees in [matrix(facts[:, position], facts[:, 2], (size, len(heads)), np.float32)]
        ]
        self._head_sizes = np.array([len(head) for head in heads], float)

    def base_rates(self, first: int, last: Ids) -> Numbers:
        """For each last step and head, the chance that the ends of such a path are a fact.

        It is that of the configuration model, in which facts are shuffled but all degrees stay.
        """
        rates: Numbers = self._degrees[0][first] * self._degrees[1][last ^ 1] / self._head_sizes
        return rates.clip(max=1)

    def edges(self, step: int) -> Ids:
        rows = self.relations[step // 2].rows
        return rows[:, ::-1] if step % 2 else rows

    def parallel_steps(self, step: int) -> Matrix:
        """For each edge of the step, all the steps that link the same pair."""
        return self._pair_steps[self._pair_of[self._starts[step] : self._starts[step + 1]]]

    def matrix(self, step: int) -> Matrix:
        return step_matrix(self.relations[step // 2], step % 2, self.size)

    def atom(self, step: int, source: Term, target: Term) -> Formula:
        arguments = (target, source) if step % 2 else (source, target)
        return self._atoms(step // 2, arguments)

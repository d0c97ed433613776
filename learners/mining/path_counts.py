"""Counting closed bodies against every head at once, with sparse matrix products.

A body links a to b by one step, by two parallel steps, or by a path. All the bodies that differ
only in their last step are counted together, as `BodyCounts`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from hornbeam.learners.arrays import Ids, Numbers, batches, hashed, locate
from hornbeam.learners.mining.graph import Matrix, StepGraph, matrix, row_numbers
from hornbeam.model.budget import Budget

_ENTRIES_AT_ONCE = 1_000_000


@dataclass(frozen=True, slots=True)
class BodyCounts:
    """A row for each of the `last` steps, those that occur, and a column for each head."""

    last: Ids
    support: Numbers
    body_size: Numbers
    pca_body_size: Numbers


def count_parallel(graph: StepGraph, step: int) -> BodyCounts:
    """The bodies `step(a, b), last(a, b)`. The row of `step` itself is the body of one atom."""
    edges = graph.edges(step)
    labels = graph.parallel_steps(step)
    sizes = np.bincount(labels.indices)
    last = np.flatnonzero(sizes)
    sharing = labels[:, last].T.tocsr()
    complete = graph.complete[0][edges[:, 0]] + graph.complete[1][edges[:, 1]]
    support = (sharing @ labels)[:, 2 * graph.heads].toarray()
    return BodyCounts(last, support, sizes[last].astype(np.float64), (sharing @ complete).toarray())


@dataclass(frozen=True, slots=True)
class PathPrefix:
    """Where the first steps of a path lead: from `sources[i]` to the row `groups[i]` of `ends`.

    Sources that lead to the same individuals share a row. Without that, a value that a million
    individuals have in common would make a product of 10^12 entries.
    """

    steps: tuple[int, ...]
    sources: Ids
    groups: Ids
    ends: Matrix

    @classmethod
    def start(cls, graph: StepGraph, step: int) -> PathPrefix:
        edges = graph.edges(step)
        sources, rows = np.unique(edges[:, 0], return_inverse=True)
        ends = matrix(rows, edges[:, 1], (len(sources), graph.size))
        return cls._grouped((step,), sources, np.arange(len(sources)), ends)

    def extended(self, graph: StepGraph, step: int) -> PathPrefix:
        ends = self.ends @ graph.matrix(step)
        kept = np.diff(ends.indptr)[self.groups] > 0
        return self._grouped((*self.steps, step), self.sources[kept], self.groups[kept], ends)

    @classmethod
    def _grouped(
        cls, steps: tuple[int, ...], sources: Ids, groups: Ids, ends: Matrix
    ) -> PathPrefix:
        sums = np.concatenate([np.zeros(1, np.uint64), np.cumsum(hashed(ends.indices))])
        digests = np.diff(sums[ends.indptr])[groups]
        _, first, merged = np.unique(digests, return_index=True, return_inverse=True)
        return cls(steps, sources, merged, ends[groups[first]])

    def next_steps(self, graph: StepGraph) -> Ids:
        reached = graph.arrivals[np.flatnonzero(np.bincount(self.ends.indices))]
        return np.flatnonzero(np.bincount(graph.arrival_steps[reached.indices]))


class _HeadFacts:
    """The head facts whose subject is a source of the prefix, by its group and their object."""

    def __init__(self, graph: StepGraph, prefix: PathPrefix) -> None:
        owners, facts = graph.head_facts.expand(prefix.sources)
        can_reach = np.bincount(facts[:, 2], minlength=len(graph.heads)) >= graph.needed
        kept = can_reach[facts[:, 2]]
        self._width = graph.size | 1  # odd, so that groups expand_ranges over the filter
        keys = prefix.groups[owners[kept]] * self._width + facts[kept, 1]
        self.keys, places = np.unique(keys, return_inverse=True)
        self.heads = matrix(places, facts[kept, 2], (len(self.keys), len(graph.heads)), np.int64)
        # Most pairs of a body are not facts. A Bloom filter spares them the binary search.
        self._filter = np.zeros(1 << (16 * len(self.keys)).bit_length(), bool)
        self._filter[self.keys & (len(self._filter) - 1)] = True

    def find(self, groups: Ids, targets: Ids) -> tuple[Ids, Ids]:
        """The pairs that are facts, and their rows in `heads`."""
        keys = groups * self._width + targets
        likely = np.flatnonzero(self._filter.take(keys & (len(self._filter) - 1)))
        places = locate(self.keys, keys.take(likely))
        return likely[places >= 0], places[places >= 0]


def can_be_frequent(graph: StepGraph, prefix: PathPrefix) -> bool:
    heads = graph.head_facts.expand(prefix.sources)[1][:, 2]
    return bool((np.bincount(heads, minlength=len(graph.heads)) >= graph.needed).any())


def count_paths(graph: StepGraph, prefix: PathPrefix, budget: Budget) -> BodyCounts:
    """The bodies that are the prefix and one more step."""
    following = prefix.next_steps(graph)
    steps, group_count = len(following), prefix.ends.shape[0]
    row_of = np.zeros(graph.step_count, np.intp)
    row_of[following] = np.arange(steps)
    arrival_rows = row_of.take(graph.arrival_steps)
    facts = _HeadFacts(graph, prefix)
    grouping = matrix(prefix.groups, prefix.sources, (group_count, graph.size), np.float64)
    sizes = np.diff(grouping.indptr).astype(np.float64)
    complete_subjects = grouping @ graph.complete[0]

    support = np.zeros((steps, len(graph.heads)))
    pca_body_size = np.zeros_like(support)
    arrived = np.zeros(len(graph.arrival_steps))
    costs = prefix.ends @ np.diff(graph.arrivals.indptr).astype(np.int64) + steps
    for batch in batches(costs, _ENTRIES_AT_ONCE):
        budget.check("counting paths")
        reached = prefix.ends[batch] @ graph.arrivals
        rows, arrivals = row_numbers(reached), reached.indices.astype(np.intp)
        last = arrival_rows.take(arrivals)
        hits, places = facts.find(rows + batch.start, graph.arrival_targets.take(arrivals))
        found = matrix(last[hits], places, (steps, len(facts.keys)), np.int64)
        support += (found @ facts.heads).toarray()
        per_group = np.bincount(rows * steps + last, minlength=reached.shape[0] * steps)
        pca_body_size += (complete_subjects[batch].T @ per_group.reshape(-1, steps)).T
        arrived += sizes[batch] @ reached

    used = np.flatnonzero(arrived)
    offsets = np.searchsorted(arrival_rows[used], np.arange(steps + 1))
    objects: Matrix = csr_array(
        (arrived[used], graph.arrival_targets[used], offsets), shape=(steps, graph.size)
    )
    pca_body_size += (objects @ graph.complete[1]).toarray()
    return BodyCounts(following, support, objects.sum(axis=1), pca_body_size)

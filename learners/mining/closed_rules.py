"""Closed rules without classes or constants. Up to three atoms, these are exactly AMIE's.

As in AMIE's skyline technique, a rule is kept only if its PCA confidence is above that of each
rule with a part of its body. `skyline` is the confidence to beat.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any

import numpy as np

from hornbeam.learners.arrays import Ids, Mask, Numbers
from hornbeam.learners.findings import ScoredRule
from hornbeam.learners.mining.graph import A, B, StepGraph
from hornbeam.learners.mining.path_counts import (
    BodyCounts,
    PathPrefix,
    can_be_frequent,
    count_parallel,
    count_paths,
)
from hornbeam.learners.mining.thresholds import Thresholds, measures
from hornbeam.model.budget import Budget
from hornbeam.model.formulas import Formula
from hornbeam.model.terms import Variable

# On a smaller graph the array operations are too short to gain from releasing the GIL.
_FACTS_FOR_THREADS = 20_000
_COUNTS_KEPT = 256


@dataclass(frozen=True, slots=True)
class RefinableRule:
    """A rule with enough support that a further condition could still improve."""

    head: int
    body: tuple[Formula, ...]
    body_size: int
    support: int
    pca_confidence: float
    base_rate: float


class ClosedRuleSearch:
    """Adds to `found` as it goes, shorter bodies first."""

    def __init__(
        self, graph: StepGraph, thresholds: Thresholds, budget: Budget, found: list[ScoredRule]
    ) -> None:
        self._graph = graph
        self._thresholds = thresholds
        self._budget = budget
        self._found = found
        self._heads = [graph.atom(2 * relation, A, B) for relation in graph.heads.tolist()]
        self._head_sizes = [len(graph.relations[relation]) for relation in graph.heads]
        # Whether the step, read from a to b, is the head atom itself.
        self._is_head = np.arange(graph.step_count)[:, None] == 2 * graph.heads
        self._single_atom_pca = np.zeros(self._is_head.shape)
        self._can_return = np.zeros((graph.step_count, graph.step_count), bool)
        self._is_abandoned = False
        self.open: list[RefinableRule] = []

    def mine_parallel(self) -> None:
        """Bodies of one atom, and then of two between the same variables."""
        graph = self._graph
        count = lru_cache(_COUNTS_KEPT)(partial(count_parallel, graph))
        for step in range(graph.step_count):
            self._budget.check("counting bodies of one atom")
            counts = count(step)
            is_single = counts.last == step
            self._single_atom_pca[step] = _pca_confidence(counts)[is_single][0]
            self._can_return[step, counts.last ^ 1] = True
            allowed = is_single[:, None] & ~self._is_head[step]
            self._keep(step, counts, allowed, 0.0, partial(self._parallel, step))
        for step in reversed(np.flatnonzero(graph.is_usable).tolist()):
            if self._thresholds.max_atoms > 2 and self._can_return[step].sum() > 1:
                self._budget.check("counting bodies of two atoms")
                counts = count(step)
                allowed = ~self._is_head[counts.last] & ~self._is_head[step]
                allowed &= (counts.last > step)[:, None]
                skyline = np.maximum(
                    self._single_atom_pca[counts.last], self._single_atom_pca[step]
                )
                self._keep(step, counts, allowed, skyline, partial(self._parallel, step))

    def mine_paths(self, length: int) -> None:
        graph = self._graph
        activity = f"counting paths of {length} atoms"
        is_large = graph.arrivals.nnz > 2 * _FACTS_FOR_THREADS
        with ThreadPoolExecutor(min(8, os.cpu_count() or 1) if is_large else 1) as pool:
            try:
                tasks = [pool.submit(self._paths_from, s, length) for s in range(graph.step_count)]
                for done, task in enumerate(tasks):
                    self._budget.report(activity, done / len(tasks))
                    task.result()
            except BaseException:
                self._is_abandoned = True
                pool.shutdown(cancel_futures=True)
                raise

    def _paths_from(self, step: int, length: int) -> None:
        for prefix in self._prefixes(PathPrefix.start(self._graph, step), length - 1):
            counts = count_paths(self._graph, prefix, self._budget)
            allowed, skyline = self._without_detours(prefix.steps, counts.last)
            self._keep(step, counts, allowed, skyline, partial(self._path, prefix.steps))

    def _prefixes(self, prefix: PathPrefix, length: int) -> Iterator[PathPrefix]:
        self._budget.check("counting paths")
        is_usable = self._graph.is_usable[prefix.steps[-1]]
        if self._is_abandoned or not is_usable or not can_be_frequent(self._graph, prefix):
            return
        if len(prefix.steps) == length:
            yield prefix
            return
        for step in prefix.next_steps(self._graph).tolist():
            yield from self._prefixes(prefix.extended(self._graph, step), length)

    def _without_detours(self, steps: tuple[int, ...], last: Ids) -> tuple[Mask, Numbers]:
        """The allowed heads and the skyline for paths that can return to an earlier individual.

        Such a path subsumes a shorter one, whose support it inherits. It is left out if the shorter
        one is the head atom, and must beat it if that is another single atom.
        """
        allowed = np.ones((len(last), len(self._heads)), bool)
        skyline = np.zeros(allowed.shape)
        if len(steps) == 2:
            if self._can_return[steps]:
                allowed &= ~self._is_head[last]
                skyline = self._single_atom_pca[last]
            back = self._can_return[steps[1], last]
            allowed[back] &= ~self._is_head[steps[0]]
            skyline[back] = np.maximum(skyline[back], self._single_atom_pca[steps[0]])
        elif len(steps) > 2:
            allowed[last == steps[-1] ^ 1] = False
            allowed &= all(one != other ^ 1 for one, other in pairwise(steps))
        return allowed, skyline

    def _keep(
        self,
        first: int,
        counts: BodyCounts,
        allowed: Mask,
        skyline: Numbers | float,
        body_of: Callable[[int], tuple[Formula, ...]],
    ) -> None:
        thresholds = self._thresholds
        pca = _pca_confidence(counts)
        frequent = (
            allowed
            & self._graph.is_usable[counts.last, None]
            & (counts.support >= self._graph.needed)
        )
        good = frequent & (pca >= thresholds.min_pca_confidence) & (pca > skyline)
        confidence = counts.support / np.maximum(counts.body_size, 1)[:, None]
        good &= confidence >= thresholds.min_confidence
        expected = np.maximum(skyline, self._graph.base_rates(first, counts.last))
        to_beat = np.maximum(pca, skyline)
        for row in np.flatnonzero(frequent.any(axis=1)).tolist():
            body = body_of(int(counts.last[row]))
            size = int(counts.body_size[row])
            supports = counts.support[row].astype(int)
            columns = supports, counts.pca_body_size[row].astype(int), expected[row]
            for head, support, pca_size, chance in _chosen(good[row], *columns):
                scores = measures(support, size, pca_size, self._head_sizes[head], chance)
                self._found.append(ScoredRule(self._heads[head], body, scores))
            if len(body) + 1 < thresholds.max_atoms:
                can_improve = frequent[row] & (to_beat[row] < 1)
                rules = _chosen(can_improve, supports, to_beat[row], expected[row])
                self.open += [RefinableRule(head, body, size, *own) for head, *own in rules]

    def _parallel(self, step: int, last: int) -> tuple[Formula, ...]:
        return tuple(self._graph.atom(each, A, B) for each in sorted({step, last}))

    def _path(self, steps: tuple[int, ...], last: int) -> tuple[Formula, ...]:
        stops = [A, *(Variable(chr(ord("c") + place)) for place in range(len(steps))), B]
        return tuple(map(self._graph.atom, (*steps, last), stops, stops[1:]))


def _pca_confidence(counts: BodyCounts) -> Numbers:
    return counts.support / np.maximum(counts.pca_body_size, 1)


def _chosen(mask: Mask, *columns: Ids | Numbers) -> Iterable[tuple[Any, ...]]:
    """Each place that the mask has, with what the columns have there."""
    places = np.flatnonzero(mask)
    return zip(places.tolist(), *(column[places].tolist() for column in columns), strict=True)

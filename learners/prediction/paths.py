"""Path rules: found by random walks between the ends of facts, as in AnyBURL, and then followed.

A path is followed with the probabilities of a random walk, as in the Path Ranking Algorithm.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.sparse import csr_array

from hornbeam.learners.arrays import Ids, Numbers, expand_ranges, row_keys
from hornbeam.learners.mining.graph import Matrix, row_numbers
from hornbeam.learners.prediction.links import LinkGraph, Queries

# Steps, and perhaps a class that the answer must be in. The empty path stays at its source.
Path: TypeAlias = tuple[int, ...]

_WALKS = 100  # from each end of a fact
_USUAL_LENGTH, _LONGEST = 3, 6
# Paths grow past the usual length while the shorter ones join less than this share of the facts.
_JOINED = 0.9
_MOST_MEETINGS = 500_000
_MOST_PATHS = 150
# A walk is not continued below this probability, which bounds the work at hubs.
_LEAST_PROBABILITY = 5e-4


class _Walks(NamedTuple):
    """`chances` are the probabilities of each walk, given its steps: outwards, and back."""

    facts: Ids
    stops: Ids
    steps: Ids
    chances: Numbers

    def take(self, rows: Ids) -> _Walks:
        return _Walks(self.facts[rows], self.stops[rows], self.steps[rows], self.chances[rows])


def sample_paths(
    graph: LinkGraph, pairs: Ids, random: np.random.Generator
) -> tuple[list[Path], list[Path]]:
    """The paths that most likely lead from the first of a pair to the second, and the other way."""
    outwards, inwards = _walks(graph, pairs, random), _walks(graph, pairs[:, ::-1], random)
    halves = [next(outwards), next(inwards)]
    is_joined = np.zeros(len(pairs), bool)
    found: list[tuple[Ids, Numbers]] = []
    for length in range(1, _LONGEST + 1):
        if length > _USUAL_LENGTH and is_joined.mean() >= _JOINED:
            break
        halves[1 - length % 2] = next(outwards if length % 2 else inwards)
        walks = _meetings(graph, halves[0], halves[1], random)
        is_joined[walks.facts] |= length > 1  # each fact is a path of one step itself
        found.append(_merits(walks, min(2, len(pairs) - 1)))
    paths = [tuple(path) for steps, _ in found for path in steps.tolist()]
    merits = np.concatenate([merits for _, merits in found])
    forwards, backwards = np.argsort(-merits, axis=0, kind="stable")[:_MOST_PATHS].T.tolist()
    back = graph.representatives[np.arange(len(graph.steps)) ^ 1].tolist()
    return (
        [paths[n] for n in forwards],
        [tuple(back[step] for step in reversed(paths[n])) for n in backwards],
    )


def _walks(graph: LinkGraph, pairs: Ids, random: np.random.Generator) -> Iterator[_Walks]:
    """The distinct walks of no step, of one, and so on. None visits an individual twice."""
    facts = np.repeat(np.arange(len(pairs)), _WALKS)
    walks = _Walks(
        facts, pairs[facts, :1], np.empty((len(facts), 0), int), np.ones((len(facts), 2))
    )
    while True:
        keys = row_keys([walks.facts, walks.stops[:, -1], *walks.steps.T], len(walks.facts))
        yield walks.take(np.unique(keys, return_index=True)[1])
        here = walks.stops[:, -1]
        chosen = graph.departures.offsets[here] + random.integers(graph.departures.degrees(here))
        _, steps, starts, fan_outs = graph.departures.rows[chosen].T
        edges = starts + random.integers(fan_outs)
        targets = graph.targets[edges]
        is_new = (walks.stops != targets[:, None]).all(axis=1)
        walks = _Walks(
            walks.facts,
            np.column_stack([walks.stops, targets]),
            np.column_stack([walks.steps, steps]),
            walks.chances / np.column_stack([fan_outs, graph.fan_ins[edges]]),
        ).take(np.flatnonzero(is_new))


def _meetings(
    graph: LinkGraph, outwards: _Walks, inwards: _Walks, random: np.random.Generator
) -> _Walks:
    """The walks from one end of a fact to the other, made of halves that share only their end."""
    wanted, keys = (each.facts * graph.size + each.stops[:, -1] for each in (outwards, inwards))
    starts = np.searchsorted(keys, wanted)
    counts = np.searchsorted(keys, wanted, "right") - starts
    counts *= random.random(len(counts)) * counts.sum() < _MOST_MEETINGS
    left, right = expand_ranges(starts, counts)
    first, second = outwards.take(left), inwards.take(right)
    are_apart = (first.stops[:, :-1, None] != second.stops[:, None, :-1]).all(axis=(1, 2))
    return _Walks(
        first.facts,
        np.column_stack([first.stops, second.stops[:, :-1][:, ::-1]]),
        np.column_stack([first.steps, graph.representatives[second.steps[:, ::-1] ^ 1]]),
        first.chances * second.chances[:, ::-1],
    ).take(np.flatnonzero(are_apart))


def _merits(walks: _Walks, least_support: int) -> tuple[Ids, Numbers]:
    """The paths that join enough facts, and for each direction how surely they do."""
    keys = row_keys([*walks.steps.T, walks.facts], len(walks.facts))
    _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
    chances = [np.sqrt(np.bincount(which, each)) for each in walks.chances.T]
    steps = walks.steps[firsts]
    keys = row_keys(list(steps.T), len(steps))
    _, firsts, which, supports = np.unique(keys, True, True, True)
    merits = np.column_stack([np.bincount(which, each) for each in chances]).astype(np.float64)
    return steps[firsts][supports >= least_support], merits[supports >= least_support]


class Walker:
    """Follows paths from the sources of queries. A walk never returns to its source.

    So it can use a hidden fact only as its first step, and there the `hiding` steps lack them.
    """

    def __init__(self, graph: LinkGraph, queries: Queries, hiding: Collection[int]) -> None:
        self._graph = graph
        self._queries = queries
        self._hiding = hiding

    def ends(self, paths: Sequence[Path]) -> list[Matrix]:
        """For each path, the probability that a walk from each source ends at each individual."""
        sources = self._queries.sources
        count = len(sources)
        start = (
            np.ones(count, np.float32),
            sources.astype(np.int32),
            np.arange(count + 1, dtype=np.int32),
        )
        reached: dict[Path, Matrix] = {(): csr_array(start, shape=(count, self._graph.size))}
        for path in paths:
            for length in range(1, len(path) + 1):
                if path[:length] not in reached:
                    before = reached[path[: length - 1]]
                    reached[path[:length]] = self._advance(before, path[length - 1], length == 1)
        return [reached[path] for path in paths]

    def _advance(self, before: Matrix, step: int, is_first: bool) -> Matrix:
        if step >= len(self._graph.steps):
            return before.multiply(self._graph.members[[step]]).tocsr()
        facts = self._graph.steps[step]
        fan_outs = facts.indptr[before.indices + 1] - facts.indptr[before.indices]
        shares = before.data / np.maximum(fan_outs, 1).astype(np.float32)
        kept = np.flatnonzero((shares >= _LEAST_PROBABILITY) & (fan_outs > 0))
        offsets = np.searchsorted(kept, before.indptr).astype(np.int32)
        after = csr_array((shares[kept], before.indices[kept], offsets), shape=before.shape) @ facts
        if is_first and step in self._hiding:
            after = after - after.multiply(self._queries.hidden)
            after.data[:] = 1 / np.diff(after.indptr)[row_numbers(after)]
        after.data[after.indices == np.repeat(self._queries.sources, np.diff(after.indptr))] = 0
        after.eliminate_zeros()
        return after

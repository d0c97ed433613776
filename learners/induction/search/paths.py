"""Relational pathfinding (Richards and Mooney): paths between the sides of a positive pair.

A bidirectional search, by all properties at once, finds paths of up to four steps however many
properties there are.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hornbeam.learners.arrays import Ids, distinct, distinct_rows, expand_ranges
from hornbeam.learners.induction.hypotheses.background import BackgroundFacts
from hornbeam.learners.induction.hypotheses.language import Feature, atom_from
from hornbeam.learners.induction.search.refinements import CONDITION_COST
from hornbeam.learners.induction.search.steps import detour_cost
from hornbeam.learners.joins import BodyAtom

_SAMPLED_PAIRS = 60
_MOST_PATHS = 12
# A walk does not go on from a term with more edges, nor meet at one that more walks reach.
_MOST_EDGES = 300
_MOST_MEETINGS = 2_000


class _Walks(NamedTuple):
    """Each walk has its example pair, its last term, and its roles as the digits of a number."""

    pairs: Ids
    ends: Ids
    routes: Ids


def connecting_paths(facts: BackgroundFacts, pairs: Ids, max_depth: int) -> Iterator[Feature]:
    """Of each length, those that connect the most pairs."""
    sample = pairs[:: math.ceil(len(pairs) / _SAMPLED_PAIRS)]
    sides = []
    for column in sample.T:
        first = _longer(facts, _Walks(np.arange(len(sample)), column, np.zeros(len(sample), int)))
        sides.append((first, _longer(facts, first)))
    for left, right in ((0, 0), (1, 0), (1, 1))[: 3 if max_depth > 1 else 1]:
        meetings = _meetings(sides[0][left], sides[1][right], facts.index.size)
        routes = distinct_rows(meetings)[:, :2]
        starts = np.flatnonzero(np.diff(routes, axis=0, prepend=-1).any(axis=1))
        supports = np.diff(starts, append=len(routes))
        cost = (left + right + 2) * (
            CONDITION_COST + math.log(len(distinct(sides[0][0].routes)) + 1)
        )
        for place in starts[np.argsort(-supports, kind="stable")[:_MOST_PATHS]]:
            body = _body(facts, *routes[place].tolist())
            # A path is as plain as it is from its better end.
            stops = [0, *range(2, len(body) + 1), 1]
            detours = (
                sum(detour_cost(facts, atom, [stop]) for atom, stop in zip(body, side, strict=True))
                for side in (stops[:-1], stops[1:])
            )
            yield Feature(body, cost + min(detours))


def _longer(facts: BackgroundFacts, walks: _Walks) -> _Walks:
    places, numbers, ends = facts.edges_from(walks.ends, _MOST_EDGES)
    routes = walks.routes[places] * (len(facts.roles) + 1) + numbers + 1
    return _Walks(*distinct_rows(np.stack([walks.pairs[places], ends, routes], axis=1)).T)


def _meetings(left: _Walks, right: _Walks, size: int) -> Ids:
    """A row of both routes and the pair, wherever two walks end at one term."""
    wanted, keys = (walks.pairs * size + walks.ends for walks in (left, right))
    starts = np.searchsorted(keys, wanted)
    lengths = np.searchsorted(keys, wanted, side="right") - starts
    alike = np.searchsorted(wanted, wanted, side="right") - np.searchsorted(wanted, wanted)
    ours, theirs = expand_ranges(starts, lengths * (lengths * alike <= _MOST_MEETINGS))
    return np.stack([left.routes[ours], right.routes[theirs], left.pairs[ours]], axis=1)


def _body(facts: BackgroundFacts, left: int, right: int) -> tuple[BodyAtom, ...]:
    """The atoms in the order of the path, whose inner variables are numbered from 2."""
    forwards, backwards = (
        [facts.roles[digit - 1] for digit in divmod(route, len(facts.roles) + 1) if digit]
        for route in (left, right)
    )
    stops = [0, *range(2, len(forwards) + len(backwards) + 1), 1]
    links = [atom_from(role, stops[n], stops[n + 1]) for n, role in enumerate(forwards)]
    back = [atom_from(role, stops[-n - 1], stops[-n - 2]) for n, role in enumerate(backwards)]
    return (*links, *reversed(back))

"""The order in which to join the subgoals of a rule body or query.

The method is greedy, as in the "bound is easier" heuristic: it avoids cross products, and among
the subgoals that share a variable with those before, it takes the one with the fewest matches.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Container, Hashable, Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

# A subgoal with no more matches than this is taken without counting those of the others.
_FEW_MATCHES = 4


class Subgoal(NamedTuple):
    """What the order depends on. `size` estimates the matches; equal sizes keep the given order.

    A computed subgoal, such as a built-in, has `inputs`: the variables that must be bound first.
    """

    variables: Collection[Hashable]
    size: float = 0
    inputs: Collection[Hashable] | None = None


class _Kind(IntEnum):
    """From the cheapest to the dearest."""

    FILTER = 0
    JOIN = 1
    GROUND = 2
    COMPUTATION = 3
    CROSS_PRODUCT = 4
    LACKS_INPUT = 5


def join_order(
    subgoals: Sequence[Subgoal], bound: Iterable[Hashable] = (), first: int | None = None
) -> list[int]:
    """The indexes of all subgoals, in order. Any whose inputs nothing binds come last."""
    known = set(bound)
    remaining = dict(enumerate(subgoals))
    order: list[int] = []
    while remaining:
        if first is not None and not order:
            index = first
        else:
            index = min(remaining, key=lambda each: _cost(subgoals[each], known))
        order.append(index)
        known.update(remaining.pop(index).variables)
    return order


def next_subgoal(
    subgoals: Sequence[Subgoal], bound: Container[Hashable], count: Callable[[int], float]
) -> int:
    """The index of the subgoal to join next, for an evaluator that chooses as it goes.

    `count` gives the true number of matches for an index, and is called as seldom as may be.
    """
    costs = sorted((_cost(subgoal, bound), index) for index, subgoal in enumerate(subgoals))
    kind = costs[0][0][0]
    candidates = [index for cost, index in costs if cost[0] == kind]
    if len(candidates) == 1 or kind not in (_Kind.JOIN, _Kind.CROSS_PRODUCT):
        return candidates[0]
    counts = {}
    for index in candidates:
        counts[index] = count(index)
        if counts[index] <= _FEW_MATCHES:
            return index
    return min(candidates, key=counts.__getitem__)


def _cost(subgoal: Subgoal, bound: Container[Hashable]) -> tuple[_Kind, float, int]:
    if subgoal.inputs is not None:
        is_ready = all(name in bound for name in subgoal.inputs)
        return _Kind.COMPUTATION if is_ready else _Kind.LACKS_INPUT, 0, 0
    known = sum([name in bound for name in subgoal.variables])
    if known == len(subgoal.variables):
        kind = _Kind.FILTER if known else _Kind.GROUND
    else:
        kind = _Kind.JOIN if known else _Kind.CROSS_PRODUCT
    return kind, subgoal.size, -known

"""What every learner finds: rules with scores."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

from hornbeam.model.formulas import Formula

Score: TypeAlias = int | float | bool | str


class ScoredRule(NamedTuple):
    """`head :- body`. The names of the scores are their keys in JSON and in annotations.

    An association rule also has the atoms that are `expected` of what answers its body.
    """

    head: Formula
    body: tuple[Formula, ...]
    scores: Mapping[str, Score]
    expected: tuple[Formula, ...] = ()


def count_needed(share: float, total: int) -> int:
    """The least count whose share reaches the threshold: 0.07 * 100 is a little over 7."""
    count = math.ceil(share * total)
    return max(1, count - 1 if total and (count - 1) / total >= share else count)


def digest(parts: Iterable[object]) -> str:
    """A short name that is the same whenever the parts are."""
    state = hashlib.sha256()
    for part in parts:
        state.update(repr(part).encode())
    return state.hexdigest()[:10]

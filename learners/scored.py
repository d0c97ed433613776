"""What every learner finds: rules with scores."""

from __future__ import annotations

import hashlib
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


def digest(parts: Iterable[object]) -> str:
    """A short name that is the same whenever the parts are."""
    state = hashlib.sha256()
    for part in parts:
        state.update(repr(part).encode())
    return state.hexdigest()[:10]

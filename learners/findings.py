"""What the learners return: plain values that hold no reference to the store."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from hornbeam.learners.stopping import Reason
from hornbeam.model.errors import Notice
from hornbeam.model.formulas import Formula

# The namespaces of discovered patterns start so. No learner builds on their classes.
PATTERN_STEM = "urn:hornbeam:patterns:"

Score: TypeAlias = int | float | bool | str


class ScoredRule(NamedTuple):
    """`head :- body`. The names of the scores are their keys in JSON and in annotations.

    An association rule has its antecedent as the body, and also a `consequent`.
    """

    head: Formula
    body: tuple[Formula, ...]
    scores: Mapping[str, Score]
    consequent: tuple[Formula, ...] = ()


@dataclass(frozen=True)
class RuleFindings:
    """The rules from one `task`, such as mine. `associations` is None unless they were wanted.

    `labels` are what a table shows in place of opaque IRIs.
    """

    task: str
    rules: Sequence[ScoredRule] = ()
    settings: Mapping[str, object] = field(default_factory=dict)
    prefixes: Mapping[str, str] = field(default_factory=dict)
    notices: Sequence[Notice] = ()
    stopped: Reason = "finished"
    statistics: Mapping[str, object] = field(default_factory=dict)
    associations: Sequence[ScoredRule] | None = None
    labels: Mapping[str, str] = field(default_factory=dict)


def count_needed(share: float, total: int) -> int:
    """The least count whose share reaches the threshold: 0.07 * 100 is a little over 7."""
    count = math.ceil(share * total)
    return max(1, count - 1 if total and (count - 1) / total >= share else count)


def digest(parts: Iterable[object]) -> str:
    """A short hash of the parts that is the same in every run."""
    state = hashlib.sha256()
    for part in parts:
        state.update(repr(part).encode())
    return state.hexdigest()[:10]

"""Ending a search early, and keeping what it has found."""

from __future__ import annotations

from types import TracebackType
from typing import Literal, TypeAlias

from hornbeam.model.budget import Budget
from hornbeam.model.errors import LimitError, Notice

Reason: TypeAlias = Literal["finished", "timeout", "interrupted"]

_STOPPED = {
    "timeout": "the time limit was reached: this is the best that was found by then",
    "interrupted": "the search was interrupted: this is the best that was found by then",
}


def stop_notices(stopped: Reason) -> list[Notice]:
    return [Notice(_STOPPED[stopped], incomplete=True)] if stopped in _STOPPED else []


def share_of(budget: Budget, share: float) -> Budget:
    """A part of the time that is left."""
    remaining = budget.remaining
    return budget if remaining is None else budget.within(share * remaining)


class Stop:
    """`with stop:` ends its block at the time limit or at Ctrl-C, and `reason` tells which.

    The search inside is an anytime algorithm: it calls `budget.check`, and keeps its results so
    far in objects that outlive the block.
    """

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self.reason: Reason = "finished"

    def __enter__(self) -> Stop:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> bool:
        if isinstance(error, KeyboardInterrupt):
            self.reason = "interrupted"
        elif isinstance(error, LimitError) and self._budget.is_spent:
            self.reason = "timeout"
        else:
            return False
        return True

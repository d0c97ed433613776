"""The time and memory that a piece of work may take, and where it reports its progress."""

from __future__ import annotations

import re
import time
from collections.abc import Callable
from dataclasses import field
from numbers import Real
from typing import TypeAlias

from hornbeam.model.errors import InputError, LimitError
from hornbeam.model.records import record

# Takes a short line on what is going on, and the share that is done where that is known.
Progress = Callable[[str, float | None], None]


# About thirty years. The system's timers overflow on much more.
_LONGEST_LIMIT = 1e9


@record
class Budget:
    seconds: float | None = None
    progress: Progress | None = None
    started: float = field(default_factory=time.monotonic)
    # The budget that this one is a part of. Messages name the outermost, which the user set.
    whole: Budget | None = None

    @classmethod
    def of(cls, timeout: Timeout, progress: Progress | None = None) -> Budget:
        """The budget for a user's `timeout`, starting now."""
        if isinstance(timeout, Budget):
            return timeout
        if timeout is not None and not (isinstance(timeout, Real) and float(timeout) >= 0):
            raise InputError(f"a timeout is a number of seconds, not {timeout!r}")
        is_limited = timeout is not None and timeout < _LONGEST_LIMIT
        return cls(timeout if is_limited else None, progress)

    @property
    def remaining(self) -> float | None:
        if self.seconds is None:
            return None
        return max(0.0, self.started + self.seconds - time.monotonic())

    @property
    def is_spent(self) -> bool:
        return self.remaining == 0.0

    def within(self, seconds: float) -> Budget:
        """A part of this budget that starts now and lasts `seconds` at most."""
        remaining = self.remaining
        if remaining is None:
            return Budget(seconds, self.progress)
        return Budget(min(seconds, remaining), self.progress, whole=self.whole or self)

    def report(self, activity: str, share: float | None = None) -> None:
        if self.progress:
            self.progress(activity, share)

    def check(self, activity: str) -> None:
        if self.is_spent:
            raise self.exceeded(activity)

    def exceeded(self, activity: str) -> LimitError:
        whole = self.whole or self
        limit = f"the time limit of {whole.seconds or 0:g} s"
        if whole.remaining and whole is not self:
            limit = f"this step's share of {limit}"
        hint = "allow more time with --timeout"
        return LimitError(f"{limit} was reached while {activity}", hint=hint)


# Seconds from the start of a call. The command line passes one Budget for all of its calls.
Timeout: TypeAlias = float | Budget | None


def size_in_bytes(size: object) -> int:
    """Takes a number of bytes, or a text such as 2GB or 512MiB."""
    match = re.fullmatch(r"(\d+(?:\.\d+)?) ?([KMGT]?)(I?)B?", str(size).strip().upper())
    if not match:
        raise InputError(f"{size!r} is not a size such as 500MB or 2GB")
    power = " KMGT".index(match[2] or " ")
    return int(float(match[1]) * (1024 if match[3] else 1000) ** power)

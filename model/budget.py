"""The time and memory that a piece of work may take, and where it reports its progress."""

from __future__ import annotations

import re
import time
from collections.abc import Callable
from dataclasses import field

from hornbeam.model.errors import InputError, LimitError
from hornbeam.model.records import record

# Takes a short line on what is going on, and the share that is done where that is known.
Progress = Callable[[str, float | None], None]


@record
class Budget:
    seconds: float | None = None
    progress: Progress | None = None
    started: float = field(default_factory=time.monotonic)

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
        return Budget(seconds if remaining is None else min(seconds, remaining), self.progress)

    def report(self, activity: str, share: float | None = None) -> None:
        if self.progress:
            self.progress(activity, share)

    def check(self, activity: str) -> None:
        if self.is_spent:
            raise self.exceeded(activity)

    def exceeded(self, activity: str) -> LimitError:
        return LimitError(
            f"the time limit of {self.seconds or 0:.3g} s was reached while {activity}",
            hint="allow more time with --timeout",
        )


def size_in_bytes(size: object) -> int:
    """Takes a number of bytes, or a text such as 2GB or 512MiB."""
    match = re.fullmatch(r"(\d+(?:\.\d+)?) ?([KMGT]?)(I?)B?", str(size).strip().upper())
    if not match:
        raise InputError(f"{size!r} is not a size such as 500MB or 2GB")
    power = " KMGT".index(match[2] or " ")
    return int(float(match[1]) * (1024 if match[3] else 1000) ** power)

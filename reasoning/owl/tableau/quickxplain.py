"""Minimal subsets with a monotone property, in few tests (Junker's QuickXplain)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

Item = TypeVar("Item")


def minimal_subset(items: Sequence[Item], suffices: Callable[[list[Item]], bool]) -> list[Item]:
    """A minimal subset that suffices, given that all the items together do.

    Earlier items are preferred, and the nearer to the front the answer lies, the fewer the tests.
    """

    def shrink(kept: list[Item], has_grown: bool, rest: list[Item]) -> list[Item]:
        if has_grown and suffices(kept):
            return []
        if len(rest) <= 1:
            return rest
        front, back = rest[: len(rest) // 2], rest[len(rest) // 2 :]
        from_back = shrink(kept + front, True, back)
        return shrink(kept + from_back, bool(from_back), front) + from_back

    size = 8
    while size < len(items) and not suffices(list(items[:size])):
        size *= 4
    return shrink([], True, list(items[:size]))

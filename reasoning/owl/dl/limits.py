"""Marks the notices that mean that a limit was reached, so that a verdict is undecided."""

from __future__ import annotations

from collections.abc import Iterable

from hornbeam.model.errors import Notice


class LimitNotice(Notice):
    """Answers may be missing because a limit was reached."""


def reached_limit(notices: Iterable[Notice]) -> bool:
    """The answers found by then are sound, but "no" and "consistent" would be guesses."""
    return any(isinstance(notice, LimitNotice) for notice in notices)

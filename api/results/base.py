"""What every result shares: the notices that came with it."""

from __future__ import annotations

from collections.abc import Iterable

from hornbeam.model.errors import Notice, notices_to_json


class Result:
    """`notices` says what the user should know, and `complete` that nothing was left out."""

    def __init__(self, notices: Iterable[Notice]) -> None:
        self.notices = tuple(dict.fromkeys(notices))

    @property
    def complete(self) -> bool:
        return not any(notice.incomplete for notice in self.notices)

    def _notices_as_json(self) -> dict[str, object]:
        return notices_to_json(self.notices)

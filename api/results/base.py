"""What every result shares: the notices that came with it, and its forms in a notebook."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar

from hornbeam.model.errors import Notice, UnsupportedError, notices_to_json
from hornbeam.results.tables import Preview, ResultTable

if TYPE_CHECKING:
    import pandas


class Result:
    """`notices` says what the user should know, and `complete` that nothing was left out."""

    # Whether a notebook shows the result's table. Trees and verdicts read better as text.
    _IS_TABULAR: ClassVar[bool] = False

    def __init__(self, notices: Iterable[Notice]) -> None:
        self.notices = tuple(dict.fromkeys(notices))

    @property
    def complete(self) -> bool:
        return not any(notice.incomplete for notice in self.notices)

    def to_pandas(self) -> pandas.DataFrame:
        """A DataFrame with typed columns. Its `attrs` have `complete` and `notices`."""
        from hornbeam.interchange.tables.data_frames import to_data_frame

        table = self._table()
        frame = to_data_frame(table.columns, table.rows)
        frame.attrs.update(self._notices_as_json())
        return frame

    def __getitem__(self, key: Any) -> Any:
        """A row of the table by its place, several by a slice, or a column by its name."""
        return self._table()[key]

    def __repr__(self) -> str:
        return self._preview().text()

    def _repr_html_(self) -> str:
        return self._preview().html()

    def _summary(self) -> str:
        """A few words, such as "3 answers"."""
        return ""

    def _table(self) -> ResultTable:
        raise UnsupportedError(f"{type(self).__name__} has no rows", hint="print it instead")

    def _preview(self) -> Preview:
        summary = filter(None, [self._summary(), "" if self.complete else "incomplete"])
        content = self._table() if self._IS_TABULAR else str(self)
        return Preview(type(self).__name__, ", ".join(summary), content, self.notices)

    def _notices_as_json(self) -> dict[str, object]:
        return notices_to_json(self.notices)


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"

"""Finds and deletes a few rows of a large table.

DuckDB has to scan for them, and its own indexes would slow every load. So a table that has been
scanned often is copied into sorted arrays, which then follow its changes.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

from hornbeam.reasoning.store.database import Database, Row
from hornbeam.reasoning.store.fragments import integer_rows

if TYPE_CHECKING:
    from hornbeam.reasoning.store.sorted_copy import SortedCopy

# Making the copy takes about as long as this many scans.
SCANS_BEFORE_COPY = 10
LEAST_ROWS_COPIED = 100_000
_BYTES_PER_ROW = 40
_MOST_BYTES = 1_000_000_000


class TableIndex:
    """What is known of one table. The database tells it of each statement that writes there."""

    def __init__(self) -> None:
        self.scans = 0
        self.copy: SortedCopy | None = None
        self.has_new_rows = False

    def note(self, verb: str) -> None:
        if verb == "INSERT INTO":
            self.has_new_rows = True
        else:
            self.scans, self.copy = 0, None


def find_rows(
    database: Database,
    table: str,
    columns: Sequence[str],
    places: Sequence[int],
    wanted: Collection[Row],
) -> list[Row]:
    """The rows whose cells in some places are among those wanted."""
    return _find(database, table, columns, places, wanted, with_numbers=False)


def delete_rows(
    database: Database, table: str, columns: Sequence[str], rows: Collection[Row], test: str = ""
) -> list[Row]:
    """Deletes the rows with these cells that also pass a test in SQL, and returns their cells."""
    found = _find(database, table, columns, range(len(columns)), rows, with_numbers=True)
    doomed = {row[-1]: row[:-1] for row in found}
    if doomed and test:
        passing = database.rows(f"SELECT rowid FROM {table} WHERE {_numbered(doomed)} AND {test}")
        doomed = {number: doomed[number] for (number,) in passing}
    delete_numbered(database, table, doomed)
    return list(doomed.values())


def delete_numbered(database: Database, table: str, numbers: Collection[int]) -> None:
    """Deletes rows by their `rowid`. Unlike any other deletion, it leaves the copy in use."""
    if not numbers:
        return
    index = database.indexes.setdefault(table, TableIndex())
    scans, copy = index.scans, index.copy
    database.execute(f"DELETE FROM {table} WHERE {_numbered(numbers)}")
    index.scans, index.copy = scans, copy
    if copy:
        copy.deleted.update(numbers)


def _numbered(numbers: Collection[int]) -> str:
    return f"rowid IN (SELECT unnest('{list(numbers)}'::BIGINT[]))"


def _find(
    database: Database,
    table: str,
    columns: Sequence[str],
    places: Sequence[int],
    wanted: Collection[Row],
    with_numbers: bool,
) -> list[Row]:
    # A predicate picks many rows, and any argument few.
    key = next((place for place in places if place), 0)
    if places and (copy := _current_copy(database, table, columns)):
        return copy.find(key, places, wanted, with_numbers)
    names = [columns[place] for place in places]
    joins = f"SEMI JOIN ({integer_rows(wanted, names)}) USING ({', '.join(names)})" if names else ""
    if len(places) > 1:
        # Hashing one column first saves hashing all of them for most rows.
        near = integer_rows({(row[places.index(key)],) for row in wanted}, [columns[key]])
        joins = f"SEMI JOIN ({near}) USING ({columns[key]}) {joins}"
    cells = ", ".join([*columns, *[f"{table}.rowid"] * with_numbers])
    with database.joins_as_written():
        return database.rows(f"SELECT {cells} FROM {table} {joins}")


def _current_copy(database: Database, table: str, columns: Sequence[str]) -> SortedCopy | None:
    index = database.indexes.setdefault(table, TableIndex())
    select = f"SELECT {', '.join(columns)}, rowid::INTEGER AS number FROM {table}"
    if index.copy and index.has_new_rows:
        index.copy.append(database.rows(f"{select} WHERE rowid > {index.copy.last_number}"))
    if index.copy and index.copy.is_worn:
        index.scans, index.copy = 0, None
    index.has_new_rows = False
    index.scans += 1
    if not index.copy and index.scans % (SCANS_BEFORE_COPY + 1) == 0:
        size = database.value(f"SELECT count(*) FROM {table}")
        room = min(_MOST_BYTES, (database.memory_limit or 8 * _MOST_BYTES) // 8)
        if LEAST_ROWS_COPIED <= size <= room // _BYTES_PER_ROW:
            from hornbeam.reasoning.store.sorted_copy import SortedCopy

            index.copy = SortedCopy(list(database.arrays(select).values()))
    return index.copy

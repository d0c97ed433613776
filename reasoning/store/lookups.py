"""Finds and deletes a few rows of a large table.

DuckDB has to scan for them, and its own indexes would slow every load. So a table that has been
scanned often is copied into sorted arrays, which then follow its changes. That happens on another
core, and the scans go on until it is done.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from threading import Thread
from typing import TYPE_CHECKING, Any

from hornbeam.model.errors import HornbeamError
from hornbeam.reasoning.store.database import Database, Row
from hornbeam.reasoning.store.fragments import integer_rows

if TYPE_CHECKING:
    from hornbeam.reasoning.store.sorted_copy import SortedCopy

# A single change takes about this many, and is not worth a copy.
SCANS_BEFORE_COPY = 10
LEAST_ROWS_COPIED = 100_000
_BYTES_PER_ROW = 40
_MOST_BYTES = 1_000_000_000


class TableIndex:
    """What is known of one table. The database forgets it when SQL deletes or alters rows there."""

    def __init__(self) -> None:
        self.scans = 0
        self.copying: Thread | None = None
        self.copy: SortedCopy | None = None
        self.has_new_rows = False
        # The numbers of the rows that have gone since the copying began.
        self.deleted: set[int] = set()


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
    index = database.indexes.pop(table, TableIndex())
    database.execute(f"DELETE FROM {table} WHERE {_numbered(numbers)}")
    if index.copying:
        index.deleted.update(numbers)
    database.indexes[table] = index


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
    if copy := index.copy:
        if index.has_new_rows:
            copy.append(database.rows(f"{select} WHERE rowid > {copy.last_number}"))
            index.has_new_rows = False
        if copy.is_worn:
            del database.indexes[table]
        return copy
    index.scans += 1
    if not index.copying and index.scans % (SCANS_BEFORE_COPY + 1) == 0:
        size = database.value(f"SELECT count(*) FROM {table}")
        room = min(_MOST_BYTES, (database.memory_limit or 8 * _MOST_BYTES) // 8)
        if LEAST_ROWS_COPIED <= size <= room // _BYTES_PER_ROW:
            index.copying = Thread(target=_copy, args=(database.reader(), select, index))
            index.copying.start()
    return None


def _copy(read: Callable[[str], dict[str, Any]], select: str, index: TableIndex) -> None:
    from hornbeam.reasoning.store.sorted_copy import SortedCopy

    # The table may be gone, or memory short. Scanning still works then.
    with suppress(HornbeamError, MemoryError):
        index.copy = SortedCopy(list(read(select).values()), index.deleted)

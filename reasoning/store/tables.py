"""A table of facts, in which a few rows can be found, added and deleted quickly.

A row's key is its terms. DuckDB's `rowid` is none, since a checkpoint renumbers the rows.

DuckDB has to scan for a key, and its own indexes would slow every load. So a table that has been
scanned often gets a `SortedIndex`. That is built on another core while the scans go on, and the
changes since then are kept beside it. Every write goes through this class, to keep the two in step.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from hornbeam.reasoning.store.database import Database, Row
from hornbeam.reasoning.store.fragments import among, integer_rows

if TYPE_CHECKING:
    from hornbeam.reasoning.store.sorted_index import SortedIndex

# A single update takes about this many, and is not worth an index.
SCANS_BEFORE_INDEX = 10
LEAST_ROWS_INDEXED = 100_000
# A smaller table is scanned quickly, and gets an index only after this many.
_SCANS_BEFORE_SMALL_INDEX = 60
_MOST_ROWS_AWAITED = 5_000_000
_MOST_KEYS_LISTED = 12
_MOST_CHANGES = 100_000
_BYTES_PER_ROW = 40
_MOST_BYTES = 1_000_000_000


class Table:
    """`columns` are those of the key, the predicate first. Several rows may have one key."""

    def __init__(self, database: Database, name: str, columns: Sequence[str]) -> None:
        self.database = database
        self.name = name
        self.columns = columns
        self.drop_index()

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (self.database, self.name, self.columns)

    def drop_index(self) -> None:
        self._scans = 0
        self._index: _Index | None = None

    def write(self, statement: str, *parameters: object) -> list[tuple[Any, ...]]:
        """Runs a statement that may change any number of rows."""
        self.drop_index()
        return self.database.rows(statement, *parameters)

    def insert(self, keys: Collection[Row], sql: str, *parameters: object) -> None:
        """Inserts the rows of a query, which have these keys."""
        index, self._index = self._index, None
        self.database.execute(f"INSERT INTO {self.name} {sql}", *parameters)
        self._keep(index, keys, 1)

    def delete(self, keys: Collection[Row], returning: Sequence[str] = ()) -> list[tuple[Any, ...]]:
        """Deletes the rows with these keys. Returns the key and further columns of each."""
        index, self._index = self._index, None
        cells = ", ".join([*self.columns, *returning])
        delete = f"DELETE FROM {self.name} WHERE {{}} RETURNING {cells}".format
        if 0 < len(keys) <= _MOST_KEYS_LISTED:
            rows = self.database.rows(delete(self._is_listed(keys)))
        else:
            with self.database.joins_as_written():
                rows = self.database.rows(delete(self._has_cells(range(len(self.columns)), keys)))
        self._keep(index, [row[: len(self.columns)] for row in rows], -1)
        return rows

    def find(self, places: Sequence[int], wanted: Collection[Row]) -> list[Row]:
        """The keys whose cells in some places are among those wanted."""
        if places and self._index and self._index.sorted:
            return self._index.find(self._index.sorted, places, wanted)
        self._count_scan()
        select = f"SELECT {', '.join(self.columns)} FROM {self.name}"
        with self.database.joins_as_written():
            return self.database.rows(f"{select} WHERE {self._has_cells(places, wanted)}")

    def find_few(self, wanted: Mapping[int, Collection[int]], most: int) -> list[Row] | None:
        """The keys that have one of the wanted cells in each given place, in order.

        None if there are more than `most`.
        """
        if wanted and self._index and self._index.sorted:
            rows = self._index.find_few(self._index.sorted, wanted, most)
        else:
            self._count_scan()
            tests = [among(self.columns[place], cells) for place, cells in wanted.items()]
            select = f"SELECT {', '.join(self.columns)} FROM {self.name}"
            with self.database.joins_as_written():
                rows = self.database.rows(
                    f"{select} WHERE {' AND '.join(tests) or 'true'} LIMIT {most + 1}"
                )
        return None if rows is None or len(rows) > most else sorted(rows)

    def expect_look_ups(self) -> None:
        """Builds the index at once, if the table is large and that takes only a moment."""
        if self._index or self.database.in_transaction:
            return
        size = self.database.value(f"SELECT count(*) FROM {self.name}")
        if LEAST_ROWS_INDEXED <= size <= min(_MOST_ROWS_AWAITED, self._most_rows):
            index = _Index()
            index.build(self.database.arrays(f"SELECT {', '.join(self.columns)} FROM {self.name}"))
            self._index = index

    @property
    def _most_rows(self) -> int:
        room = min(_MOST_BYTES, (self.database.memory_limit or 8 * _MOST_BYTES) // 8)
        return room // _BYTES_PER_ROW

    def _is_listed(self, keys: Collection[Row]) -> str:
        """A condition without a join, which is planned in half the time."""
        place = _most_selective(range(len(self.columns)))
        cells = [key[place] for key in keys]
        tests = (" AND ".join(map("{} = {}".format, self.columns, key)) for key in keys)
        span = f"{self.columns[place]} BETWEEN {min(cells)} AND {max(cells)}"
        return f"{span} AND ({' OR '.join(tests)})"

    def _has_cells(self, places: Sequence[int], wanted: Collection[Row]) -> str:
        if not places:
            return "true"
        names = [self.columns[place] for place in places]
        key = _most_selective(places)
        cells = integer_rows({(row[places.index(key)],) for row in wanted}, ["cell"])
        condition = f"{self.columns[key]} IN ({cells})"
        if len(places) == 1:
            return condition
        # Hashing one column first saves hashing all of them for most rows.
        equal = " AND ".join(f"wanted.{name} = {self.name}.{name}" for name in names)
        return f"EXISTS (FROM ({integer_rows(wanted, names)}) wanted WHERE {equal}) AND {condition}"

    def _keep(self, index: _Index | None, keys: Collection[Row], sign: int) -> None:
        """Puts the index back after a write, unless so much has changed that a new one pays."""
        if index and len(index.changes) + len(keys) <= _MOST_CHANGES:
            index.note(keys, sign)
            self._index = index

    def _count_scan(self) -> None:
        self._scans += 1
        database = self.database
        # Another thread would not see what an open transaction has written.
        if self._index or self._scans % (SCANS_BEFORE_INDEX + 1) or database.in_transaction:
            return
        size = database.value(f"SELECT count(*) FROM {self.name}")
        is_worthwhile = size >= LEAST_ROWS_INDEXED or self._scans > _SCANS_BEFORE_SMALL_INDEX
        if is_worthwhile and size <= self._most_rows:
            index = _Index()
            select = f"SELECT {', '.join(self.columns)} FROM {self.name}"
            database.read_in_background(select, index.build)
            self._index = index


class _Index:
    def __init__(self) -> None:
        self.sorted: SortedIndex | None = None
        # For each key, how many more rows have it now than when they were sorted.
        self.changes: Counter[Row] = Counter()
        self._added_by_cell: dict[tuple[int, int], set[Row]] = defaultdict(set)

    def build(self, columns: dict[str, Any]) -> None:
        from hornbeam.reasoning.store.sorted_index import SortedIndex

        self.sorted = SortedIndex(list(columns.values()))

    def note(self, keys: Iterable[Row], sign: int) -> None:
        for key in keys:
            self.changes[key] += sign
            for place_and_cell in enumerate(key) if sign > 0 else ():
                self._added_by_cell[place_and_cell].add(key)

    def find(self, index: SortedIndex, places: Sequence[int], wanted: Collection[Row]) -> list[Row]:
        key = _most_selective(places)
        cells = {place: {row[at] for row in wanted} for at, place in enumerate(places)}
        rows = self._with_changes(index.find(cells), key, cells[key])
        if len(places) == 1:
            return rows
        chosen, exact = itemgetter(*places), set(wanted)
        return [row for row in rows if chosen(row) in exact]

    def find_few(
        self, index: SortedIndex, wanted: Mapping[int, Collection[int]], most: int
    ) -> list[Row] | None:
        rows = index.find(wanted, most + len(self.changes) + 1)
        if len(rows) > most + len(self.changes):
            return None
        if not self.changes:
            return rows
        key = _most_selective(sorted(wanted))
        rows = self._with_changes(rows, key, wanted[key])
        return [row for row in rows if all(row[place] in wanted[place] for place in wanted)]

    def _with_changes(self, rows: list[Row], place: int, cells: Iterable[int]) -> list[Row]:
        """The sorted rows that are still there, and those added with these cells in a place."""
        changed = Counter(filter(self.changes.__contains__, rows))
        for cell in cells:
            changed.update(dict.fromkeys(self._added_by_cell.get((place, cell), ()), 0))
        if changed:
            rows = [row for row in rows if row not in changed]
            rows += (row for row, count in changed.items() if count + self.changes[row] > 0)
        return rows


def _most_selective(places: Sequence[int]) -> int:
    """A predicate picks many rows, and any argument few."""
    return next((place for place in places if place), 0)

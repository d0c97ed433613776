"""The few facts around a change, fetched in batches, with the change laid over them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TypeAlias

from hornbeam.reasoning.store.database import Database, Row, among, integer_rows
from hornbeam.reasoning.store.rows import Shape, columns

Stored: TypeAlias = tuple[Shape, Row]
# A row with None where any term will do.
Probe: TypeAlias = tuple[Shape, tuple[int | None, ...]]

MOST_ROWS = 300_000


class TooFarError(Exception):
    """The change reaches so far that reasoning again is the quicker, or the only, way."""


class Neighbourhood:
    """Answers probes from a cache. One that misses is noted for `fetch`, and answered with None.

    Each fetch scans a table, so all facts with the same first argument come together.
    """

    def __init__(self, database: Database, table: Callable[[Shape], str]) -> None:
        self._database = database
        self._table = table
        self._fetched: dict[Probe, dict[int, list[Row]]] = {}
        self._wanted: set[Probe] = set()
        self._size = 0
        self.misses = 0

    def find(self, shape: Shape, probe: tuple[int | None, ...]) -> Sequence[Row] | None:
        wide = probe
        if len(probe) > 1 and probe[1] is not None:
            wide = (None, probe[1], *[None] * (len(probe) - 2))
        by_predicate = self._fetched.get((shape, wide))
        if by_predicate is None:
            self._wanted.add((shape, wide))
            self.misses += 1
            return None
        if probe[0] is None:
            return matching([row for rows in by_predicate.values() for row in rows], probe)
        rows = by_predicate.get(probe[0], ())
        return rows if wide is probe else matching(rows, probe)

    def fetch(self) -> None:
        groups: dict[tuple[Shape, tuple[int, ...]], list[Probe]] = defaultdict(list)
        for shape, probe in self._wanted:
            places = tuple(place for place, cell in enumerate(probe) if cell is not None)
            groups[shape, places].append((shape, probe))
        self._wanted = set()
        for (shape, places), probes in groups.items():
            names = [columns(shape)[place] for place in places]
            found = {tuple(probe[1][place] or 0 for place in places): probe for probe in probes}
            self._fetched.update((probe, defaultdict(list)) for probe in probes)
            chosen = f"SEMI JOIN ({integer_rows(found, names)}) USING ({', '.join(names)})"
            for row in self._rows(shape, chosen if names else ""):
                self._fetched[found[tuple([row[place] for place in places])]][row[0]].append(row)

    def mentioning(self, shapes: Iterable[Shape], terms: Collection[int]) -> list[Stored]:
        found: list[Stored] = []
        for shape in shapes:
            condition = " OR ".join(among(name, terms) for name in columns(shape))
            found += ((shape, row) for row in self._rows(shape, f"WHERE {condition}"))
        return found

    def _rows(self, shape: Shape, restriction: str) -> list[Row]:
        names = ", ".join(columns(shape))
        with self._database.joins_as_written():
            rows = self._database.rows(f"SELECT {names} FROM {self._table(shape)} {restriction}")
        self._size += len(rows)
        if self._size > MOST_ROWS:
            raise TooFarError
        return rows


class Overlay:
    """Stored facts with some removed and others added, none of it written yet."""

    def __init__(self, stored: Neighbourhood) -> None:
        self.stored = stored
        self.removed: set[Stored] = set()
        self.added: set[Stored] = set()
        self._added_by_term: dict[tuple[Shape, int, int], set[Row]] = defaultdict(set)

    def find(self, shape: Shape, probe: tuple[int | None, ...]) -> Sequence[Row] | None:
        rows = self.stored.find(shape, probe)
        if rows is None:
            return None
        if self.removed:
            rows = [row for row in rows if (shape, row) not in self.removed]
        if not self.added:
            return rows
        for place in (*range(1, len(probe)), 0):
            if (cell := probe[place]) is not None:
                return [*rows, *matching(self._added_by_term.get((shape, place, cell), ()), probe)]
        return [*rows, *(row for other, row in self.added if other == shape)]

    def add(self, fact: Stored) -> None:
        """Adds a fact that is not there."""
        if fact in self.removed:
            self.removed.remove(fact)
        else:
            self.added.add(fact)
            for place, cell in enumerate(fact[1]):
                self._added_by_term[fact[0], place, cell].add(fact[1])

    def remove(self, fact: Stored) -> None:
        """Removes a fact that is there."""
        if fact in self.added:
            self.added.remove(fact)
            for place, cell in enumerate(fact[1]):
                self._added_by_term[fact[0], place, cell].remove(fact[1])
        else:
            self.removed.add(fact)


def matching(rows: Iterable[Row], probe: tuple[int | None, ...]) -> list[Row]:
    found = list(rows)
    for place, cell in enumerate(probe):
        if cell is not None and found:
            found = [row for row in found if row[place] == cell]
    return found

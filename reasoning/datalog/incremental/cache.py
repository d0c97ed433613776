"""The stored facts that an update reads, fetched in batches, and its unwritten changes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TypeAlias, cast

from hornbeam.reasoning.datalog.engines.matching import Probe
from hornbeam.reasoning.store.database import Database, Row
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.store.lookups import find_rows
from hornbeam.reasoning.store.rows import Shape, columns

StoredFact: TypeAlias = tuple[Shape, Row]

MOST_ROWS = 300_000


class NotIncrementalError(Exception):
    """The update needs a new materialisation, or would take longer than one."""


class FactCache:
    """Answers probes from a cache. One that misses is noted for `fetch`, and answered with None.

    Each fetch may scan a table, so all facts with the same first argument come together.
    """

    def __init__(self, database: Database, table: Callable[[Shape], str]) -> None:
        self._database = database
        self._table = table
        # By first argument, and then by predicate or None for any.
        self._by_first: dict[tuple[Shape, int], dict[int | None, list[Row]]] = {}
        self._others: dict[tuple[Shape, Probe], list[Row]] = {}
        self._wanted: set[tuple[Shape, Probe]] = set()
        self._size = 0
        self.misses = 0

    def find(self, shape: Shape, probe: Probe) -> Sequence[Row] | None:
        if len(probe) > 1 and probe[1] is not None:
            about = self._by_first.get((shape, probe[1]))
            if about is None:
                return self._missed(shape, _probe_by_first(shape, probe[1]))
            if probe[0] not in about:
                about[probe[0]] = [row for row in about[None] if row[0] == probe[0]]
            rows = about[probe[0]]
            if None not in probe:
                return [cast(Row, probe)] if probe in rows else ()
            return _matching(rows, probe, 2) if rows else ()
        found = self._others.get((shape, probe))
        return self._missed(shape, probe) if found is None else found

    def prefetch(self, shape: Shape, firsts: Iterable[int]) -> None:
        """Has the next `fetch` bring the facts about some terms along, to save a later scan."""
        self._wanted.update((shape, _probe_by_first(shape, first)) for first in firsts)

    def _missed(self, shape: Shape, probe: Probe) -> Sequence[Row] | None:
        self._wanted.add((shape, probe))
        self.misses += 1
        return None

    def fetch(self) -> None:
        groups: dict[tuple[Shape, tuple[int, ...]], list[Row]] = defaultdict(list)
        for shape, probe in self._wanted:
            known = {place: cell for place, cell in enumerate(probe) if cell is not None}
            groups[shape, tuple(known)].append(tuple(known.values()))
        self._wanted = set()
        for (shape, places), cells in groups.items():
            rows = find_rows(self._database, self._table(shape), columns(shape), places, cells)
            self._count(rows)
            if places == (1,):
                self._note_by_first(shape, cells, rows)
            else:
                self._note_others(shape, places, cells, rows)

    def _note_by_first(self, shape: Shape, firsts: Sequence[Row], rows: Sequence[Row]) -> None:
        found: dict[int, list[Row]] = {first: [] for (first,) in firsts}
        for row in rows:
            found[row[1]].append(row)
        self._by_first.update(((shape, first), {None: each}) for first, each in found.items())

    def _note_others(
        self, shape: Shape, places: Sequence[int], cells: Sequence[Row], rows: Sequence[Row]
    ) -> None:
        found: dict[Row, list[Row]] = {each: [] for each in cells}
        for row in rows:
            found[tuple([row[place] for place in places])].append(row)
        for each, matches in found.items():
            known = dict(zip(places, each, strict=True))
            self._others[shape, tuple(map(known.get, range(len(columns(shape)))))] = matches

    def mentioning(self, shapes: Iterable[Shape], terms: Collection[int]) -> list[StoredFact]:
        found: list[StoredFact] = []
        for shape in shapes:
            select = f"SELECT {', '.join(columns(shape))} FROM {self._table(shape)}"
            condition = " OR ".join(among(name, terms) for name in columns(shape))
            with self._database.joins_as_written():
                rows = self._database.rows(f"{select} WHERE {condition}")
            self._count(rows)
            found += ((shape, row) for row in rows)
        return found

    def _count(self, rows: Sequence[Row]) -> None:
        self._size += len(rows)
        if self._size > MOST_ROWS:
            raise NotIncrementalError


class Overlay:
    """Stored facts with some removed and others added, none of it written yet."""

    def __init__(self, stored: FactCache) -> None:
        self.stored = stored
        self.removed: set[StoredFact] = set()
        self.added: set[StoredFact] = set()
        self._added_by_term: dict[tuple[Shape, int, int], set[Row]] = defaultdict(set)

    def find(self, shape: Shape, probe: Probe) -> Sequence[Row] | None:
        rows = self.stored.find(shape, probe)
        if rows is None:
            return None
        if self.removed and rows:
            rows = [row for row in rows if (shape, row) not in self.removed]
        if not self.added:
            return rows
        for place in (*range(1, len(probe)), 0):
            if (cell := probe[place]) is not None:
                return [*rows, *_matching(self._added_by_term.get((shape, place, cell), ()), probe)]
        return [*rows, *(row for other, row in self.added if other == shape)]

    def add(self, fact: StoredFact) -> None:
        """Adds a fact that is not there."""
        if fact in self.removed:
            self.removed.remove(fact)
        else:
            self.added.add(fact)
            for place, cell in enumerate(fact[1]):
                self._added_by_term[fact[0], place, cell].add(fact[1])

    def remove(self, fact: StoredFact) -> None:
        """Removes a fact that is there."""
        if fact in self.added:
            self.added.remove(fact)
            for place, cell in enumerate(fact[1]):
                self._added_by_term[fact[0], place, cell].remove(fact[1])
        else:
            self.removed.add(fact)


def _probe_by_first(shape: Shape, first: int) -> Probe:
    return (None, first, *[None] * (len(columns(shape)) - 2))


def _matching(rows: Iterable[Row], probe: Probe, start: int = 0) -> list[Row]:
    """The rows that agree with a probe, from a place on."""
    found = list(rows)
    for place in range(start, len(probe)):
        if (cell := probe[place]) is not None and found:
            found = [row for row in found if row[place] == cell]
    return found

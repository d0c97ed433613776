"""The stored facts that an update reads, fetched in batches, and its unwritten changes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import repeat
from operator import itemgetter
from typing import TypeAlias, cast

from hornbeam.reasoning.datalog.engines.matching import Probe
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.store.rows import TRIPLES, Shape, columns

StoredFact: TypeAlias = tuple[Shape, Row]

MOST_ROWS = 300_000


class NotIncrementalError(Exception):
    """The update needs a new materialisation, or would take longer than one."""


class FactCache:
    """Answers probes from a cache. One that misses is noted for `fetch`, and answered with None.

    Each fetch may scan a table, so all facts with the same first argument come together.
    """

    def __init__(self, source: FactSet | Assertions) -> None:
        self._source = source
        self._rows: dict[tuple[Shape, Probe], list[Row]] = {}
        self._wanted: set[tuple[Shape, Probe]] = set()
        self._size = 0
        self.misses = 0

    def find(self, shape: Shape, probe: Probe) -> Sequence[Row] | None:
        if (rows := self._rows.get((shape, probe))) is not None:
            return rows
        first = probe[1] if len(probe) > 1 else None
        wide = probe if first is None else (None, first, *[None] * (len(probe) - 2))
        if (rows := self._rows.get((shape, wide))) is None:
            self._wanted.add((shape, wide))
            self.misses += 1
            return None
        if None not in probe:
            return [cast(Row, probe)] if probe in rows else ()
        found = self._rows[shape, probe] = matching(rows, probe)
        return found

    def prefetch(self, subjects: Iterable[int]) -> None:
        """Has the next `fetch` bring the triples about some terms along, to save a later scan."""
        self._wanted.update((TRIPLES, (None, subject, None)) for subject in subjects)

    def fetch(self) -> None:
        groups: dict[tuple[Shape, tuple[int, ...]], dict[Row, list[Row]]] = defaultdict(dict)
        for shape, probe in self._wanted:
            known = {place: cell for place, cell in enumerate(probe) if cell is not None}
            groups[shape, tuple(known)][tuple(known.values())] = self._rows[shape, probe] = []
        self._wanted = set()
        for (shape, places), matches in groups.items():
            rows = self._source.find(shape, places, list(matches))
            self._count(rows)
            # This loop sees every fetched row, and `zip` builds their keys fastest.
            keys = zip(*(map(itemgetter(place), rows) for place in places), strict=True)
            for key, row in zip(keys if places else repeat(()), rows, strict=False):
                matches[key].append(row)

    def mentioning(self, shapes: Iterable[Shape], terms: Collection[int]) -> list[StoredFact]:
        found: list[StoredFact] = []
        for shape in shapes:
            select = f"SELECT {', '.join(columns(shape))} FROM {self._source.table(shape)}"
            condition = " OR ".join(among(name, terms) for name in columns(shape))
            with self._source.database.joins_as_written():
                rows = self._source.database.rows(f"{select} WHERE {condition}")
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
                return [*rows, *matching(self._added_by_term.get((shape, place, cell), ()), probe)]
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


def matching(rows: Iterable[Row], probe: Probe) -> list[Row]:
    found = list(rows)
    for place, cell in enumerate(probe):
        if cell is not None and found:
            found = [row for row in found if row[place] == cell]
    return found

"""Looks up the few stored facts that an explanation touches."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

from hornbeam.model.terms import Term
from hornbeam.reasoning.datalog.engines.matching import Probe
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import Shape, columns, key_of

# An atom as `to_row` lays it out. In a rule its terms may be variables.
FlatAtom: TypeAlias = tuple[Shape, tuple[Term, ...]]

# One query costs about as much as bringing this many rows into Python.
_ROWS_PER_QUERY = 3_000
_DECODED_AT_ONCE = 500


class _IndexedRows:
    """Fetched rows, indexed by whichever places are asked for."""

    def __init__(self, rows: list[Row]) -> None:
        self._rows = rows
        self._indexes: dict[tuple[int, ...], dict[Row, list[Row]]] = {}

    def matching(self, probe: Probe) -> Sequence[Row]:
        places = tuple([place for place, cell in enumerate(probe) if cell is not None])
        if places not in self._indexes:
            index = self._indexes[places] = defaultdict(list)
            for row in self._rows:
                index[tuple([row[place] for place in places])].append(row)
        return self._indexes[places].get(tuple([cell for cell in probe if cell is not None]), ())


class Lookup:
    """Fetches by subject, and a whole predicate or table once that is the cheaper way.

    `tables` are in the database of `facts`, and the counts of `sizes` estimate their rows.
    """

    def __init__(self, facts: FactSet, tables: Mapping[Shape, str], sizes: FactSet) -> None:
        self._facts = facts
        self._tables = tables
        self._sizes = sizes
        self._fetched: dict[tuple[Shape, Probe], _IndexedRows] = {}
        self._queries: Counter[tuple[Shape, int | None]] = Counter()

    @property
    def shapes(self) -> list[Shape]:
        return list(self._tables)

    def rows(self, shape: Shape, probe: Probe) -> Sequence[Row]:
        if shape not in self._tables:
            return ()
        free = (None,) * len(probe)
        choices = [free, (probe[0], *free[1:])]
        if len(probe) > 1 and probe[1] is not None:
            choices.append((None, probe[1], *free[2:]))
        else:
            choices.append(probe)
        for wide in choices:
            if part := self._fetched.get((shape, wide)):
                return part.matching(probe)
        self._queries.update({(shape, None), (shape, probe[0])})
        wide = next(
            (each for each in choices[:2] if self._is_worth_fetching_whole(shape, each[0])),
            choices[2],
        )
        part = self._fetched[shape, wide] = self._fetch(shape, wide)
        return part.matching(probe)

    def find(self, shape: Shape, terms: Sequence[Term | None]) -> Iterator[tuple[Term, ...]]:
        """The rows that have these terms, with None for any."""
        dictionary = self._facts.terms
        probe = tuple([None if term is None else dictionary.encode(term) for term in terms])
        return (tuple(map(dictionary.decode, row)) for row in self.scan(shape, probe))

    def scan(self, shape: Shape, probe: Probe) -> Iterator[Row]:
        """Like `rows`, but fetches their terms in batches, so that decoding them takes no query."""
        rows = self.rows(shape, probe)
        for start in range(0, len(rows), _DECODED_AT_ONCE):
            some = rows[start : start + _DECODED_AT_ONCE]
            self._facts.terms.decode_all([cell for row in some for cell in row])
            yield from some

    def count(self, shape: Shape, probe: Probe) -> int:
        """How many rows match. A whole class or predicate is not fetched for that."""
        key = key_of(shape, probe)
        has_argument = any(probe[1:2] if key[2] else probe[1:])
        return len(self.rows(shape, probe)) if has_argument else self._sizes.count(key)

    def _is_worth_fetching_whole(self, shape: Shape, predicate: int | None) -> bool:
        size = self._sizes.count((shape, predicate, None))
        return size <= _ROWS_PER_QUERY * self._queries[shape, predicate]

    def _fetch(self, shape: Shape, probe: Probe) -> _IndexedRows:
        names = columns(shape)
        given = (f"{n} = {cell}" for n, cell in zip(names, probe, strict=True) if cell is not None)
        sql = f"SELECT {', '.join(names)} FROM {self._tables[shape]}"
        rows = self._facts.database.rows(f"{sql} WHERE {' AND '.join(given) or 'true'}")
        return _IndexedRows(sorted(set(rows)))

"""Looks up the few stored facts that an explanation touches."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from hornbeam.model.terms import Term
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import TRIPLES, Shape, columns

# An atom as `to_row` lays it out. In a rule its terms may be variables.
Cells: TypeAlias = tuple[Shape, tuple[Term, ...]]
Probe: TypeAlias = tuple[int | None, ...]

# One query costs about as much as bringing this many rows into Python.
_ROWS_PER_QUERY = 3_000
_DECODED_AT_ONCE = 500


class _Part:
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

    With `triples`, that table takes the place of the facts' own, and `sizes` estimates it.
    """

    def __init__(self, facts: FactSet, triples: str = "", sizes: FactSet | None = None) -> None:
        self._facts = facts
        self._sizes = facts if sizes is None else sizes
        self._tables = {shape: facts.table(shape) for shape in facts.shapes}
        self._tables |= {TRIPLES: triples} if triples else {}
        self._parts: dict[tuple[Shape, Probe], _Part] = {}
        self._queries: Counter[tuple[Shape, int | None]] = Counter()

    @property
    def shapes(self) -> list[Shape]:
        return list(self._tables)

    def probe(self, terms: Sequence[Term | None]) -> Probe:
        encode = self._facts.terms.encode
        return tuple([None if term is None else encode(term) for term in terms])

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
            if part := self._parts.get((shape, wide)):
                return part.matching(probe)
        self._queries.update({(shape, None), (shape, probe[0])})
        wide = next((each for each in choices[:2] if self._is_worth(shape, each[0])), choices[2])
        part = self._parts[shape, wide] = self._fetch(shape, wide)
        return part.matching(probe)

    def find(self, shape: Shape, terms: Sequence[Term | None]) -> Iterator[tuple[Term, ...]]:
        """The rows that have these terms, with None for any."""
        return self.decoded(self.rows(shape, self.probe(terms)))

    def decoded(self, rows: Sequence[Row]) -> Iterator[tuple[Term, ...]]:
        terms = self._facts.terms
        for start in range(0, len(rows), _DECODED_AT_ONCE):
            some = rows[start : start + _DECODED_AT_ONCE]
            cells = iter(terms.decode_all([cell for row in some for cell in row]))
            yield from [tuple([next(cells) for _ in row]) for row in some]

    def _is_worth(self, shape: Shape, predicate: int | None) -> bool:
        size = self._sizes.count((shape, predicate, None))
        return size <= _ROWS_PER_QUERY * self._queries[shape, predicate]

    def _fetch(self, shape: Shape, probe: Probe) -> _Part:
        names = columns(shape)
        given = (f"{n} = {cell}" for n, cell in zip(names, probe, strict=True) if cell is not None)
        sql = f"SELECT {', '.join(names)} FROM {self._tables[shape]}"
        rows = self._facts.database.rows(f"{sql} WHERE {' AND '.join(given) or 'true'}")
        return _Part(sorted(set(rows)))

"""The rows of a table in NumPy arrays, to be found by any of their cells."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from operator import itemgetter
from typing import TypeAlias

import numpy
from numpy.typing import NDArray

from hornbeam.reasoning.store.database import Row

Column: TypeAlias = NDArray[numpy.int32]

_MOST_CHANGES = 100_000


class SortedCopy:
    """The last column holds the number of each row, which DuckDB never gives to another."""

    def __init__(self, columns: Sequence[Column], deleted: set[int]) -> None:
        """The owner adds to `deleted` the numbers of the rows that go."""
        self._columns = columns
        self._recent = [column[:0] for column in columns]
        # Other places are sorted when they are asked for.
        self._sorted = {place: _packed(columns[place]) for place in range(1, len(columns) - 1)[:2]}
        self.last_number = int(columns[-1].max(initial=-1))
        self._deleted = deleted

    @property
    def is_worn(self) -> bool:
        """Whether so much has changed that a new copy would pay."""
        return len(self._recent[0]) + len(self._deleted) > _MOST_CHANGES

    def append(self, rows: Sequence[Row]) -> None:
        if rows:
            new = numpy.array(rows, numpy.int32).T
            self._recent = [numpy.concatenate(pair) for pair in zip(self._recent, new, strict=True)]
            self.last_number = int(new[-1].max())

    def find(
        self, key: int, places: Sequence[int], wanted: Collection[Row], with_numbers: bool
    ) -> list[Row]:
        """The rows whose cells in some places are wanted. It searches by the place `key`."""
        cells = numpy.array(list(wanted), numpy.int64).reshape(-1, len(places)).T
        values = numpy.unique(cells[places.index(key)])
        positions = self._positions(key, values)
        recent = numpy.isin(self._recent[key], values)
        found = [
            numpy.concatenate((column[positions], later[recent]))
            for column, later in zip(self._columns, self._recent, strict=True)
        ]
        kept = ~numpy.isin(found[-1], list(self._deleted))
        for place, each in zip(places, cells, strict=True):
            if place != key:
                kept &= numpy.isin(found[place], each)
        shown = found if with_numbers else found[:-1]
        rows: list[Row] = list(zip(*(column[kept].tolist() for column in shown), strict=True))
        if len(places) == 1:
            return rows
        chosen, exact = itemgetter(*places), set(wanted)
        return [row for row in rows if chosen(row) in exact]

    def _positions(self, place: int, values: NDArray[numpy.int64]) -> NDArray[numpy.int64]:
        if place not in self._sorted:
            self._sorted[place] = _packed(self._columns[place])
        packed = self._sorted[place]
        starts, ends = (packed.searchsorted(each << 32).tolist() for each in (values, values + 1))
        runs = [packed[start:end] for start, end in zip(starts, ends, strict=True)]
        return numpy.concatenate([packed[:0], *runs]) & 0xFFFFFFFF


def _packed(column: Column) -> NDArray[numpy.int64]:
    """The cells in order, each with its position in the low bits."""
    packed = column.astype(numpy.int64) << 32
    packed |= numpy.arange(len(packed))
    packed.sort()
    return packed

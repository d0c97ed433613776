"""The rows of a table in NumPy arrays, to be found by any of their cells."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import TypeAlias

import numpy
from numpy.typing import NDArray

from hornbeam.reasoning.store.database import Row

Column: TypeAlias = NDArray[numpy.int32]
Positions: TypeAlias = NDArray[numpy.int64]

_NO_POSITIONS = numpy.zeros(0, numpy.int64)


class SortedIndex:
    def __init__(self, columns: Sequence[Column]) -> None:
        self._columns = columns
        # Other places are sorted when they are asked for.
        self._sorted = {place: _packed(columns[place]) for place in range(1, len(columns))[:2]}

    def find(self, wanted: Mapping[int, Collection[int]]) -> Positions:
        """The positions of the rows that have one of the wanted cells in each given place."""
        # A predicate picks many rows, and any argument few.
        places = [place for place in wanted if place in self._sorted and place] or [max(wanted)]
        runs = {place: self._runs(place, wanted[place]) for place in places}
        key = min(runs, key=lambda place: sum(map(len, runs[place])))
        positions: Positions = numpy.concatenate([_NO_POSITIONS, *runs[key]]) & 0xFFFFFFFF
        for place, cells in wanted.items():
            if place != key:
                positions = positions[_among(self._columns[place][positions], cells)]
        return positions

    def rows(self, positions: Positions) -> list[Row]:
        return list(zip(*[column[positions].tolist() for column in self._columns], strict=True))

    def _runs(self, place: int, cells: Collection[int]) -> list[Positions]:
        if place not in self._sorted:
            self._sorted[place] = _packed(self._columns[place])
        packed = self._sorted[place]
        bounds = [bound << 32 for cell in cells for bound in (cell, cell + 1)]
        found = packed.searchsorted(numpy.array(bounds, numpy.int64)).tolist()
        return [packed[start:end] for start, end in zip(found[::2], found[1::2], strict=True)]


def _among(column: Column, cells: Collection[int]) -> NDArray[numpy.bool_]:
    if len(cells) == 1:
        return numpy.equal(column, next(iter(cells)))
    return numpy.isin(column, list(cells))


def _packed(column: Column) -> NDArray[numpy.int64]:
    """The cells in order, each with its position in the low bits."""
    packed = column.astype(numpy.int64) << 32
    packed |= numpy.arange(len(packed))
    packed.sort()
    return packed

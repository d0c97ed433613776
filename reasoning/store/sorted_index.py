"""The rows of a table in NumPy arrays, to be found by any of their cells."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TypeAlias

import numpy
from numpy.typing import NDArray

from hornbeam.reasoning.store.database import Row

Column: TypeAlias = NDArray[numpy.int32]


class SortedIndex:
    def __init__(self, columns: Sequence[Column]) -> None:
        self._columns = columns
        # Other places are sorted when they are asked for.
        self._sorted = {place: _packed(columns[place]) for place in range(1, len(columns))[:2]}

    def find(self, key: int, places: Sequence[int], wanted: Collection[Row]) -> list[Row]:
        """The rows that have, in each of the places, a cell that some wanted row has there.

        It searches by the place `key`.
        """
        cells = numpy.array(list(wanted), numpy.int64).reshape(-1, len(places)).T
        positions = self._positions(key, numpy.unique(cells[places.index(key)]))
        for place, each in zip(places, cells, strict=True):
            if place != key:
                positions = positions[numpy.isin(self._columns[place][positions], each)]
        return list(zip(*(column[positions].tolist() for column in self._columns), strict=True))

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

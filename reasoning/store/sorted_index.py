"""The rows of a table in sorted arrays, to be found by any of their cells."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import TypeAlias

import numpy
from numpy.typing import NDArray

from hornbeam.reasoning.store.database import Row

Column: TypeAlias = NDArray[numpy.int32]

_POSITION = 0xFFFFFFFF
_SHORT_RUN = 8


class SortedIndex:
    """The rows are in the order of their predicates, so each predicate has a range of positions.

    NumPy only sorts: a look-up finds a few rows, and each call of NumPy costs more than those.
    """

    def __init__(self, columns: Sequence[Column]) -> None:
        order = _packed(columns[0]) & _POSITION
        self._columns = [column[order].data for column in columns]
        self._ranges: dict[int, range] = {}
        # Other places are sorted when they are asked for.
        self._sorted = {place: self._sort(place) for place in range(1, len(columns))[:2]}

    def find(self, wanted: Mapping[int, Collection[int]], most: int | None = None) -> list[Row]:
        """The rows that have one of the wanted cells in each given place, up to `most`."""
        columns = self._columns
        ranges = [*map(self._range, wanted[0])] if 0 in wanted else [range(len(columns[0]))]
        positions: Iterable[int] = chain.from_iterable(ranges)
        if places := [place for place in wanted if place]:
            key, *others = sorted(places, key=lambda place: len(wanted[place]))
            runs = self._runs(key, wanted[key], ranges)
            # Few cells may yet have many rows, as a class has.
            if others and (size := sum(map(len, runs))) > 4 * len(wanted[others[0]]):
                rival = self._runs(others[0], wanted[others[0]], ranges)
                if sum(map(len, rival)) < size:
                    runs, others[0] = rival, key
            positions = map(_POSITION.__and__, chain.from_iterable(runs))
            for place in others:
                positions = _having(positions, columns[place], wanted[place])
        found = list(islice(positions, most))
        return list(zip(*[map(column.__getitem__, found) for column in columns], strict=True))

    def _range(self, predicate: int) -> range:
        if predicate not in self._ranges:
            ends = (bisect_left(self._columns[0], each) for each in (predicate, predicate + 1))
            self._ranges[predicate] = range(*ends)
        return self._ranges[predicate]

    def _runs(self, place: int, cells: Iterable[int], ranges: Sequence[range]) -> list[memoryview]:
        if place not in self._sorted:
            self._sorted[place] = self._sort(place)
        packed, size, runs = self._sorted[place], len(self._columns[0]), []
        for cell in cells:
            for positions in ranges:
                start = bisect_left(packed, cell << 32 | positions.start)
                # Most runs are short, and each step of a search may miss the processor's cache.
                end, near = cell << 32 | positions.stop, start + _SHORT_RUN
                limit = near if near < size and packed[near] >= end else size
                runs.append(packed[start : bisect_left(packed, end, start, limit)])
        return runs

    def _sort(self, place: int) -> memoryview:
        return _packed(numpy.asarray(self._columns[place])).data


def _having(positions: Iterable[int], column: memoryview, cells: Collection[int]) -> Iterator[int]:
    return (at for at in positions if column[at] in cells)


def _packed(column: Column) -> NDArray[numpy.int64]:
    """The cells in order, each with its position in the low bits."""
    packed = column.astype(numpy.int64) << 32
    packed |= numpy.arange(len(packed))
    packed.sort()
    return packed

"""Integer arrays, adjacency lists and bitsets: what the learners count with."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ids: TypeAlias = NDArray[np.signedinteger[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Numbers: TypeAlias = NDArray[np.float64]


@dataclass(frozen=True, slots=True)
class Adjacency:
    """Rows grouped by one column: those of `key` are `rows[offsets[key] : offsets[key + 1]]`."""

    offsets: Ids
    rows: Ids

    @classmethod
    def of_sorted(cls, rows: Ids, position: int, size: int) -> Adjacency:
        offsets = np.zeros(size + 1, np.int32)
        np.cumsum(np.bincount(rows[:, position], minlength=size), out=offsets[1:])
        return cls(offsets, rows)

    def degrees(self, keys: Ids) -> Ids:
        return self.offsets[keys + 1] - self.offsets[keys]

    def expand(self, keys: Ids) -> tuple[Ids, Ids]:
        """The rows of all the keys, and for each row the position of its key in `keys`."""
        origins, places = expand_ranges(self.offsets[keys], self.degrees(keys))
        return origins, self.rows.take(places, axis=0)


def expand_ranges(starts: Ids, lengths: Ids) -> tuple[Ids, Ids]:
    """Ranges laid end to end: the range that each element comes from, and the element."""
    origins = np.repeat(np.arange(len(starts)), lengths)
    shifts = starts - (np.cumsum(lengths) - lengths)
    return origins, np.arange(len(origins)) + shifts[origins]


def batches(costs: Ids | Numbers, limit: int) -> Iterator[slice]:
    """Consecutive slices that each cost about `limit` at most, or hold a single element."""
    totals = np.cumsum(costs)
    start = 0
    while start < len(totals):
        spent = totals[start - 1] if start else 0
        end = max(start + 1, int(np.searchsorted(totals, spent + limit, side="right")))
        yield slice(start, end)
        start = end


def distinct(values: Ids) -> Ids:
    """The values, sorted and each once. Several times as fast as `np.unique`, which hashes."""
    ordered = np.sort(values)
    keep = np.ones(len(ordered), bool)
    keep[1:] = ordered[1:] != ordered[:-1]
    return ordered[keep]


def row_keys(columns: Sequence[Ids], length: int) -> Ids:
    """One number for each row, which orders and compares as the rows do."""
    keys: Ids = np.zeros(length, np.int64)
    for column in columns:
        width = int(column.max(initial=0)) + 1
        if int(keys.max(initial=0)) + 1 > 2**62 // width:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys * width + column
    return keys


def distinct_rows(rows: Ids) -> Ids:
    """The rows of a table, sorted and each once."""
    keys = row_keys(list(rows.T), len(rows))
    return rows[np.unique(keys, return_index=True)[1]]


def rows_among(rows: Ids, others: Ids) -> Mask:
    """Which of the rows also occur in `others`."""
    keys = row_keys(list(np.concatenate([rows, others]).T), len(rows) + len(others))
    return locate(np.sort(keys[len(rows) :]), keys[: len(rows)]) >= 0


def locate(ordered: Ids, values: Ids) -> Ids:
    """The place of each value in a sorted array, or -1."""
    if not len(ordered):
        return np.full(len(values), -1)
    places = np.minimum(np.searchsorted(ordered, values), len(ordered) - 1)
    return np.where(ordered[places] == values, places, -1)


def hashed(ids: Ids) -> NDArray[np.uint64]:
    """The SplitMix64 hash. Summed, it fingerprints a set, with a 2^-64 chance of collision."""
    bits: NDArray[np.uint64] = (ids.astype(np.uint64) + np.uint64(1)) * np.uint64(
        0x9E3779B97F4A7C15
    )
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return bits


def commonest(numbers: Ids, most: int) -> tuple[list[int], Ids]:
    """Up to `most` of the commonest numbers, in rising order, and the count of every number."""
    totals = np.bincount(numbers)
    common = np.sort(np.argsort(-totals, kind="stable")[:most])
    return common[totals[common] > 0].tolist(), totals


def to_mask(ids: Ids, size: int) -> Mask:
    mask = np.zeros(size, bool)
    mask[ids] = True
    return mask


def to_bits(mask: Mask) -> int:
    """A mask as a bitset: `&`, `|` and `bit_count()` on Python's integers are fast."""
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")


def from_bits(bits: int, size: int) -> Mask:
    packed = np.frombuffer(bits.to_bytes((size + 7) // 8, "little"), np.uint8)
    return np.unpackbits(packed, count=size, bitorder="little").view(bool)

"""Multisets of a few solutions in Python, and the operators of SPARQL's algebra on them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property
from operator import itemgetter
from typing import Any, TypeAlias

# Terms in N-Triples syntax, None where a variable is unbound, and the numbers of solutions.
Solution: TypeAlias = tuple[Any, ...]


class SolutionRows:
    """A variable that has no column is unbound."""

    def __init__(self, columns: tuple[str, ...], rows: list[Solution]) -> None:
        self.columns = columns
        self.rows = rows

    @cached_property
    def certain(self) -> frozenset[str]:
        """The columns that every solution binds."""
        return frozenset(column for column in self.columns if None not in self.column(column))

    def column(self, name: str) -> list[Any]:
        if name not in self.columns:
            return [None] * len(self.rows)
        return [*map(itemgetter(self.columns.index(name)), self.rows)]

    def cells(self, names: Sequence[str]) -> list[Solution]:
        if not names:
            return [()] * len(self.rows)
        return [*zip(*map(self.column, names), strict=True)]

    def projected(self, sources: Mapping[str, str]) -> SolutionRows:
        """`sources` gives, for each new column, the present one."""
        return SolutionRows(tuple(sources), self.cells([*sources.values()]))

    def extended(self, name: str, cells: Iterable[Any]) -> SolutionRows:
        rows = [(*row, cell) for row, cell in zip(self.rows, cells, strict=True)]
        return SolutionRows((*self.columns, name), rows)

    def having(self, keeps: Iterable[object]) -> SolutionRows:
        rows = [row for row, is_kept in zip(self.rows, keeps, strict=True) if is_kept]
        return SolutionRows(self.columns, rows)


ONE_SOLUTION = SolutionRows((), [()])
NO_SOLUTION = SolutionRows((), [])


def partners(
    left: SolutionRows, right: SolutionRows, overlap: Collection[str] | None = None
) -> list[Sequence[Solution]]:
    """For each solution on the left, the compatible ones on the right.

    With `overlap`, only those count where both bind one of these columns, as for MINUS.
    """
    shared = [column for column in left.columns if column in right.columns]
    keys, other_keys = left.cells(shared), right.cells(shared)
    if overlap is None and not any(None in key for key in (*keys, *other_keys)):
        index = _index(other_keys, right.rows)
        return [index.get(key, ()) for key in keys]
    by_domain = _index(map(_domain, other_keys), zip(other_keys, right.rows, strict=True))
    indexes: dict[tuple[Solution, Solution], dict[Solution, list[Solution]]] = {}

    def compatible(key: Solution) -> list[Solution]:
        found: list[Solution] = []
        for domain, members in by_domain.items():
            places = tuple(place for place in domain if key[place] is not None)
            if overlap is not None and not any(shared[place] in overlap for place in places):
                continue
            pick = picker(places)
            if (domain, places) not in indexes:
                others = (pick(other) for other, _ in members)
                indexes[domain, places] = _index(others, (row for _, row in members))
            found += indexes[domain, places].get(pick(key), ())
        return found

    by_key = {key: compatible(key) for key in set(keys)}
    return [by_key[key] for key in keys]


def joined(
    left: SolutionRows, right: SolutionRows, found: list[Sequence[Solution]], *, is_optional: bool
) -> SolutionRows:
    """The join or the left join, given the `partners`."""
    new = [column for column in right.columns if column not in left.columns]
    pick = picker([*map(right.columns.index, new)])
    if is_optional:
        unbound = [(None,) * len(right.columns)]
        found = [others or unbound for others in found]
    pairs = zip(left.rows, found, strict=True)
    sources = [right.columns.index(c) if c in right.columns else None for c in left.columns]
    if any(c in right.columns and c not in left.certain for c in left.columns):
        rows = [_filled(r, o, sources) + pick(o) for r, others in pairs for o in others]
    else:
        rows = [row + pick(other) for row, others in pairs for other in others]
    return SolutionRows((*left.columns, *new), rows)


def concatenated(parts: Sequence[SolutionRows]) -> SolutionRows:
    columns = tuple(dict.fromkeys(column for part in parts for column in part.columns))
    return SolutionRows(columns, [row for part in parts for row in part.cells(columns)])


def picker(places: Sequence[int]) -> Callable[[Solution], Solution]:
    if len(places) > 1:
        return itemgetter(*places)
    return itemgetter(slice(places[0], places[0] + 1) if places else slice(0))


def _filled(row: Solution, other: Solution, sources: Sequence[int | None]) -> Solution:
    cells = zip(row, sources, strict=True)
    return tuple([other[at] if cell is None and at is not None else cell for cell, at in cells])


def _domain(key: Solution) -> Solution:
    return tuple([place for place, cell in enumerate(key) if cell is not None])


def _index(keys: Iterable[Solution], rows: Iterable[Any]) -> dict[Solution, list[Any]]:
    index = defaultdict(list)
    for key, row in zip(keys, rows, strict=True):
        index[key].append(row)
    return index

"""Multisets of solutions as SQL, and the operators of SPARQL's algebra on them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace


class NoSqlTranslationError(Exception):
    """The query needs something that only Oxigraph does."""


@dataclass(frozen=True)
class SolutionTable:
    """A query with a column for each variable, NULL where unbound, and the column `one`.

    `certain` are the columns that are never NULL, and `size` is a guess at the number of rows.
    """

    sql: str
    columns: tuple[str, ...]
    certain: frozenset[str]
    size: float

    def where(self, condition: str) -> SolutionTable:
        return replace(self, sql=f"FROM ({self.sql}) WHERE {condition}")


def selection(cells: Iterable[str]) -> str:
    return f"SELECT {', '.join(['1 AS one', *cells])}"


UNIT = SolutionTable(selection(()), (), frozenset(), 1)


def join(left: SolutionTable, right: SolutionTable) -> SolutionTable:
    if left is UNIT:
        return right
    shared = _shared(left, right)
    if not shared:
        size = left.size * right.size
    elif len(shared) in (len(left.columns), len(right.columns)):
        size = min(left.size, right.size)
    else:
        size = min(left.size, right.size) * 4
    # The right side is the one that is hashed.
    sql, columns = _joined(*((left, right) if left.size >= right.size else (right, left)), "JOIN")
    return SolutionTable(sql, columns, left.certain | right.certain, size)


def left_join(left: SolutionTable, right: SolutionTable) -> SolutionTable:
    return SolutionTable(*_joined(left, right, "LEFT JOIN"), left.certain, left.size)


def keep_matched(left: SolutionTable, right: SolutionTable, *, is_negated: bool) -> SolutionTable:
    """The rows that are compatible with some row on the right, or with none."""
    kind = "ANTI JOIN" if is_negated else "SEMI JOIN"
    on = _condition(_shared(left, right))
    return replace(left, sql=f"SELECT l.* FROM ({left.sql}) l {kind} ({right.sql}) r ON {on}")


def union(parts: Sequence[SolutionTable]) -> SolutionTable:
    columns = tuple(dict.fromkeys(column for part in parts for column in part.columns))
    selections = (
        selection(c if c in part.columns else f"NULL::INTEGER AS {c}" for c in columns)
        + f" FROM ({part.sql})"
        for part in parts
    )
    certain = frozenset(columns).intersection(*(part.certain for part in parts))
    return SolutionTable(
        " UNION ALL ".join(selections), columns, certain, sum(p.size for p in parts)
    )


def _joined(left: SolutionTable, right: SolutionTable, kind: str) -> tuple[str, tuple[str, ...]]:
    new = tuple(column for column in right.columns if column not in left.columns)
    cells = selection([*(f"l.{name}" for name in left.columns), *(f"r.{name}" for name in new)])
    on = _condition(_shared(left, right))
    return f"{cells} FROM ({left.sql}) l {kind} ({right.sql}) r ON {on}", (*left.columns, *new)


def _shared(left: SolutionTable, right: SolutionTable) -> list[str]:
    shared = [column for column in left.columns if column in right.columns]
    if not (left.certain & right.certain).issuperset(shared):
        # An unbound variable matches anything, which no hash join does.
        raise NoSqlTranslationError
    return shared


def _condition(shared: Sequence[str]) -> str:
    return " AND ".join(f"l.{column} = r.{column}" for column in shared) or "true"

"""Multisets of solutions as SQL, and the operators of SPARQL's algebra on them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace


class BeyondTablesError(Exception):
    """The query needs something that only Oxigraph does."""


@dataclass(frozen=True)
class Relation:
    """A query with a column for each variable, NULL where unbound, and the column `one`.

    `certain` are the columns that are never NULL, and `size` is a guess at the number of rows.
    """

    sql: str
    columns: tuple[str, ...]
    certain: frozenset[str]
    size: float

    def where(self, condition: str) -> Relation:
        return replace(self, sql=f"FROM ({self.sql}) WHERE {condition}")


def selection(cells: Iterable[str]) -> str:
    return f"SELECT {', '.join(['1 AS one', *cells])}"


UNIT = Relation(selection(()), (), frozenset(), 1)


def join(left: Relation, right: Relation) -> Relation:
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
    return Relation(sql, columns, left.certain | right.certain, size)


def left_join(left: Relation, right: Relation) -> Relation:
    return Relation(*_joined(left, right, "LEFT JOIN"), left.certain, left.size)


def keep_matched(left: Relation, right: Relation, *, is_negated: bool) -> Relation:
    """The rows that are compatible with some row on the right, or with none."""
    kind = "ANTI JOIN" if is_negated else "SEMI JOIN"
    on = _condition(_shared(left, right))
    return replace(left, sql=f"SELECT l.* FROM ({left.sql}) l {kind} ({right.sql}) r ON {on}")


def union(parts: Sequence[Relation]) -> Relation:
    columns = tuple(dict.fromkeys(column for part in parts for column in part.columns))
    selections = (
        selection(c if c in part.columns else f"NULL::INTEGER AS {c}" for c in columns)
        + f" FROM ({part.sql})"
        for part in parts
    )
    certain = frozenset(columns).intersection(*(part.certain for part in parts))
    return Relation(" UNION ALL ".join(selections), columns, certain, sum(p.size for p in parts))


def _joined(left: Relation, right: Relation, kind: str) -> tuple[str, tuple[str, ...]]:
    new = tuple(column for column in right.columns if column not in left.columns)
    cells = selection([*(f"l.{name}" for name in left.columns), *(f"r.{name}" for name in new)])
    on = _condition(_shared(left, right))
    return f"{cells} FROM ({left.sql}) l {kind} ({right.sql}) r ON {on}", (*left.columns, *new)


def _shared(left: Relation, right: Relation) -> list[str]:
    shared = [column for column in left.columns if column in right.columns]
    if not (left.certain & right.certain).issuperset(shared):
        # An unbound variable matches anything, which no hash join does.
        raise BeyondTablesError
    return shared


def _condition(shared: Sequence[str]) -> str:
    return " AND ".join(f"l.{column} = r.{column}" for column in shared) or "true"

"""Multisets of solutions as SQL, and the operators of SPARQL's algebra on them."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class SolutionTable:
    """A query with a column of cells for each variable, NULL where unbound, and the column `one`.

    A variable that has no column is unbound.
    """

    sql: str
    columns: tuple[str, ...]
    # The columns that are never NULL.
    certain: frozenset[str]
    # A guess at the number of rows, which is exact if the query only reads a stored result.
    size: float
    is_stored: bool = False
    # The columns that hold only IRIs and blank nodes.
    resources: frozenset[str] = frozenset()
    # For some columns, a cheap query for a superset of their cells.
    domains: Mapping[str, str] = field(default_factory=dict)
    # How many operators the query has, since DuckDB plans large ones slowly and then refuses them.
    operators: int = 1

    def cell(self, column: str) -> str:
        return column if column in self.columns else "NULL::INTEGER"

    def with_sql(self, sql: str, *new_columns: str) -> SolutionTable:
        """Another query, each row of which extends a row of this one."""
        columns, operators = (*self.columns, *new_columns), self.operators + 1
        return replace(self, sql=sql, columns=columns, is_stored=False, operators=operators)

    def where(self, condition: str) -> SolutionTable:
        return self.with_sql(f"FROM ({self.sql}) WHERE {condition}")

    def projected(self, sources: Mapping[str, str]) -> SolutionTable:
        """`sources` gives, for each new column, the present one."""
        cells = selection(f"{self.cell(old)} AS {new}" for new, old in sources.items())
        return replace(
            self,
            sql=f"{cells} FROM ({self.sql})",
            columns=tuple(sources),
            certain=frozenset(new for new, old in sources.items() if old in self.certain),
            resources=frozenset(new for new, old in sources.items() if old in self.resources),
            domains={new: self.domains[old] for new, old in sources.items() if old in self.domains},
            operators=self.operators + 1,
        )


def selection(cells: Iterable[str]) -> str:
    return f"SELECT {', '.join(['1 AS one', *cells])}"


def join(left: SolutionTable, right: SolutionTable) -> SolutionTable:
    shared = shared_columns(left, right)
    if not shared:
        size = left.size * right.size
    elif len(shared) in (len(left.columns), len(right.columns)):
        size = min(left.size, right.size)
    else:
        size = min(left.size, right.size) * 4
    # The right side is the one that is hashed.
    large, small = (left, right) if left.size >= right.size else (right, left)
    joined = _joined(large, small, "JOIN")
    return replace(
        joined,
        certain=left.certain | right.certain,
        size=size,
        resources=joined.resources.union(*(t.resources & t.certain for t in (left, right))),
    )


def left_join(left: SolutionTable, right: SolutionTable) -> SolutionTable:
    return _joined(left, right, "LEFT JOIN")


def keep_matched(
    left: SolutionTable, right: SolutionTable, overlap: Collection[str] | None, *, is_negated: bool
) -> SolutionTable:
    """The rows that are compatible with some row on the right, or with none.

    With `overlap`, only those count where both bind one of these columns, as for MINUS.
    """
    on = _compatible(left, right)
    if overlap is not None:
        equal = [f"l.{c} = r.{c}" for c in shared_columns(left, right) if c in overlap]
        on += f" AND ({' OR '.join(equal) or 'false'})"
    kind = "ANTI JOIN" if is_negated else "SEMI JOIN"
    kept = left.with_sql(f"SELECT l.* FROM ({left.sql}) l {kind} ({right.sql}) r ON {on}")
    return replace(kept, operators=left.operators + right.operators + 1)


def union(parts: Sequence[SolutionTable]) -> SolutionTable:
    columns = tuple(dict.fromkeys(column for part in parts for column in part.columns))
    names = dict(zip(columns, columns, strict=True))
    return SolutionTable(
        " UNION ALL ".join(part.projected(names).sql for part in parts),
        columns,
        frozenset(columns).intersection(*(part.certain for part in parts)),
        sum(part.size for part in parts),
        resources=_resources(columns, parts),
        operators=sum(part.operators + 1 for part in parts),
    )


def shared_columns(left: SolutionTable, right: SolutionTable) -> list[str]:
    return [column for column in left.columns if column in right.columns]


def lacks_key(left: SolutionTable, right: SolutionTable) -> bool:
    """Whether each shared column may be unbound. It then matches anything, as in no hash join."""
    return bool(shared_columns(left, right)) and left.certain.isdisjoint(right.certain)


def _joined(left: SolutionTable, right: SolutionTable, kind: str) -> SolutionTable:
    columns = tuple(dict.fromkeys((*left.columns, *right.columns)))

    def cell(name: str) -> str:
        if name not in left.columns:
            return f"r.{name}"
        is_settled = name in left.certain or name not in right.columns
        return f"l.{name}" if is_settled else f"coalesce(l.{name}, r.{name}) AS {name}"

    domains = {c: sql for c, sql in right.domains.items() if c not in left.columns}
    domains |= {
        c: s for c, s in left.domains.items() if c in left.certain or c not in right.columns
    }
    sources = f"({left.sql}) l {kind} ({right.sql}) r ON {_compatible(left, right)}"
    return SolutionTable(
        f"{selection(map(cell, columns))} FROM {sources}",
        columns,
        left.certain,
        left.size,
        resources=_resources(columns, (left, right)) | (left.resources & left.certain),
        domains=domains,
        operators=left.operators + right.operators + 1,
    )


def _resources(columns: Iterable[str], parts: Sequence[SolutionTable]) -> frozenset[str]:
    return frozenset(c for c in columns if all(c in p.resources for p in parts if c in p.columns))


def _compatible(left: SolutionTable, right: SolutionTable) -> str:
    keys = left.certain & right.certain
    tests = (
        f"l.{name} = r.{name}" if name in keys else f"coalesce(l.{name} = r.{name}, true)"
        for name in shared_columns(left, right)
    )
    return " AND ".join(tests) or "true"

"""The relational operators of the algebra: in Python on few solutions, and otherwise in SQL."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from hornbeam.reasoning.sparql.solutions import relations, rows
from hornbeam.reasoning.sparql.solutions.columns import Candidates, holds_terms
from hornbeam.reasoning.sparql.solutions.relations import SolutionTable
from hornbeam.reasoning.sparql.solutions.rows import (
    NO_SOLUTION,
    ONE_SOLUTION,
    Solution,
    SolutionRows,
)
from hornbeam.reasoning.sparql.solutions.workspace import Multiset, Workspace

# A join in Python may give this many times the solutions that count as few.
_MOST_GROWTH = 10
_MOST_BRANCHES = 16


def is_empty(solutions: Multiset) -> bool:
    return isinstance(solutions, SolutionRows) and not solutions.rows


def join(space: Workspace, left: Multiset, right: Multiset) -> Multiset:
    if left is ONE_SOLUTION or right is ONE_SOLUTION:
        return right if left is ONE_SOLUTION else left
    if is_empty(left) or is_empty(right):
        return NO_SOLUTION
    if found := _joined_rows(space, left, right, is_optional=False):
        return found
    first, second = space.as_table(left), space.as_table(right)
    if not relations.lacks_key(first, second):
        return relations.join(first, second)
    # The solutions that bind one shared column, at least, can be hashed.
    key = relations.shared_columns(first, second)[0]
    first, second = space.stored(first), space.stored(second)
    (bound, unbound), (other_bound, other_unbound) = _split(first, key), _split(second, key)
    pairs = [(bound, other_bound), (unbound, second), (bound, other_unbound)]
    return relations.union([relations.join(*pair) for pair in pairs])


def left_join(space: Workspace, left: Multiset, right: Multiset) -> Multiset:
    if is_empty(right):
        return left
    if found := _joined_rows(space, left, right, is_optional=True):
        return found
    first, second = space.as_table(left), space.as_table(right)
    if relations.lacks_key(first, second):
        numbered, _ = with_numbers(space, first)
        first, second = space.as_table(numbered), space.as_table(join(space, numbered, second))
    return relations.left_join(first, second)


def keep_matched(
    space: Workspace,
    left: Multiset,
    right: Multiset,
    *,
    is_negated: bool,
    overlap: Collection[str] | None = None,
) -> Multiset:
    """The semi-join or the anti-join. With `overlap`, a match must bind one of these columns."""
    if is_empty(right):
        return left if is_negated else NO_SOLUTION
    if (
        isinstance(left, SolutionRows)
        and isinstance(right, SolutionRows)
        and _are_few(space, left, right)
    ):
        found = rows.partners(left, right, overlap)
        return left.having(bool(each) != is_negated for each in found)
    first, second = space.as_table(left), space.as_table(right)
    return relations.keep_matched(first, second, overlap, is_negated=is_negated)


def union(space: Workspace, parts: Sequence[Multiset]) -> Multiset:
    listed = rows.concatenated([part for part in parts if isinstance(part, SolutionRows)])
    tables = [space.as_table(part) for part in parts if isinstance(part, SolutionTable)]
    if not tables:
        return listed
    if listed.rows:
        tables.append(space.as_table(listed))
    while len(tables) > _MOST_BRANCHES:
        tables = [*tables[_MOST_BRANCHES:], space.stored(relations.union(tables[:_MOST_BRANCHES]))]
    return relations.union(tables)


def project(solutions: Multiset, columns: Iterable[str]) -> Multiset:
    sources: Mapping[str, str] = {column: column for column in columns}
    return solutions if tuple(sources) == solutions.columns else solutions.projected(sources)


def distinct(solutions: Multiset) -> Multiset:
    if isinstance(solutions, SolutionRows):
        return SolutionRows(solutions.columns, [*dict.fromkeys(solutions.rows)])
    return solutions.with_sql(f"SELECT DISTINCT * FROM ({solutions.sql})")


def sliced(space: Workspace, solutions: Multiset, offset: int, limit: int | None) -> Multiset:
    if isinstance(solutions, SolutionRows):
        return SolutionRows(solutions.columns, solutions.rows[offset:][:limit])
    if limit is None and not offset:
        return solutions
    bounds = f"OFFSET {offset}" if limit is None else f"LIMIT {limit} OFFSET {offset}"
    table = solutions.with_sql(f"FROM ({solutions.sql}) {bounds}")
    if limit is not None and limit <= space.few:
        return space.as_rows(table)
    # Which rows these are must not change between two uses.
    return space.stored(table)


def with_numbers(space: Workspace, solutions: Multiset) -> tuple[Multiset, str]:
    """The solutions with a new column that tells them apart, and its name."""
    column = space.new_number_column()
    if isinstance(solutions, SolutionRows):
        return solutions.extended(column, range(1, len(solutions.rows) + 1)), column
    sql = f"SELECT *, (row_number() OVER ())::INTEGER AS {column} FROM ({solutions.sql})"
    table = replace(solutions.with_sql(sql, column), certain=solutions.certain | {column})
    return space.stored(table), column


def candidates_from(space: Workspace, solutions: Multiset) -> Candidates:
    """The terms that a solution must have in order to join with one of these."""
    if isinstance(solutions, SolutionTable) or len(solutions.rows) > space.few * _MOST_GROWTH:
        return {}
    return {name: set(solutions.column(name)) for name in solutions.certain if holds_terms(name)}


def _are_few(space: Workspace, left: SolutionRows, right: SolutionRows) -> bool:
    """Rows that are in Python already stay there, unless unbound variables multiply the work."""
    if (left.certain & right.certain).issuperset(set(left.columns) & set(right.columns)):
        return space.few > 0
    return len(left.rows) * len(right.rows) <= space.few**2


def _joined_rows(
    space: Workspace, left: Multiset, right: Multiset, *, is_optional: bool
) -> SolutionRows | None:
    if not isinstance(left, SolutionRows) or not isinstance(right, SolutionRows):
        return None
    if not _are_few(space, left, right):
        return None
    found: list[Sequence[Solution]] = rows.partners(left, right)
    if sum(map(len, found)) > max(space.few * _MOST_GROWTH, len(left.rows), len(right.rows)):
        return None
    return rows.joined(left, right, found, is_optional=is_optional)


def _split(table: SolutionTable, column: str) -> tuple[SolutionTable, SolutionTable]:
    """The solutions that bind a column, and the others."""
    bound = replace(table.where(f"{column} IS NOT NULL"), certain=table.certain | {column})
    others = {name: name for name in table.columns if name != column}
    return bound, table.where(f"{column} IS NULL").projected(others)

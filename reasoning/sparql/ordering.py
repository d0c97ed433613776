"""ORDER BY. Python sorts, after SQL has dropped the solutions that a LIMIT cannot reach."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from hornbeam.reasoning.builtins.library.sparql_operators import sort_key
from hornbeam.reasoning.sparql.expressions import term_of
from hornbeam.reasoning.sparql.solutions.relations import SolutionTable
from hornbeam.reasoning.sparql.solutions.rows import SolutionRows, concatenated
from hornbeam.reasoning.sparql.solutions.workspace import Multiset, Workspace
from hornbeam.reasoning.store.dictionary import BLANK_KIND, IRI_KIND, LITERAL_KIND
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.store.values import Kind


class SortKey(NamedTuple):
    column: str
    descends: bool = False
    # Breaks ties between lexical forms of one value too.
    is_total: bool = False

    def of(self, text: str | None) -> tuple[Any, ...]:
        return (*sort_key(term_of(text)), text or "") if self.is_total else sort_key(term_of(text))


def ordered(
    space: Workspace, solutions: Multiset, keys: Sequence[SortKey], wanted: int | None
) -> SolutionRows:
    """The solutions in order: all, or at least the first `wanted`.

    Ties are broken by the terms, so that the pages of a query fit together.
    """
    keys = [*keys, *(SortKey(column, is_total=True) for column in solutions.columns)]
    if isinstance(solutions, SolutionTable) and wanted is not None:
        solutions = _leading(space, solutions, keys, wanted)
    found = space.as_rows(solutions)
    ranks = []
    for key in keys:
        space.check()
        texts = found.column(key.column)
        places = {text: n for n, ties in enumerate(_tied(set(texts), key)) for text in ties}
        ranks.append([*map(places.__getitem__, texts)])
        if len(places) == len(texts) == len(set(places.values())):
            break
    combined = [*zip(*ranks, strict=True)]
    order = sorted(range(len(found.rows)), key=combined.__getitem__)
    return SolutionRows(found.columns, [found.rows[index] for index in order])


def _tied(
    items: Iterable[Any], key: SortKey, text_of: Callable[[Any], Any] = lambda text: text
) -> list[list[Any]]:
    """The items in order, in lists of those that the key does not tell apart."""
    values = {item: key.of(text_of(item)) for item in items}
    in_order = sorted(values, key=values.__getitem__, reverse=key.descends)
    return [list(ties) for _, ties in itertools.groupby(in_order, values.__getitem__)]


def _leading(
    space: Workspace, table: SolutionTable, keys: Sequence[SortKey], wanted: int
) -> SolutionRows:
    """Solutions among which are the first `wanted`."""
    parts: list[SolutionRows] = []
    for key in keys:
        table = space.stored(table)
        if table.size <= max(wanted, space.few):
            return concatenated([*parts, space.as_rows(table)])
        cell = f"coalesce({table.cell(key.column)}, 0)"
        counts = _leading_cells(space, f"SELECT {cell} AS id FROM ({table.sql})", key, wanted)
        before: list[int] = []
        ties: list[int] = []
        for ties in _tied(counts, key, space.texts(counts.keys() - {0}).get):
            count = sum(counts[each] for each in ties)
            if count >= wanted:
                break
            before += ties
            wanted -= count
        if before:
            parts.append(space.as_rows(table.where(among(cell, before))))
        table = table.where(among(cell, ties))
    # The solutions that are left are all alike.
    return concatenated([*parts, space.as_rows(table.with_sql(f"{table.sql} LIMIT {wanted}"))])


def _leading_cells(space: Workspace, cells: str, key: SortKey, wanted: int) -> dict[int, int]:
    """How often each cell occurs, for at least the first `wanted` distinct ones."""
    counts = space.temporary(f"SELECT id, count(*) AS times FROM ({cells}) GROUP BY id")
    total, literals = space.database.rows(
        f"SELECT count(*), count(*) FILTER (id & 3 = {LITERAL_KIND}) FROM {counts}"
    )[0]
    if total <= max(wanted, space.few):
        return dict(space.database.rows(f"FROM {counts}"))
    # Within each family, SQL's order agrees with the true one, but for more ties.
    families = [
        f"SELECT id, times, -1 - (id & 3) AS family, 0 AS number, if(id & 3 = {IRI_KIND},"
        f" text[2:-2], text) AS text FROM {space.expressions.texts} JOIN {counts} USING (id)"
        f" WHERE id & 3 <= {BLANK_KIND}"
    ]
    if literals:
        is_text = f"kind IN ({Kind.STRING}, {Kind.TAGGED})"
        families.append(
            f"SELECT id, times, kind, coalesce(real, instant::DOUBLE, 0), if({is_text}, text, '')"
            f" FROM {space.expressions.values} JOIN {counts} USING (id)"
        )
    direction = "DESC" if key.descends else "ASC"
    rank = f"rank() OVER (PARTITION BY family ORDER BY number {direction}, text {direction})"
    ranked = f"SELECT id, times FROM ({' UNION ALL '.join(families)}) QUALIFY {rank} <= {wanted}"
    others = f"FROM {counts} WHERE id = 0 OR id & 3 > {LITERAL_KIND}"
    return dict(space.database.rows(f"({ranked}) UNION ALL {others}"))

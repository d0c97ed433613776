"""Stops early for a LIMIT, by trying a query's filters on small parts of its solutions first."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator

from hornbeam.reasoning.sparql.solutions.operators import sliced
from hornbeam.reasoning.sparql.solutions.relations import SolutionTable
from hornbeam.reasoning.sparql.solutions.rows import NO_SOLUTION, SolutionRows
from hornbeam.reasoning.sparql.solutions.workspace import Multiset, Workspace

_SHORT_PREFIX, _SAMPLE, _LONG_PREFIX = 100, 500, 2_000
# This bounds how many solutions are read for the sample.
_WIDEST_STRIDE = 4_000


def enough_solutions(
    space: Workspace,
    core: SolutionTable,
    finish: Callable[[Multiset], Multiset],
    wanted: int | None,
) -> SolutionRows:
    """All of `finish(core)` or at least `wanted`, in an order that does not depend on that number.

    On a part of the solutions, `finish` must give a part of its result.
    """
    found = NO_SOLUTION
    for part in _parts(space, core):
        more = space.as_rows(sliced(space, finish(part), 0, wanted))
        seen, rows = Counter(found.rows), list(found.rows)
        for row in more.rows:
            seen[row] -= 1
            if seen[row] < 0:
                rows.append(row)
        found = SolutionRows(more.columns, rows)
        if wanted is not None and len(rows) >= wanted:
            break
    return found


def _parts(space: Workspace, core: SolutionTable) -> Iterator[Multiset]:
    """Parts that may overlap, of which the last is the whole."""
    for size in (_SHORT_PREFIX, _LONG_PREFIX):
        yield (prefix := space.as_rows(sliced(space, core, 0, size)))
        if len(prefix.rows) < size:
            return
    # Triples are stored predicate by predicate, so the first ones are much alike.
    stride = int(min(max(core.size // _SAMPLE, 2), _WIDEST_STRIDE))
    sample = core.where(f"hash({', '.join(['one', *core.columns])}) % {stride} = 0")
    yield sliced(space, sample, 0, _SAMPLE)
    yield core

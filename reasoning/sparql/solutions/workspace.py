"""What one evaluation of a query owns, and how solutions move between Python and the database."""

from __future__ import annotations

import itertools
from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from typing import TypeAlias

from hornbeam.model.budget import Budget
from hornbeam.model.errors import Notice
from hornbeam.model.terms import Variable
from hornbeam.reasoning.expressions.evaluator import Evaluator
from hornbeam.reasoning.sparql.dataset import ClosureTriples
from hornbeam.reasoning.sparql.solutions.columns import holds_terms, number_column
from hornbeam.reasoning.sparql.solutions.relations import SolutionTable, selection
from hornbeam.reasoning.sparql.solutions.rows import SolutionRows
from hornbeam.reasoning.store.fragments import integer_rows

Multiset: TypeAlias = SolutionRows | SolutionTable

# Python handles this many solutions in about the time that DuckDB needs for a few statements.
FEW_SOLUTIONS = 2_000
_MOST_OPERATORS = 60


class Workspace:
    """A *cell* is a term's identifier. A negative one holds only during this evaluation, for a
    term that the dictionary lacks or a literal that is not in its canonical form.

    Temporary tables last until `cleanup` is closed.
    """

    def __init__(
        self, triples: ClosureTriples, budget: Budget, cleanup: ExitStack, few: int
    ) -> None:
        self.triples = triples
        self.database = triples.database
        self.budget = budget
        self.few = few
        self.notices: list[Notice] = []
        self._cleanup = cleanup
        self._serials = itertools.count()

    @cached_property
    def expressions(self) -> Evaluator:
        return Evaluator(self.triples.terms, self.budget)

    @cached_property
    def variants(self) -> str:
        """SQL for the `cell` of each lexical `variant`."""
        texts = f"SELECT written, written AS variant FROM ({self.triples.variants})"
        return self.expressions.identify(texts, "written", "cell")

    def check(self) -> None:
        self.budget.check("answering the query")

    def new_variable(self) -> Variable:
        return Variable(f"#{next(self._serials)}")

    def new_number_column(self) -> str:
        return number_column(next(self._serials))

    def cells(self, texts: Collection[str]) -> dict[str, int]:
        return dict(zip(texts, self.expressions.terms.identifiers(texts), strict=True))

    def texts(self, cells: Collection[int]) -> dict[int, str]:
        found = self.triples.texts([cell for cell in cells if cell > 0])
        if own := [cell for cell in cells if cell < 0]:
            found.update(zip(own, self.expressions.terms.texts_of(own), strict=True))
        return found

    def temporary(self, sql: str) -> str:
        return self._cleanup.enter_context(self.database.temporary(sql))

    def stored(self, table: SolutionTable) -> SolutionTable:
        """The same solutions, computed once and counted."""
        if table.is_stored:
            return table
        name = self.temporary(table.sql)
        size = self.database.value(f"SELECT count(*) FROM {name}")
        return replace(table, sql=f"FROM {name}", size=size, is_stored=True, operators=1)

    def as_table(self, solutions: Multiset) -> SolutionTable:
        if isinstance(solutions, SolutionTable):
            return self.stored(solutions) if solutions.operators > _MOST_OPERATORS else solutions
        columns = solutions.columns
        terms = (text for c in columns if holds_terms(c) for text in solutions.column(c) if text)
        cells = self.cells(dict.fromkeys(terms))
        # The number of a solution stays as it is.
        rows = [(1, *[cells.get(each, each) or 0 for each in row]) for row in solutions.rows]
        selected = selection(f"nullif({column}, 0)::INTEGER AS {column}" for column in columns)
        sql = f"{selected} FROM ({integer_rows(rows, ('one', *columns))})"
        return SolutionTable(sql, columns, solutions.certain, len(rows), is_stored=True)

    def as_rows(self, solutions: Multiset) -> SolutionRows:
        if isinstance(solutions, SolutionRows):
            return solutions
        names = solutions.columns
        found = self.database.rows(f"SELECT {', '.join(names) or 'one'} FROM ({solutions.sql})")
        if not names or not found:
            return SolutionRows(names, [()] * len(found))
        columns = dict(zip(names, zip(*found, strict=True), strict=True))
        cells = set().union(*(columns[name] for name in names if holds_terms(name)))
        texts = self.texts(cells - {None})
        self.check()
        decoded = (map(texts.get, each) if holds_terms(n) else each for n, each in columns.items())
        return SolutionRows(names, [*zip(*decoded, strict=True)])

    def as_rows_if_few(self, table: SolutionTable) -> Multiset:
        table = self.stored(table)
        return self.as_rows(table) if table.size <= self.few else table

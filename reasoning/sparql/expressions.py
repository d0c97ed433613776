"""Filters and extends solutions by expressions without EXISTS or aggregates."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from hornbeam.model import sparql as tree
from hornbeam.model.term_text import from_text, to_text
from hornbeam.model.terms import IRI, Literal, Term, Variable
from hornbeam.reasoning.expressions.tree import TRUE, Expression, evaluate, inputs_of, is_volatile
from hornbeam.reasoning.sparql.solutions.columns import column_of, columns_of
from hornbeam.reasoning.sparql.solutions.relations import SolutionTable
from hornbeam.reasoning.sparql.solutions.rows import Solution, SolutionRows
from hornbeam.reasoning.sparql.solutions.workspace import Multiset, Workspace
from hornbeam.reasoning.sparql.tables.conditions import condition_on_cells

if TYPE_CHECKING:
    from hornbeam.reasoning.builtins.sparql_expressions import SparqlTranslator

# A join whose size is guessed to be above this is filtered without being stored first.
_MOST_ROWS_STORED = 1_000_000


class Calculator:
    def __init__(self, space: Workspace, base: str | None) -> None:
        self._space = space
        self._base = base

    @cached_property
    def _translator(self) -> SparqlTranslator:
        from hornbeam.reasoning.builtins.sparql_expressions import SparqlTranslator

        return SparqlTranslator(self._base, self._space.notices)

    def filter(self, solutions: Multiset, condition: tree.Expression) -> Multiset:
        space = self._space
        if isinstance(solutions, SolutionTable):
            if sql := condition_on_cells(space, solutions, condition):
                return space.as_table(solutions).where(sql)
            if solutions.size <= _MOST_ROWS_STORED:
                solutions = space.as_rows_if_few(solutions)
        expression = self._translator.condition(condition)
        if isinstance(solutions, SolutionRows):
            return solutions.having(value == TRUE for value in self._values(solutions, expression))
        table, cells = space.as_table(solutions), _cells(solutions, expression)
        if table.is_stored:
            domains = {v: f"SELECT {column} FROM ({table.sql})" for v, column in cells.items()}
        else:
            known = table.certain & table.domains.keys()
            domains = {v: table.domains[column] for v, column in cells.items() if column in known}
        return table.with_sql(space.expressions.filter(table.sql, expression, cells, domains))

    def extend(self, solutions: Multiset, source: tree.Expression, column: str) -> Multiset:
        """The solutions with a new column, which is unbound where the expression is an error."""
        space = self._space
        if isinstance(source, Variable):
            kept = {name: name for name in solutions.columns}
            return solutions.projected(kept | {column: column_of(source)})
        if isinstance(source, IRI | Literal):
            text = to_text(source)
            text = space.triples.in_case_of_sources([text]).get(text, text)
            return self._with_constant(solutions, text, column)
        if isinstance(solutions, SolutionTable):
            solutions = space.as_rows_if_few(solutions)
        expression = self._translator.value(source)
        if isinstance(solutions, SolutionRows):
            values = self._values(solutions, expression)
            return solutions.extended(column, (value and to_text(value) for value in values))
        cells = _cells(solutions, expression)
        sql = space.expressions.extend(solutions.sql, expression, cells, column)
        return solutions.with_sql(sql, column)

    def _with_constant(self, solutions: Multiset, text: str, column: str) -> Multiset:
        if isinstance(solutions, SolutionRows):
            return solutions.extended(column, [text] * len(solutions.rows))
        table, cell = self._space.as_table(solutions), self._space.cells([text])[text]
        table = table.with_sql(f"SELECT *, {cell} AS {column} FROM ({table.sql})", column)
        return replace(table, certain=table.certain | {column})

    def _values(self, solutions: SolutionRows, expression: Expression) -> list[Term | None]:
        inputs = inputs_of(expression)
        keys = solutions.cells(columns_of(inputs))

        def value(key: Solution) -> Term | None:
            self._space.check()
            return evaluate(expression, dict(zip(inputs, map(term_of, key), strict=True)))

        if is_volatile(expression):
            return [*map(value, keys)]
        values = {key: value(key) for key in dict.fromkeys(keys)}
        return [values[key] for key in keys]


def term_of(text: str | None) -> Term | None:
    return from_text(text) if text else None


def _cells(table: SolutionTable, expression: Expression) -> dict[Variable, str]:
    cells = {variable: column_of(variable) for variable in inputs_of(expression)}
    return {variable: column for variable, column in cells.items() if column in table.columns}

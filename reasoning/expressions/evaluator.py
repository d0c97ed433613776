"""Filters and extends the rows of a query by expressions, without adding to the dictionary."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from hornbeam.model.budget import Budget
from hornbeam.model.term_text import from_text, to_text
from hornbeam.model.terms import Term, Variable
from hornbeam.reasoning.expressions.batches import FEW_ROWS, batches
from hornbeam.reasoning.expressions.compiler import Compiler, Operand, compile_expression, holds
from hornbeam.reasoning.expressions.sql_values import SqlValue, text_of
from hornbeam.reasoning.expressions.tree import (
    TRUE,
    Expression,
    evaluate,
    inputs_of,
    is_volatile,
    may_translate,
)
from hornbeam.reasoning.store.bulk import CELLS
from hornbeam.reasoning.store.database import ScratchTable
from hornbeam.reasoning.store.dictionary import Dictionary
from hornbeam.reasoning.store.fragments import integer_rows
from hornbeam.reasoning.store.local_terms import LocalTerms

Cells = Mapping[Variable, str]

_CHARACTERS_AT_ONCE = 4_000_000


class Evaluator:
    """One for each query. The SQL that it returns reads tables that last as long as it does.

    A cell is an identifier, or NULL where a variable is unbound. A term that the dictionary lacks,
    such as a literal that is not in canonical form, has a negative identifier.
    """

    def __init__(self, terms: Dictionary, budget: Budget) -> None:
        self.database = terms.database
        self.terms = LocalTerms(terms)
        self._budget = budget
        self._compiler = Compiler(self.terms)

    @property
    def texts(self) -> str:
        """A relation `(id, text)` of all terms so far, in N-Triples."""
        return self.terms.table

    @property
    def values(self) -> str:
        """A relation with the typed columns of all literals so far."""
        return self.terms.values

    def encode(self, terms: Iterable[Term]) -> list[int]:
        return self.terms.identifiers(map(to_text, terms))

    def decode(self, identifiers: Iterable[int]) -> list[Term]:
        return [from_text(text) for text in self.terms.texts_of(identifiers)]

    def operand(self, domain: str, cell: str) -> Operand:
        return self._compiler.operand(domain, cell)

    def identify(self, rows: str, text_column: str, id_column: str) -> str:
        """The rows with identifiers in place of a column of N-Triples."""
        return self._identify(self._table(rows).name, text_column, id_column)

    def filter(
        self, rows: str, condition: Expression, cells: Cells, domains: Cells | None = None
    ) -> str:
        """The rows on which a condition is true.

        `domains` has a query for each variable, with at least its identifiers, and NULL if it can
        be unbound. If SQL covers all of those, the rows are not computed yet.
        """
        cells = _needed(condition, cells)
        if domains is not None and cells.keys() <= domains.keys() and may_translate(condition):
            operands = {v: self.operand(domains[v], f"given.{cell}") for v, cell in cells.items()}
            compiled = compile_expression(condition, operands, holds)
            if compiled and not compiled.rest:
                return f"SELECT given.* FROM ({rows}) given{_joins(operands)} WHERE {compiled.sql}"
        table, keys = self._stored(rows, condition, cells)
        if (few := self._evaluate_few(table, keys, condition, cells)) is not None:
            passed = integer_rows([key for key, value in few if value == TRUE], _names(keys))
        else:
            results = self._evaluate_many(table, keys, condition, cells, _marked, _mark)
            passed = f"FROM {results} WHERE text IS NOT NULL"
        return f"SELECT {_own(condition)} FROM {table} given SEMI JOIN ({passed}) r ON {_on(keys)}"

    def extend(self, rows: str, expression: Expression, cells: Cells, column: str) -> str:
        """The rows with one more column, for the value's identifier or NULL."""
        cells = _needed(expression, cells)
        table, keys = self._stored(rows, expression, cells)
        if (few := self._evaluate_few(table, keys, expression, cells)) is not None:
            defined = {key: value for key, value in few if value is not None}
            pairs = zip(defined, self.encode(defined.values()), strict=True)
            found = integer_rows([(*key, each) for key, each in pairs], [*_names(keys), "result"])
        else:
            results = self._evaluate_many(table, keys, expression, cells, self._written, to_text)
            found = self._identify(results, "text", "result")
        selected = f"{_own(expression)}, r.result AS {column}"
        return f"SELECT {selected} FROM {table} given LEFT JOIN ({found}) r ON {_on(keys)}"

    def _table(self, sql: str) -> ScratchTable:
        return self.database.scratch_table(self, sql)

    def _identify(self, table: str, text_column: str, id_column: str) -> str:
        distinct = f"SELECT DISTINCT {text_column} AS text FROM {table}"
        self.terms.add_texts(f"FROM ({distinct}) WHERE text IS NOT NULL")
        joined = (
            f"{self.texts} term RIGHT JOIN {table} written ON term.text = written.{text_column}"
        )
        return (
            f"SELECT * EXCLUDE ({text_column})"
            f" FROM (SELECT written.*, term.id AS {id_column} FROM {joined})"
        )

    def _stored(self, rows: str, expression: Expression, cells: Cells) -> tuple[str, list[str]]:
        """A table of the rows, and the cells that decide the value, with 0 for unbound."""
        keys = [f"coalesce(given.{cell}, 0)" for cell in cells.values()]
        if is_volatile(expression):
            rows = f"SELECT *, row_number() OVER () AS volatile_row FROM ({rows})"
            keys.append("given.volatile_row")
        return self._table(rows).name, keys or ["0"]

    def _evaluate_few(
        self, table: str, keys: Sequence[str], expression: Expression, cells: Cells
    ) -> list[tuple[tuple[int, ...], Term | None]] | None:
        """The value for each distinct key, or None if there are many."""
        distinct = f"SELECT DISTINCT {', '.join(keys)} FROM {table} given LIMIT {FEW_ROWS + 1}"
        if len(rows := self.database.rows(distinct)) > FEW_ROWS:
            return None
        identifiers = list({cell for row in rows for cell in row[: len(cells)] if cell})
        terms = dict(zip(identifiers, self.decode(identifiers), strict=True))
        return [(row, self._evaluate(expression, cells, map(terms.get, row))) for row in rows]

    def _evaluate_many(
        self,
        table: str,
        keys: Sequence[str],
        expression: Expression,
        cells: Cells,
        from_sql: Callable[[SqlValue], str | None],
        from_python: Callable[[Term], str],
    ) -> str:
        """A table with a `text` for each distinct key, from SQL where it can and else Python."""
        names = _names(keys)
        named = ", ".join(f"{key} AS {name}" for key, name in zip(keys, names, strict=True))
        inputs = self._table(f"SELECT DISTINCT {named} FROM {table} given").name
        listed, operands, compiled = ", ".join(names), {}, None
        if may_translate(expression):
            operands = {
                variable: self.operand(f"SELECT nullif({name}, 0) FROM {inputs}", name)
                for variable, name in zip(cells, names, strict=False)
            }
            compiled = compile_expression(expression, operands, from_sql)
        if compiled:
            source = f"FROM {inputs}{_joins(operands)}"
            select = f"SELECT {listed}, ({compiled.sql})::VARCHAR AS text {source}"
            results = self._table(f"{select} WHERE NOT {compiled.rest or 'false'}")
            rest = compiled.rest and f"SELECT {listed} {source} WHERE {compiled.rest}"
        else:
            results = self._table(f"SELECT *, '' AS text FROM {inputs} WHERE false")
            rest = f"FROM {inputs}"
        if rest:
            fields = ", ".join(f"cells[{place + 1}]" for place in range(len(names) + 1))
            for lines in self._in_python(rest, names, expression, cells, from_python):
                results.append(f"SELECT {fields} FROM {CELLS}", lines)
        return results.name

    def _in_python(
        self,
        inputs: str,
        names: Sequence[str],
        expression: Expression,
        cells: Cells,
        write: Callable[[Term], str],
    ) -> Iterator[str]:
        """Blocks of lines, each with a key and its result. No cache keeps the terms."""
        for name in names[: len(cells)]:
            inputs = (
                f"SELECT given.*, term.text AS text_{name} FROM {self.texts} term"
                f" RIGHT JOIN ({inputs}) given ON term.id = given.{name}"
            )
        lines: list[str] = []
        size = 0
        for batch in batches(self.database, inputs):
            for row in batch:
                terms = (text and from_text(text) for text in row[len(names) :])
                value = self._evaluate(expression, cells, terms)
                if value is not None and (text := write(value)):
                    lines.append("\t".join([*map(str, row[: len(names)]), text]))
                    size += len(lines[-1])
                if size > _CHARACTERS_AT_ONCE:
                    yield "\n".join(lines)
                    lines, size = [], 0
        if lines:
            yield "\n".join(lines)

    def _evaluate(self, expression: Expression, cells: Cells, terms: Iterable[Any]) -> Term | None:
        self._budget.check("evaluating an expression")
        return evaluate(expression, dict(zip(cells, terms, strict=False)))

    def _written(self, value: SqlValue) -> str | None:
        if value.cell is None:
            return text_of(value)
        # An input that is passed on keeps its lexical form and its datatype.
        return f"(SELECT term.text FROM {self.texts} term WHERE term.id = {value.cell})"


def _marked(value: SqlValue) -> str:
    return f"CASE WHEN {holds(value)} THEN 't' END"


def _mark(value: Term) -> str:
    return "t" if value == TRUE else ""


def _needed(expression: Expression, cells: Cells) -> Cells:
    return {variable: cells[variable] for variable in inputs_of(expression) if variable in cells}


def _joins(operands: Mapping[Variable, Operand]) -> str:
    return "".join(operand.join for operand in operands.values())


def _names(keys: Sequence[str]) -> list[str]:
    return [f"key{place}" for place in range(len(keys))]


def _on(keys: Sequence[str]) -> str:
    return " AND ".join(f"r.{name} = {key}" for name, key in zip(_names(keys), keys, strict=True))


def _own(expression: Expression) -> str:
    return "given.* EXCLUDE (volatile_row)" if is_volatile(expression) else "given.*"

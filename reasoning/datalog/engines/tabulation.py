"""A computed relation over many inputs: in SQL wherever that is exact, and else in batches."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from hornbeam.model.formulas import AggregateFunction
from hornbeam.model.terms import Term
from hornbeam.reasoning.builtins.library.aggregates import from_total
from hornbeam.reasoning.datalog.engines.computation import ComputedCondition
from hornbeam.reasoning.datalog.engines.program import ComputedRelation
from hornbeam.reasoning.expressions.aggregates import ExactSum, exact_sum, extreme
from hornbeam.reasoning.expressions.batches import batches
from hornbeam.reasoning.expressions.compiler import Compiler, Operand, compile_expression, holds
from hornbeam.reasoning.expressions.sql_values import SqlValue, text_of
from hornbeam.reasoning.expressions.tree import may_translate
from hornbeam.reasoning.store.database import Row, ScratchTable
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.fragments import integer_rows
from hornbeam.reasoning.store.values import Kind


def _shared_compiler(facts: FactSet) -> Compiler:
    """The owner of the tables that queries on these facts read. Rules often share a column."""
    if not isinstance(facts.scratch, Compiler):
        facts.scratch = Compiler(facts.terms)
    return facts.scratch


def compile_test(
    computation: ComputedCondition, operand: Callable[[str, Compiler], Operand]
) -> str | None:
    """A condition in SQL, if that covers all values of the inputs."""
    expression = computation.expression
    if expression is None or not may_translate(expression) or computation.over_names.reads_names:
        return None
    compiler = _shared_compiler(computation.facts)
    operands = {variable: operand(variable.name, compiler) for variable in computation.inputs}
    compiled = compile_expression(expression, operands, _test)
    if compiled is None or compiled.rest:
        return None
    computation.note_suited()
    return f"({compiled.sql})"


def tabulate(call: ComputedRelation, inputs: str, facts: FactSet) -> tuple[str, int]:
    """A table `x0, x1 ...` of the inputs and outputs for a query's distinct rows, and its size."""
    database = facts.database
    names = [f"x{i}" for i in range(len(call.inputs) + len(call.outputs))]
    table = database.scratch_table(_shared_compiler(facts), integer_rows((), names))
    with database.temporary(inputs) as given:
        rest: str | None = f"FROM {given}"
        compiler, computation = Compiler(facts.terms), call.computation
        if computation and computation.expression and computation.over_names.reads_names:
            equal = f"(SELECT member FROM {facts.equality_table})"
            has_names = " OR ".join(f"{name} IN {equal}" for name in names[: len(call.inputs)])
            plain = database.scratch_table(compiler, f"{rest} WHERE NOT ({has_names})").name
            unsolved = _solve_in_sql(call, computation, plain, table, compiler)
            rest = " UNION ALL ".join(filter(None, [f"{rest} WHERE {has_names}", unsolved]))
        elif computation and computation.expression:
            rest = _solve_in_sql(call, computation, given, table, compiler)
        for rows in batches(database, rest) if rest else ():
            solved = zip(rows, call.solve(rows), strict=True)
            table.append(integer_rows([r + each for r, found in solved for each in found], names))
            facts.terms.trim_cache()
    return table.name, database.value(f"SELECT count(*) FROM {table.name}")


def _solve_in_sql(
    call: ComputedRelation,
    computation: ComputedCondition,
    given: str,
    table: ScratchTable,
    compiler: Compiler,
) -> str | None:
    """Adds the rows that SQL can compute, and returns a query for the other inputs, if any."""
    expression, terms = computation.expression, computation.facts.terms
    if expression is None or not may_translate(expression):
        return f"FROM {given}"
    names = [f"x{i}" for i in range(len(call.inputs))]
    operands = {
        variable: compiler.operand(f"SELECT {name} FROM {given}", name)
        for variable, name in zip(computation.inputs, names, strict=True)
    }
    compiled = compile_expression(expression, operands, _result if call.outputs else _test)
    if compiled is None:
        return f"FROM {given}"
    computation.note_suited()
    listed = ", ".join(names)
    source = f"FROM {given}{''.join(operand.join for operand in operands.values())}"
    if not call.outputs:
        table.append(f"SELECT {listed} {source} WHERE {compiled.sql}")
    else:
        results = f"SELECT {listed}, ({compiled.sql})::VARCHAR AS text {source}"
        with terms.database.temporary(results) as written:
            before = terms.size
            terms.add_texts(f"SELECT DISTINCT text FROM {written} WHERE text IS NOT NULL")
            computation.note_new_terms(terms.size - before)
            table.append(f"SELECT {listed}, id FROM {terms.table} JOIN {written} USING (text)")
        terms.note_computed(f"SELECT x{len(names)} FROM {table.name}", before)
    return compiled.rest and f"SELECT {listed} {source} WHERE {compiled.rest}"


def aggregate_in_sql(
    function: AggregateFunction, members: str, width: int, size: int, facts: FactSet
) -> tuple[dict[Row, Any], Callable[[Any], Term | None]] | None:
    """What SQL computes for each group, and how that becomes the result. None if it is not exact.

    `members` is a query for `width` keys and the value.
    """
    compiler, cell = Compiler(facts.terms), f"x{width}"
    operand = compiler.operand(f"SELECT {cell} FROM ({members})", cell)
    is_sum = function in ("sum", "avg")
    sql = exact_sum(operand, cell, size) if is_sum else extreme(function, operand, cell)
    if sql is None:
        return None
    cells = ", ".join([*(f"x{i}" for i in range(width)), sql])
    rows = facts.database.rows(f"SELECT {cells} FROM ({members}){operand.join} GROUP BY ALL")
    if not is_sum:
        facts.terms.texts_of({row[-1][0] for row in rows})
        return {row[:-1]: row[-1][0] for row in rows}, facts.terms.decode

    def result(fields: dict[str, Any]) -> Term | None:
        digits, scale, count, *_ = ExactSum(**fields)
        return from_total(function, Fraction(digits, 10**scale) if scale else digits, count)

    return {row[:-1]: row[-1] for row in rows}, result


def _test(value: SqlValue) -> str | None:
    """What can only be an error is left to Python, which says why."""
    return None if value.kind is Kind.UNBOUND else holds(value)


def _result(value: SqlValue) -> str | None:
    """An IRI is left to Python, which finds its representative."""
    return None if value.kind in (Kind.UNBOUND, Kind.IRI) else text_of(value, by_value=True)

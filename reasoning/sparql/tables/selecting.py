"""Runs a SELECT as SQL: all of it, or its pattern for Oxigraph to finish."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from hornbeam.model import sparql as tree
from hornbeam.model.sparql import Bind, GroupPattern, Select, SetFunction, TextRow, Values
from hornbeam.model.terms import Variable
from hornbeam.model.vocabulary import XSD
from hornbeam.reasoning.sparql.dataset import ClosureTriples, Graphs
from hornbeam.reasoning.sparql.tables.patterns import PatternCompiler
from hornbeam.reasoning.sparql.tables.relations import UNIT, NoSqlTranslationError, SolutionTable

# DuckDB plans deeply nested statements slowly, and then refuses them.
_MAX_PATTERNS = 100
# Up to this many solutions are sorted before LIMIT and OFFSET, so that pages do not overlap.
_MAX_SORTED = 20_000_000


def select_in_tables(
    select: Select, graphs: Graphs, triples: ClosureTriples, max_values: int
) -> list[TextRow] | Select:
    """The rows, or a selection that has the solutions of the pattern as its VALUES.

    Raises NoSqlTranslationError if Oxigraph needs the triples themselves.
    """
    if _size(select) > _MAX_PATTERNS or tree.reads_triples(*select.modifiers):
        raise NoSqlTranslationError
    compiler = PatternCompiler(triples, select)
    relation, rest = _compile_most(compiler, select.where, graphs)
    if not rest.parts and not rest.filters:
        try:
            return _rows(compiler, _finished(compiler, select, relation))
        except NoSqlTranslationError:
            pass
    needed = tree.mentioned(rest, *select.modifiers)
    if select.counts_whole_rows:
        needed = tree.in_scope(select.where)
    variables = tuple(each for each in needed if compiler.column(each) in relation.columns)
    sql = f"{_projected([*map(compiler.column, variables)], relation)} LIMIT {max_values + 1}"
    with triples.database.joins_as_written(), triples.database.temporary(sql) as table:
        if triples.database.value(f"SELECT count(*) FROM {table}") > max_values:
            raise NoSqlTranslationError
        rows = _rows(compiler, f"FROM {table}")
    solved = Values(variables, rows if variables else [()] * len(rows))
    return replace(select, where=GroupPattern((solved, *rest.parts), rest.filters))


def solutions_of(
    pattern: tree.Pattern, variables: Sequence[Variable], graphs: Graphs, triples: ClosureTriples
) -> Values:
    """All solutions of a pattern that the tables can always answer."""
    compiler = PatternCompiler(triples, pattern)
    relation = compiler.extend(UNIT, pattern, graphs)
    rows = _rows(compiler, _projected([compiler.cell(v, relation) for v in variables], relation))
    return Values(tuple(variables), rows if variables else [()] * len(rows))


def _size(select: Select) -> int:
    return sum(
        len(node.triples) if isinstance(node, tree.BasicPattern) else 1 + len(node.filters)
        for node in tree.walk(select.where)
        if isinstance(node, tree.BasicPattern | GroupPattern)
    )


def _compile_most(
    compiler: PatternCompiler, where: GroupPattern, graphs: Graphs
) -> tuple[SolutionTable, GroupPattern]:
    """As much of a group as the tables can do, and a rest that reads no triple."""
    relation, done = UNIT, 0
    try:
        for part in where.parts:
            relation, done = compiler.extend(relation, part, graphs), done + 1
    except NoSqlTranslationError:
        pass
    parts, filters = where.parts[done:], []
    later = set(tree.in_scope(*parts))
    for condition in where.filters:
        try:
            if not later.isdisjoint(tree.mentioned(condition)):
                raise NoSqlTranslationError
            relation = compiler.filter(relation, condition, graphs)
        except NoSqlTranslationError:
            filters.append(condition)
    if tree.reads_triples(*parts, *filters):
        raise NoSqlTranslationError
    return relation, GroupPattern(parts, tuple(filters))


def _finished(compiler: PatternCompiler, select: Select, relation: SolutionTable) -> str:
    """The SQL for a projection of variables and counts, with its groups and its slice."""
    keys = [key for key in select.grouping if isinstance(key, Variable)]
    if select.having or select.order or select.values or len(keys) < len(select.grouping):
        raise NoSqlTranslationError
    cells = [_output(compiler, item, relation) for item in select.projection]
    sql = _projected(cells, relation)
    if keys:
        sql += f" GROUP BY one, {', '.join(compiler.cell(key, relation) for key in keys)}"
    if select.distinct:
        sql = f"SELECT DISTINCT * FROM ({sql})"
    if select.projection and select.is_paged and relation.size <= _MAX_SORTED:
        sql = f"FROM ({sql}) ORDER BY ALL"
    limit = "" if select.limit is None else f" LIMIT {select.limit}"
    return f"{sql}{limit} OFFSET {select.offset}"


def _output(compiler: PatternCompiler, item: Variable | Bind, relation: SolutionTable) -> str:
    match item:
        case Variable():
            return compiler.cell(item, relation)
        case Bind(SetFunction("COUNT", None, False)):
            counted = "*"
        case Bind(SetFunction("COUNT", Variable() as variable, distinct)):
            counted = "DISTINCT " * distinct + compiler.cell(variable, relation)
        case _:
            raise NoSqlTranslationError
    return f"""'"' || count({counted}) || '"^^<{XSD.integer.value}>'"""


def _projected(cells: Sequence[str], relation: SolutionTable) -> str:
    named = ", ".join(f"{cell} AS x{place}" for place, cell in enumerate(cells))
    return f"SELECT {named or 'NULL AS nothing'} FROM ({relation.sql})"


def _rows(compiler: PatternCompiler, sql: str) -> list[TextRow]:
    """Runs a query whose columns hold cells or texts."""
    triples = compiler.triples
    with triples.database.joins_as_written():
        rows = triples.database.rows(sql)
    cells = {cell for row in rows for cell in row if type(cell) is int}
    texts = compiler.new_texts | triples.texts(cells - compiler.new_texts.keys())
    return [tuple(map(texts.get, row, row)) for row in rows]

"""GROUP BY and the set functions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from hornbeam.model.datatypes import literal_of
from hornbeam.model.errors import Notice
from hornbeam.model.sparql import SetFunction
from hornbeam.model.term_text import from_text, to_text
from hornbeam.model.terms import Literal
from hornbeam.model.vocabulary import XSD
from hornbeam.reasoning.expressions.aggregates import ExactSum, exact_sum, extreme
from hornbeam.reasoning.expressions.compiler import Operand
from hornbeam.reasoning.sparql.solutions.relations import SolutionTable, selection
from hornbeam.reasoning.sparql.solutions.rows import Solution, SolutionRows
from hornbeam.reasoning.sparql.solutions.workspace import Multiset, Workspace
from hornbeam.reasoning.store.fragments import integer_rows

_ON_VALUES = ("SUM", "AVG", "MIN", "MAX")


class SetFunctionCall(NamedTuple):
    """`inputs` has the argument's column, or for `COUNT(DISTINCT *)` all that are in scope."""

    function: SetFunction
    inputs: tuple[str, ...]
    output: str


def grouped(
    space: Workspace, solutions: Multiset, keys: Sequence[str], calls: Sequence[SetFunctionCall]
) -> Multiset:
    """A solution for each group, with its keys and the results. Without keys there is one group."""
    if isinstance(solutions, SolutionRows):
        return _group_rows(space, solutions, keys, calls)
    if not keys and not calls:
        return SolutionRows((), [()])
    table = space.as_table(solutions)
    typed = {call.inputs[0] for call in calls if call.function.function in _ON_VALUES}
    operands = {}
    if typed:
        table = space.stored(table)
        if table.size <= space.few:
            return _group_rows(space, space.as_rows(table), keys, calls)
        operands = {
            column: space.expressions.operand(f"SELECT {column} FROM ({table.sql})", column)
            for column in typed.intersection(table.columns)
        }
    cells = [f"{table.cell(key)} AS {key}" for key in keys]
    cells += [f"{_in_sql(table, call, operands)} AS {call.output}" for call in calls]
    joins = "".join(operand.join for operand in operands.values())
    grouping = f"GROUP BY {', '.join(map(str, range(1, len(keys) + 2)))}" if keys else ""
    sql = f"{selection(cells)} FROM ({table.sql}) given{joins} {grouping}"
    columns = (*keys, *(call.output for call in calls))
    groups = SolutionTable(sql, columns, table.certain.intersection(keys), 1)
    if keys and all(call.function.function in ("COUNT", "SAMPLE") for call in calls):
        groups = space.stored(replace(groups, resources=table.resources.intersection(keys)))
        if groups.size > space.few:
            return _with_counts_as_terms(space, groups, calls)
    return _finish_in_python(space, groups, calls)


def _group_rows(
    space: Workspace, solutions: SolutionRows, keys: Sequence[str], calls: Sequence[SetFunctionCall]
) -> SolutionRows:
    members: dict[Solution, list[int]] = defaultdict(list) if keys else {(): []}
    for index, key in enumerate(solutions.cells(keys)):
        members[key].append(index)
    found = SolutionRows(tuple(keys), list(members))
    for call in calls:
        is_star = call.function.argument is None
        cells = solutions.cells(call.inputs) if is_star else solutions.column(call.inputs[0])
        groups = ([cells[index] for index in group] for group in members.values())
        found = found.extended(call.output, [_apply(space, call.function, g) for g in groups])
    return found


def _in_sql(table: SolutionTable, call: SetFunctionCall, operands: Mapping[str, Operand]) -> str:
    """A count, a cell, an exact sum, or the list of cells that Python needs."""
    function, cells = call.function, [*map(table.cell, call.inputs)]
    distinct = "DISTINCT " * function.distinct
    if function.argument is None:
        return f"count(DISTINCT row({', '.join(['one', *cells])}))" if distinct else "count(*)"
    if function.function == "COUNT":
        return f"count({distinct}{cells[0]})"
    if function.function == "SAMPLE":
        return f"min({cells[0]})"
    operand, sql = operands.get(call.inputs[0]), None
    if operand and function.function in ("MIN", "MAX"):
        sql = extreme(function.function, operand, cells[0])
    elif operand and function.function in ("SUM", "AVG") and not distinct:
        sql = exact_sum(operand, cells[0], table.size)
    # Sorted, since the order in which threads fill a list varies.
    return sql or f"list_sort(list({cells[0]}))"


def _with_counts_as_terms(
    space: Workspace, groups: SolutionTable, calls: Sequence[SetFunctionCall]
) -> SolutionTable:
    """However many the groups are, they have few distinct counts."""
    for column in (call.output for call in calls if call.function.function == "COUNT"):
        rows = space.database.rows(f"SELECT DISTINCT {column} FROM ({groups.sql})")
        texts = {count: _count(count) for (count,) in rows}
        cells = space.cells(texts.values())
        pairs = integer_rows([(n, cells[text]) for n, text in texts.items()], ("number", "cell"))
        sql = (
            f"SELECT l.* REPLACE (cell AS {column}) FROM ({groups.sql}) l"
            f" JOIN ({pairs}) r ON {column} = number"
        )
        groups = space.as_table(replace(groups.with_sql(sql), certain=groups.certain | {column}))
    return groups


def _finish_in_python(
    space: Workspace, groups: SolutionTable, calls: Sequence[SetFunctionCall]
) -> SolutionRows:
    fetched = space.database.rows(f"SELECT {', '.join(groups.columns)} FROM ({groups.sql})")
    found = SolutionRows(groups.columns, fetched)
    functions = {call.output: call.function for call in calls}
    cells: set[Any] = set()
    for column in found.columns:
        name = functions[column].function if column in functions else "SAMPLE"
        if name == "SAMPLE":
            cells.update(found.column(column))
        elif name != "COUNT":
            cells.update(*(each for each in found.column(column) if isinstance(each, list)))
    texts = space.texts(cells - {None})
    columns = [
        _decoded(space, functions.get(column), found.column(column), texts)
        for column in found.columns
    ]
    return SolutionRows(found.columns, [*zip(*columns, strict=True)])


def _decoded(
    space: Workspace, function: SetFunction | None, cells: list[Any], texts: Mapping[int, str]
) -> list[str | None]:
    if function is None or function.function == "SAMPLE":
        return [*map(texts.get, cells)]
    if function.function == "COUNT":
        return [*map(_count, cells)]
    if cells and isinstance(cells[0], dict):
        return [_from_sum(space, function.function, ExactSum(**fields)) for fields in cells]
    return [_apply(space, function, [*map(texts.get, group or ())]) for group in cells]


def _from_sum(space: Workspace, name: str, total: ExactSum) -> str:
    from hornbeam.reasoning.builtins.library import arithmetic
    from hornbeam.reasoning.builtins.library.sparql_operators import as_decimal

    if total.bound < total.solutions:
        _note_left_out(space, name)
    is_mean = name == "AVG" and total.bound > 0
    divisor = 10**total.scale * (total.bound if is_mean else 1)
    term = literal_of(arithmetic.to_decimal(Fraction(total.digits, divisor)))
    return to_text(as_decimal(term) if total.is_decimal or is_mean else term)


def _count(number: int) -> str:
    return f'"{number}"^^<{XSD.integer.value}>'


def _apply(space: Workspace, function: SetFunction, texts: list[Any]) -> str | None:
    """The result for one group. As in SQL, an unbound value or an error does not count."""
    name, bound = function.function, [text for text in texts if text is not None]
    if name not in ("COUNT", "SAMPLE") and len(bound) < len(texts):
        _note_left_out(space, name)
    if function.distinct or name in ("MIN", "MAX"):
        bound = list(dict.fromkeys(bound))
    if name == "COUNT":
        return _count(len(bound))
    if name == "SAMPLE":
        return bound[0] if bound else None
    space.check()
    if name == "GROUP_CONCAT":
        return _concatenation(space, bound, function.separator)
    from hornbeam.reasoning.builtins.library import sparql_operators as operators

    if name in ("MIN", "MAX"):
        choose = min if name == "MIN" else max
        return choose(sorted(bound), key=lambda t: operators.sort_key(from_text(t)), default=None)
    terms = {text: from_text(text) for text in set(bound)}
    result = operators.total([terms[text] for text in bound])
    if result is None:
        _note(space, f"{name} has no value for a group that holds something other than a number")
    elif name == "AVG" and bound:
        result = operators.divide(result, literal_of(len(bound)))
    return to_text(result) if result else None


def _concatenation(space: Workspace, texts: Sequence[str], separator: str) -> str | None:
    """Escapes are kept as they are, so the terms need not be parsed."""
    if any(text.startswith(("_", "<<")) for text in texts):
        _note(space, "GROUP_CONCAT has no value for a group with a blank node or a triple term")
        return None
    parts = [
        text[1 : text.rindex('"')] if text[0] == '"' else _escaped(text[1:-1]) for text in texts
    ]
    return f'"{_escaped(separator).join(parts)}"'


@lru_cache(maxsize=64)
def _escaped(text: str) -> str:
    return to_text(Literal(text))[1:-1]


def _note_left_out(space: Workspace, name: str) -> None:
    _note(space, f"{name} leaves out the solutions in which its argument has no value")


def _note(space: Workspace, message: str) -> None:
    if all(notice.message != message for notice in space.notices):
        space.notices.append(Notice(message))

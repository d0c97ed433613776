"""Values from Python as pieces of SQL."""

from __future__ import annotations

from collections.abc import Collection, Sequence

_INLINE_ROWS = 8
_INLINE_VALUES = 50
_MANY_ROWS = 1_000


def text_literal(text: str) -> str:
    """For the few places, such as file names, where SQL takes no parameter."""
    return "'" + text.replace("'", "''") + "'"


def integer_rows(rows: Collection[Sequence[int]], columns: Sequence[str]) -> str:
    """A query that yields these rows."""
    if len(rows) >= _MANY_ROWS:
        # Most rows share their predicate, and each cell in the text has to be split again.
        by_column = dict(zip(columns, zip(*rows, strict=True), strict=True))
        fixed = {name: cells[0] for name, cells in by_column.items() if len(set(cells)) == 1}
        if 0 < len(fixed) < len(columns):
            rest = [name for name in columns if name not in fixed]
            texts = zip(*(map(str, by_column[name]) for name in rest), strict=True)
            cells = ", ".join(f"{fixed.get(name, name)} AS {name}" for name in columns)
            return f"SELECT {cells} FROM ({listed_rows([*map(','.join, texts)], rest)})"
    return listed_rows([",".join(map(str, row)) for row in rows], columns)


def listed_rows(rows: Collection[str], columns: Sequence[str]) -> str:
    """A query for rows of integers between commas: the quickest way in without a data frame."""
    if not rows:
        return f"SELECT {', '.join(f'0 AS {name}' for name in columns)} WHERE false"
    if len(rows) <= _INLINE_ROWS:
        values = ", ".join(f"({row})" for row in rows)
        return f"SELECT * FROM (VALUES {values}) AS given({', '.join(columns)})"
    text = ";".join(rows)
    if len(columns) == 1:
        return f"SELECT unnest(string_split('{text}', ';'))::INTEGER AS {columns[0]}"
    cells = ", ".join(f"cells[{i}]::INTEGER AS {name}" for i, name in enumerate(columns, 1))
    lines = f"SELECT unnest(string_split('{text}', ';')) AS line"
    return f"SELECT {cells} FROM (SELECT string_split(line, ',') AS cells FROM ({lines}))"


def among(column: str, values: Collection[int]) -> str:
    """A condition that holds where the column has one of the values."""
    if not values:
        return "false"
    if len(values) <= _INLINE_VALUES:
        return f"{column} IN ({', '.join(map(str, values))})"
    return f"{column} IN ({integer_rows([(value,) for value in values], ['value'])})"

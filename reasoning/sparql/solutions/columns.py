"""The names of the columns of solutions, which are the same in Python and in SQL."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from typing import TypeAlias

from hornbeam.model.terms import Variable

# For some columns, the only terms that the rest of the query can use. Evaluation may leave out a
# solution that binds such a column to another value: this is sideways information passing.
Candidates: TypeAlias = Mapping[str, Collection[str]]


def column_of(variable: Variable) -> str:
    return _column(variable.name)


def columns_of(variables: Iterable[Variable]) -> tuple[str, ...]:
    return tuple([_column(variable.name) for variable in variables])


@lru_cache(maxsize=4096)
def _column(name: str) -> str:
    """In hexadecimal, as SQL ignores case and a variable's name is the user's text."""
    return f"v{name.encode().hex()}"


def number_column(serial: int) -> str:
    """A column that holds the numbers of solutions, and no terms."""
    return f"n{serial}"


def holds_terms(column: str) -> bool:
    return column[0] == "v"

"""Rows that hold integers by value, so that a search need not encode each one that it computes."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from operator import itemgetter
from typing import Any, TypeAlias

from hornbeam.model.vocabulary import XSD
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.dictionary import LITERAL_KIND, Dictionary

# Each cell is an integer's value, or an `OtherTerm`.
ValueRow: TypeAlias = tuple[Any, ...]


class OtherTerm:
    """A term that is no integer. Arithmetic and ordering raise TypeError on it."""

    __slots__ = ("identifier",)

    def __init__(self, identifier: int) -> None:
        self.identifier = identifier

    def __str__(self) -> str:
        return f"#{self.identifier}"


class _LongInteger(int):
    """It goes back by its identifier, since Python refuses to write thousands of digits."""

    identifier: int

    def __str__(self) -> str:
        return f"#{self.identifier}"


class IntegerCodec:
    """It owns the tables that its queries read."""

    def __init__(self, terms: Dictionary) -> None:
        self._terms = terms
        self._cells: dict[int, int | OtherTerm] = {}

    def decode(self, rows: Sequence[Row]) -> list[ValueRow]:
        new = {cell for row in rows for cell in row}.difference(self._cells)
        literals = self._terms.texts_of([cell for cell in new if cell & 3 == LITERAL_KIND])
        for cell in new:
            value = self._terms.integer_of(cell) if cell in literals else None
            if value is not None and value.bit_length() > 64:
                value = _LongInteger(value)
                value.identifier = cell
            self._cells[cell] = OtherTerm(cell) if value is None else value
        return [tuple(map(self._cells.__getitem__, row)) for row in rows]

    def encode(self, rows: Sequence[ValueRow], computed: Collection[int]) -> str:
        """A query for the identifiers of some rows, whose integers enter the dictionary.

        A built-in gave those in the `computed` places.
        """
        terms, database, before = self._terms, self._terms.database, self._terms.size
        columns = {f"x{at}": [*map(itemgetter(at), rows)] for at in range(len(rows[0]))}
        cells = {n: str(c[0].identifier) for n, c in columns.items() if _is_one_other_term(c)}
        varying = [name for name in columns if name not in cells]
        lists = ", ".join(f"unnest(string_split(?, ',')) AS {name}" for name in varying)
        texts = (",".join(map(str, columns[name])) for name in varying)
        with database.temporary(f"SELECT {lists or 0}", *texts) as given:
            source = given
            for name in varying:
                text = f"""'"' || {name} || '"^^<{XSD.integer.value}>'"""
                integers = f"FROM {given} WHERE NOT starts_with({name}, '#')"
                terms.add_texts(f"SELECT DISTINCT {text} AS text {integers}")
                source = f"({terms.table} by_{name} RIGHT JOIN {source} ON by_{name}.text = {text})"
                cells[name] = f"coalesce(by_{name}.id, try_cast({name}[2:] AS INTEGER))"
            listed = ", ".join(f"{cells[name]} AS {name}" for name in columns)
            table = database.scratch_table(self, f"SELECT {listed} FROM {source}").name
        for place in computed:
            terms.note_computed(f"SELECT x{place} FROM {table}", before)
        return f"FROM {table}"


def _is_one_other_term(column: list[Any]) -> bool:
    return isinstance(column[0], OtherTerm) and column.count(column[0]) == len(column)

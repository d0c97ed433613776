"""Brings a query's rows into Python a batch at a time, so that memory stays bounded."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from hornbeam.reasoning.store.database import Database

# Up to this many rows, Python is quicker than the statements that prepare SQL.
FEW_ROWS = 200
ROWS_AT_ONCE = 20_000


def batches(database: Database, sql: str) -> Iterator[list[tuple[Any, ...]]]:
    """Other statements may run between two batches."""
    with database.temporary(f"SELECT *, row_number() OVER () AS place FROM ({sql})") as table:
        for start in range(0, database.value(f"SELECT count(*) FROM {table}"), ROWS_AT_ONCE):
            part = f"place > {start} AND place <= {start + ROWS_AT_ONCE}"
            yield database.rows(f"SELECT * EXCLUDE (place) FROM {table} WHERE {part}")

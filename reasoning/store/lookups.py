"""Finds a few rows of a table by scanning it."""

from collections.abc import Collection, Sequence

from hornbeam.reasoning.store.database import Database, Row
from hornbeam.reasoning.store.tables import Table


def find_rows(
    database: Database,
    table: str,
    columns: Sequence[str],
    places: Sequence[int],
    wanted: Collection[Row],
) -> list[Row]:
    return Table(database, table, columns).find(places, wanted)

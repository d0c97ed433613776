"""Look-ups in a changing table against a list of rows, by scanning and from the sorted copy."""

import pytest
from hypothesis import given, settings

from hornbeam.reasoning.store import lookups
from hornbeam.reasoning.store.database import Database
from hornbeam.reasoning.store.fragments import integer_rows
from tests.reasoning.datalog.generators import randoms

COLUMNS = ("p", "s", "o")


@pytest.fixture(scope="module")
def database():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lookups, "SCANS_BEFORE_COPY", 2)
        patch.setattr(lookups, "LEAST_ROWS_COPIED", 0)
        yield Database()


@settings(max_examples=15)
@given(randoms)
def test_lookups_follow_every_kind_of_change(database, random):
    def some_rows(width=3):
        return [tuple(random.choices(range(4), k=width)) for _ in range(random.randint(1, 12))]

    table, rows = database.new_name("table"), []
    database.execute(f"CREATE TABLE {table} (p INTEGER, s INTEGER, o INTEGER)")
    for change in random.choices(["insert", "delete", "test", "sql"], [6, 3, 2, 1], k=12):
        if change == "insert":
            rows += (new := some_rows())
            database.execute(f"INSERT INTO {table} {integer_rows(new, COLUMNS)}")
        elif change == "sql":
            rows = [row for row in rows if row[1] != 1]
            database.execute(f"DELETE FROM {table} WHERE s = 1")
        else:
            doomed, test = set(some_rows()), "o > 1" * (change == "test")
            gone = [row for row in rows if row in doomed and (row[2] > 1 or not test)]
            rows = [row for row in rows if row not in gone]
            assert sorted(lookups.delete_rows(database, table, COLUMNS, doomed, test)) == sorted(
                gone
            )
        index = database.indexes.get(table)
        if index and index.copying and random.random() < 0.7:
            index.copying.join()
            assert index.copy
        places = sorted(random.sample(range(3), random.randint(1, 3)))
        wanted = set(some_rows(len(places)))
        expected = [row for row in rows if tuple(row[place] for place in places) in wanted]
        assert sorted(lookups.find_rows(database, table, COLUMNS, places, wanted)) == sorted(
            expected
        )
    assert sorted(database.rows(f"FROM {table}")) == sorted(rows)


def test_rows_keep_their_numbers_through_large_changes_and_a_snapshot(database, tmp_path):
    fill = "SELECT 1 AS p, range::INTEGER AS s, 2 AS o FROM range({}, {})"
    database.execute(f"CREATE TABLE large AS {fill.format(0, 300_000)}")
    database.execute("DELETE FROM large WHERE s < 250000")
    before = database.rows("SELECT rowid FROM large WHERE s = 299999")
    database.execute(f"INSERT INTO large {fill.format(300_000, 2_000_000)}")
    database.save(tmp_path / "snapshot", b"")
    assert database.rows("SELECT rowid FROM large WHERE s = 299999") == before

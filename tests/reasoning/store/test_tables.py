"""A changing table against a list of rows, by scanning and through its sorted index."""

import pytest
from hypothesis import given, settings

from hornbeam.reasoning.store import tables
from hornbeam.reasoning.store.database import Database
from hornbeam.reasoning.store.fragments import integer_rows
from hornbeam.reasoning.store.tables import Table
from tests.reasoning.datalog.generators import randoms

COLUMNS = ("p", "s", "o")


@pytest.fixture(scope="module")
def database():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tables, "SCANS_BEFORE_INDEX", 1)
        patch.setattr(tables, "LEAST_ROWS_INDEXED", 0)
        yield Database()


def new_table(database):
    name = database.new_name("table")
    database.execute(f"CREATE TABLE {name} (p INTEGER, s INTEGER, o INTEGER)")
    return Table(database, name, COLUMNS)


@settings(max_examples=15)
@given(randoms)
def test_lookups_follow_every_kind_of_change(database, random):
    def some_rows(width=3):
        return [tuple(random.choices(range(3), k=width)) for _ in range(random.randint(1, 12))]

    table, rows = new_table(database), []
    for change in random.choices(["insert", "delete", "sql"], [6, 5, 1], k=12):
        if change == "insert":
            rows += (new := some_rows())
            table.insert(new, integer_rows(new, COLUMNS))
        elif change == "sql":
            rows = [row for row in rows if row[1] != 1]
            table.write(f"DELETE FROM {table.name} WHERE s = 1")
        else:
            keys = set(some_rows())
            assert sorted(table.delete(keys)) == sorted(row for row in rows if row in keys)
            rows = [row for row in rows if row not in keys]
        if random.random() < 0.7:
            database._connection.join_threads()
        places = sorted(random.sample(range(3), random.randint(1, 3)))
        wanted = set(some_rows(len(places)))
        expected = {row for row in rows if tuple(row[place] for place in places) in wanted}
        assert set(table.find(places, wanted)) == expected
        cells = {place: {row[at] for row in wanted} for at, place in enumerate(places)}
        expected = {row for row in rows if all(row[place] in cells[place] for place in cells)}
        assert set(table.find_few(cells, 1000)) == expected
        assert not expected or table.find_few(cells, len(expected) - 1) is None
    assert sorted(database.rows(f"FROM {table.name}")) == sorted(rows)


def test_the_index_survives_a_renumbering_of_the_rows(database):
    table = new_table(database)
    table.write(f"INSERT INTO {table.name} SELECT 1, range, 2 FROM range(200000)")
    for _ in range(2):
        table.find([1], [(0,)])
    database._connection.join_threads()
    number = f"SELECT rowid FROM {table.name} WHERE s = 199999"
    before = database.value(number)
    table.delete([(1, s, 2) for s in range(90_000)])
    database.execute("CHECKPOINT")
    assert database.value(number) != before
    assert table._index.sorted

    assert table.delete([(1, 91_000, 2)]) == [(1, 91_000, 2)]
    assert table.find([1], [(5,), (91_000,), (91_001,)]) == [(1, 91_001, 2)]
    assert database.value(f"SELECT count(*) FROM {table.name} WHERE s > 91000") == 108_999

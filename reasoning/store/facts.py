"""A set of facts that grows in rounds."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from hornbeam.model.formulas import Atom, Neg, Triple
from hornbeam.model.terms import Variable
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.store.database import Database, Row
from hornbeam.reasoning.store.dictionary import TYPE, Dictionary
from hornbeam.reasoning.store.fragments import integer_rows
from hornbeam.reasoning.store.rows import (
    TRIPLES,
    Fact,
    Key,
    Shape,
    columns,
    from_row,
    generalizations,
    key_of,
    to_row,
)
from hornbeam.reasoning.store.tables import Table


class FactSet:
    """Tables of facts as `rows` lays them out, each with the `round` that added it.

    Equal individuals are stored once, under their representative; `expanded` lists them all.
    Triples are generalised: any term may stand anywhere.
    """

    def __init__(self, database: Database, terms: Dictionary) -> None:
        self.database = database
        self.terms = terms
        self.round = 0
        # Every member of a class of equal terms, the representative too, to its representative.
        self.representatives: dict[int, int] = {}
        # Rounds that only closed relations transitively. The other rows generate those.
        self.transitive_rounds: set[int] = set()
        # The owner of tables that queries on the facts need, until the facts next change.
        self.scratch: object = None
        self._tables: dict[Shape, str] = {}
        self._indexed: dict[str, Table] = {}
        self._history: defaultdict[Key, list[tuple[int, int]]] = defaultdict(list)
        self._sizes: Counter[Key] = Counter()
        self._equality_table: str | None = None
        self._members: dict[int, list[int]] | None = None
        self._borrowed_from: FactSet | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "scratch": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _members=None)
        for table in self._tables.values() if self._borrowed_from is None else ():
            self.database.drop_after(self, table)

    @property
    def shapes(self) -> list[Shape]:
        return list(self._tables)

    @property
    def keys(self) -> list[Key]:
        """The key of each class and predicate that has facts."""
        return [
            key
            for key, size in self._sizes.items()
            if size and key[1] is not None and key != (TRIPLES, TYPE, None)
        ]

    def __len__(self) -> int:
        return sum(self._sizes[shape, None, None] for shape in self._tables)

    def table(self, shape: Shape = TRIPLES) -> str:
        """The name under which queries read the facts of a shape."""
        if shape not in self._tables:
            name = self.database.new_name("facts", self)
            fields = ", ".join(f"{column} INTEGER" for column in (*columns(shape), "round"))
            self.database.execute(f"CREATE TABLE {name} ({fields})")
            self._tables[shape] = name
        return self._tables[shape]

    def _table(self, shape: Shape) -> Table:
        name = self.table(shape)
        if name not in self._indexed:
            self._indexed[name] = Table(self.database, name, columns(shape))
        return self._indexed[name]

    def find(self, shape: Shape, places: Sequence[int], wanted: Collection[Row]) -> list[Row]:
        """The rows whose cells in some places are among those wanted."""
        return self._table(shape).find(places, wanted)

    def expect_look_ups(self) -> None:
        self._table(TRIPLES).expect_look_ups()

    def find_few(self, wanted: Mapping[int, Collection[int]], most: int) -> list[Row] | None:
        """The triples with one of the wanted cells in each given place, unless they are many."""
        return self._table(TRIPLES).find_few(wanted, most)

    def constant(self, identifier: int) -> str:
        """A term as SQL."""
        return str(identifier)

    def count(self, key: Key, after: int = -1) -> int:
        """How many facts under a key came after a round; too many once some were deleted."""
        if after < 0:
            return self._sizes.get(key, 0)
        total = 0
        for number, added in reversed(self._history.get(key, ())):
            if number <= after:
                break
            total += added
        return total

    def since(self, shape: Shape, after: int) -> str:
        """A query for the rows that came after a round."""
        return f"SELECT {', '.join(columns(shape))} FROM {self.table(shape)} WHERE round > {after}"

    def insert(self, shape: Shape, sql: str, *, distinct: bool = False) -> int:
        """Adds a query's rows as a new round, and returns how many were new."""
        table, names = self.table(shape), ", ".join(columns(shape))
        select = f"SELECT {'' if distinct else 'DISTINCT'} * FROM ({sql}) AS found({names})"
        new = f"SELECT {names}, {self.round + 1} FROM"
        if not self.count((shape, None, None)):
            new += f" ({select}) ORDER BY p"
        else:
            # This way round, the candidates are hashed and not the big table.
            new += f" {table} RIGHT JOIN ({select}) USING ({names}) WHERE round IS NULL"
        counts = self._counts(shape, f"INSERT INTO {table} {new} RETURNING *")
        self.scratch = None
        if added := sum(count for _, count in counts):
            self.database.expect_rows(len(self) + added)
            self.round += 1
            self._note(counts, 1)
        return added

    def insert_rows(self, shape: Shape, rows: Collection[Row]) -> int:
        return self.insert(shape, integer_rows(rows, columns(shape))) if rows else 0

    def add(self, facts: Iterable[Fact]) -> int:
        """Adds ground facts, and returns how many were new."""
        return sum(self.insert_rows(shape, rows) for shape, rows in self.encode(facts).items())

    def encode(self, facts: Iterable[Fact]) -> dict[Shape, list[Row]]:
        """The rows of ground facts, with each term replaced by its representative."""
        term_rows = [to_row(fact) for fact in facts]
        identifiers = self.terms.encode_all(term for _, row in term_rows for term in row)
        cells = map(self.representative, identifiers) if self.representatives else iter(identifiers)
        rows: dict[Shape, list[Row]] = defaultdict(list)
        for shape, row in term_rows:
            rows[shape].append(tuple([next(cells) for _ in row]))
        return rows

    def delete(self, shape: Shape, condition: str) -> int:
        counts = self._counts(
            shape, f"DELETE FROM {self.table(shape)} WHERE {condition} RETURNING *"
        )
        self._note(counts, -1)
        return sum(count for _, count in counts)

    def apply(self, shape: Shape, added: Collection[Row], removed: Collection[Row]) -> None:
        """Adds rows that are known to be new, and deletes rows that are known to be there."""
        table = self._table(shape)
        self.round += 1
        if removed:
            table.delete(removed)
            self.transitive_rounds = set()
        if added:
            table.insert(
                added, f"SELECT *, {self.round} FROM ({integer_rows(added, table.columns)})"
            )
        for part, sign in ((removed, -1), (added, 1)):
            self._note(Counter(key_of(shape, row) for row in part).items(), sign)

    def recount(self, last_round: int, shapes: Collection[Shape]) -> None:
        """Counts the facts again, after a rollback to the given round and shapes."""
        self.round = last_round
        self._tables = {shape: self._tables[shape] for shape in shapes}
        self._sizes.clear()
        self._history.clear()
        for shape, table in self._tables.items():
            self._note(self._counts(shape, f"FROM {table}"), 1)

    def copy(self, *, share_triples: bool = False) -> FactSet:
        """An independent copy; with `share_triples`, one to which no triple may be added."""
        twin = FactSet(self.database, self.terms)
        twin.round = self.round
        twin.representatives = dict(self.representatives)
        twin.transitive_rounds = set(self.transitive_rounds)
        twin._sizes = self._sizes.copy()
        twin._history.update((key, list(steps)) for key, steps in self._history.items())
        if share_triples:
            twin._tables[TRIPLES], twin._borrowed_from = self.table(), self
            twin._indexed[self.table()] = self._table(TRIPLES)
        for shape, table in self._tables.items():
            if shape not in twin._tables:
                twin._tables[shape] = self.database.scratch_table(twin, f"FROM {table}").name
        return twin

    def become(self, other: FactSet) -> None:
        """Replaces the content with that of another set, which must not be used afterwards."""
        vars(self).update(vars(other))
        self._borrowed_from = other

    def representative(self, identifier: int) -> int:
        return self.representatives.get(identifier, identifier)

    def set_representatives(self, representatives: dict[int, int]) -> None:
        self.representatives = representatives
        if self._equality_table:
            self.database.drop(self._equality_table)
        self._equality_table = self._members = None

    @property
    def members(self) -> Mapping[int, list[int]]:
        """The terms that each representative stands for."""
        if self._members is None:
            members: dict[int, list[int]] = {}
            for member, representative in sorted(self.representatives.items()):
                members.setdefault(representative, []).append(member)
            self._members = members
        return self._members

    @property
    def equality_table(self) -> str:
        """`representatives` as a table with the columns `member` and `representative`."""
        if self._equality_table is None:
            rows = integer_rows(self.representatives.items(), ("member", "representative"))
            self._equality_table = self.database.scratch_table(self, rows).name
        return self._equality_table

    def expand(self, sql: str, names: Iterable[str]) -> str:
        """A query with each row repeated for all terms equal to those in the named columns."""
        if self.representatives:
            for name in names:
                sql = (
                    f"SELECT found.* REPLACE (coalesce(member, found.{name}) AS {name})"
                    f" FROM ({sql}) AS found"
                    f" LEFT JOIN {self.equality_table} ON found.{name} = representative"
                )
        return sql

    def expanded(self, shape: Shape = TRIPLES, condition: str = "true") -> str:
        """A query for the facts whose stored row meets a condition, with equality expanded."""
        names = columns(shape)
        select = f"SELECT {', '.join(names)} FROM {self.table(shape)} WHERE {condition}"
        return self.expand(select, names)

    def decode(self, shape: Shape, sql: str) -> list[Fact]:
        """A query's rows as facts of the model."""
        rows = self.database.rows(sql)
        cells = iter(self.terms.decode_all(cell for row in rows for cell in row))
        return [from_row(shape, [next(cells) for _ in row]) for row in rows]

    def matching(self, pattern: Fact, *, expand: bool = True) -> list[Fact]:
        """The facts that agree with a pattern wherever it has no variable."""
        shape, terms = to_row(pattern)
        names = columns(shape)
        given = {n: t for n, t in zip(names, terms, strict=True) if not isinstance(t, Variable)}
        wanted = dict(zip(given, self.terms.encode_all(given.values()), strict=True))
        condition = " AND ".join(f"{n} = {self.representative(i)}" for n, i in wanted.items())
        cells = ", ".join(f"{wanted.get(name, name)} AS {name}" for name in names)
        sql = f"SELECT {cells} FROM {self.table(shape)} WHERE {condition or 'true'}"
        free = [name for name in names if expand and name not in wanted]
        return self.decode(shape, self.expand(sql, free))

    def __iter__(self) -> Iterator[Triple | Atom | Neg]:
        """Every fact but the internal ones, as Python objects: for small sets."""
        for shape in self.shapes:
            for fact in self.decode(shape, self.expanded(shape)):
                if isinstance(fact, Triple | Neg) or (
                    isinstance(fact, Atom) and fact.predicate not in INTERNAL
                ):
                    yield fact

    def _counts(self, shape: Shape, statement: str) -> list[tuple[Key, int]]:
        """Runs a statement, and counts the rows that it returns under each key."""
        concept = f"CASE WHEN p = {TYPE} THEN o END" if shape == TRIPLES else "NULL"
        counting = f"SELECT p, {concept}, count(*) FROM returned GROUP BY 1, 2"
        found = self._table(shape).write(f"WITH returned AS ({statement}) {counting}")
        return [((shape, predicate, name), count) for predicate, name, count in found]

    def _note(self, changes: Iterable[tuple[Key, int]], sign: int) -> None:
        self.scratch = None
        counts: Counter[Key] = Counter()
        for exact, count in changes:
            for key in generalizations(exact):
                counts[key] += count
        for key, count in counts.items():
            self._sizes[key] += sign * count
            if sign > 0:
                self._history[key].append((self.round, count))

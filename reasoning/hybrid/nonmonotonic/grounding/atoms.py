"""Numbers the undecided atoms: those in the upper bound and not in the lower bound."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import cast

from hornbeam.model.terms import Constant
from hornbeam.reasoning.datalog.engines.program import EncodedAtom
from hornbeam.reasoning.owl.gap.grounding import GroundAtom, GroundAtoms
from hornbeam.reasoning.rules.clauses import Relational
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.equality import representative_of
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.fragments import among, integer_rows
from hornbeam.reasoning.store.rows import Shape, columns, from_row, to_row

# Takes the place of an atom number for a fact of the lower bound.
CERTAIN = 0


def pattern_of(atom: Relational, facts: FactSet) -> EncodedAtom:
    """An atom with a variable of its own wherever it has no constant, its predicate apart."""
    shape, (predicate, *arguments) = to_row(atom)
    is_named = isinstance(predicate, Constant) or shape >= 0
    first = representative_of(facts, predicate) if is_named else "p"
    cells = (
        representative_of(facts, term) if isinstance(term, Constant) else f"x{place}"
        for place, term in enumerate(arguments)
    )
    return EncodedAtom(shape, (first, *cells))


def matches(pattern: EncodedAtom) -> str:
    cells = zip(columns(pattern.shape), pattern.arguments, strict=True)
    return " AND ".join(f"{n} = {cell}" for n, cell in cells if isinstance(cell, int)) or "true"


class UndecidedAtoms:
    """The undecided atoms with their numbers, in a table for each shape."""

    def __init__(self, lower: FactSet, upper: FactSet) -> None:
        self.lower, self.upper = lower, upper
        self.size = 0
        self.tables: dict[Shape, str] = {}
        database = upper.database
        for shape in sorted(upper.shapes):
            if count := upper.count((shape, None, None), lower.round):
                cells = ", ".join(columns(shape))
                sql = (
                    f"SELECT {cells},"
                    f" ({self.size} + row_number() OVER (ORDER BY {cells}))::INTEGER AS atom"
                    f" FROM {upper.table(shape)} WHERE round > {lower.round}"
                )
                self.tables[shape] = database.scratch_table(self, sql).name
                self.size += count

    def has(self, pattern: EncodedAtom) -> bool:
        return bool(self.upper.count(pattern.key, self.lower.round))

    def matching(self, atoms: Iterable[Relational], without: Collection[int] = ()) -> list[int]:
        """The numbers of the facts that match an atom, and name none of some terms."""
        tests = defaultdict(list)
        for pattern in {pattern_of(atom, self.upper) for atom in atoms}:
            if self.has(pattern):
                tests[pattern.shape].append(f"({matches(pattern)})")
        queries = (
            f"SELECT atom FROM {self.tables[shape]} WHERE ({' OR '.join(each)})"
            + "".join(f" AND NOT {among(cell, without)}" for cell in columns(shape) if without)
            for shape, each in tests.items()
        )
        return sorted(atom for sql in queries for (atom,) in self.upper.database.rows(sql))

    def numbered(self, atom: Relational) -> dict[Row, int]:
        """The rows of all possible facts for an atom, each with its number or CERTAIN."""
        pattern = pattern_of(atom, self.upper)
        if not self.upper.count(pattern.key):
            return {}
        return self._numbers(pattern.shape, f"WHERE {matches(pattern)}")

    def look_up(self, atoms: Iterable[GroundAtom]) -> dict[GroundAtom, int]:
        """The number, or CERTAIN, for each of some facts that is possible."""
        locate = GroundAtoms(self.upper).row
        numbers: dict[GroundAtom, int] = {}
        by_shape: dict[Shape, dict[Row, GroundAtom]] = defaultdict(dict)
        for atom in atoms:
            shape, row = locate(atom)
            by_shape[shape][row] = atom
        for shape, rows in by_shape.items():
            names = columns(shape)
            chosen = f"SEMI JOIN ({integer_rows(rows, names)}) USING ({', '.join(names)})"
            numbers |= {rows[row]: number for row, number in self._numbers(shape, chosen).items()}
        return numbers

    def add_to(self, facts: FactSet, atoms: Collection[int]) -> None:
        for shape, table in self.tables.items() if atoms else ():
            cells = ", ".join(columns(shape))
            sql = f"SELECT {cells} FROM {table} WHERE {among('atom', atoms)}"
            facts.insert(shape, sql, distinct=True)

    def decode(self, atoms: Collection[int]) -> dict[int, Relational]:
        found = {}
        for shape, table in self.tables.items() if atoms else ():
            rows: Sequence[Row] = self.upper.database.rows(
                f"FROM {table} WHERE {among('atom', atoms)}"
            )
            cells = iter(self.upper.terms.decode_all(cell for row in rows for cell in row[:-1]))
            for row in rows:
                found[row[-1]] = cast(Relational, from_row(shape, [next(cells) for _ in row[:-1]]))
        return found

    def _numbers(self, shape: Shape, selection: str) -> dict[Row, int]:
        cells = ", ".join(columns(shape))
        sql = f"SELECT {cells} FROM {self.upper.table(shape)} {selection}"
        if shape in self.tables:
            sql = (
                f"SELECT {cells}, atom FROM ({sql}) LEFT JOIN {self.tables[shape]} USING ({cells})"
            )
        else:
            sql = f"SELECT *, NULL FROM ({sql})"
        rows = self.upper.database.rows(f"{sql} ORDER BY ALL")
        return {row[:-1]: row[-1] or CERTAIN for row in rows}

"""What the sources assert, as they wrote it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from hornbeam.model.datatypes import is_well_formed
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.formulas import Triple
from hornbeam.model.records import record
from hornbeam.model.sources import RelationFile, TripleFile
from hornbeam.model.spelling import to_text
from hornbeam.model.terms import XSD_STRING, Literal, Term
from hornbeam.reasoning.store import bulk, files
from hornbeam.reasoning.store.bulk import NotCanonicalError
from hornbeam.reasoning.store.database import Database, Row, UnreadableFileError
from hornbeam.reasoning.store.dictionary import LITERAL_KIND, TYPE, Dictionary, by_value
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.lookups import delete_rows
from hornbeam.reasoning.store.rows import TRIPLES, Fact, Key, Shape, columns, key_of, to_row

_FILES_AT_ONCE = 50


@record
class Change:
    """Rows that were asserted and retracted. Another source or graph may still assert either."""

    added: Collection[tuple[Shape, Row]] = ()
    removed: Collection[tuple[Shape, Row]] = ()


@record
class Mark:
    row: int
    round: int
    ill_formed: int


class Assertions:
    """The asserted facts, which reasoning never changes.

    The table `asserted(s, p, o, written, graph, source)` has a row for each triple of each source.
    `written` spells the object where that differs from its canonical form, `graph` is NULL
    outside named graphs, and `source` indexes `source_names`. The table
    `spellings(s, p, o, written)` does the same for the literals of other atoms.
    """

    def __init__(self, database: Database) -> None:
        self.database = database
        self.terms = Dictionary(database)
        self.atoms = FactSet(database, self.terms)
        self.source_names: list[str] = []
        # For each source, the last round of `atoms` that it filled.
        self.atom_sources: dict[int, str] = {}
        # The keys of the triples, from rules or tables, that have a literal as their subject.
        self.generalized_keys: set[Key] = set()
        self._has_spellings = False
        self._ill_formed: list[str] = []
        triple = "s INTEGER, p INTEGER, o INTEGER, written VARCHAR"
        database.execute(f"CREATE TABLE asserted ({triple}, graph INTEGER, source INTEGER)")
        database.execute(f"CREATE TABLE spellings ({triple})")

    @property
    def has_spellings(self) -> bool:
        """Whether any literal is written otherwise than in its canonical form."""
        self.note_spellings(self.terms.result_spellings)
        self.terms.result_spellings.clear()
        return self._has_spellings

    @property
    def notices(self) -> tuple[Notice, ...]:
        if not (texts := sorted(set(self._ill_formed))):
            return ()
        shown = ", ".join(text[:120] for text in texts[:3])
        message = f"{len(texts)} literal(s) do not fit their datatype and have no value"
        return (Notice(f"{message}, such as {shown}"),)

    def table(self, shape: Shape) -> str:
        return "asserted" if shape == TRIPLES else self.atoms.table(shape)

    def count(self) -> int:
        triples = self.database.value(
            "SELECT count(*) FROM (SELECT DISTINCT s, p, o FROM asserted)"
        )
        return int(triples) + len(self.atoms)

    def mark(self) -> Mark:
        """The present state, to compare with after additions."""
        rows = self.database.value("SELECT coalesce(max(rowid), -1) FROM asserted")
        return Mark(rows, self.atoms.round, len(self._ill_formed))

    def added_since(self, mark: Mark, most: int) -> list[tuple[Shape, Row]] | None:
        """The rows added after a mark, or None if there are more than `most`."""
        found: list[tuple[Shape, Row]] = []
        for shape in (TRIPLES, *self.atoms.shapes):
            new = f"rowid > {mark.row}" if shape == TRIPLES else f"round > {mark.round}"
            sql = f"SELECT {', '.join(columns(shape))} FROM {self.table(shape)} WHERE {new}"
            found += ((shape, row) for row in self.database.rows(f"{sql} LIMIT {most + 1}"))
        return found if len(found) <= most else None

    def roll_back(self, mark: Mark) -> None:
        self.database.execute(f"DELETE FROM asserted WHERE rowid > {mark.row}")
        self.atoms.truncate(mark.round)
        del self._ill_formed[mark.ill_formed :]

    def fact_set(self) -> FactSet:
        """A new set of all asserted facts."""
        facts = self.atoms.copy()
        facts.insert(TRIPLES, "SELECT p, s, o FROM asserted")
        return facts

    def load_triples(self, named_files: Sequence[tuple[str, TripleFile]]) -> None:
        named_files = [each for each in named_files if each[1].path.stat().st_size]
        self.database.expect_rows(sum(file.path.stat().st_size for _, file in named_files) // 100)
        before = len(self.source_names)
        self.source_names.extend(name for name, _ in named_files)
        try:
            for start in range(0, len(named_files), _FILES_AT_ONCE):
                batch = [file for _, file in named_files[start : start + _FILES_AT_ONCE]]
                self._load_batch(batch, before + start)
        except (NotCanonicalError, UnreadableFileError) as error:
            self.database.execute(f"DELETE FROM asserted WHERE source >= {before}")
            del self.source_names[before:]
            if not all(file.checked for _, file in named_files):
                raise NotCanonicalError(error.message) from None
            limit = f"a triple may take at most {files.LONGEST_LINE:,} bytes"
            raise InputError(f"{limit}: {error.message}") from None
        if any(file.checked for _, file in named_files):
            odd = f"s & 3 = {LITERAL_KIND} AND source >= {before}"
            uses = f"SELECT DISTINCT p, 0, if(p = {TYPE}, o, 0) FROM asserted WHERE {odd}"
            self.generalized_keys.update(key_of(TRIPLES, row) for row in self.database.rows(uses))

    def load_relation(self, file: RelationFile) -> None:
        if not file.path.stat().st_size:
            return
        self.database.expect_rows(file.path.stat().st_size // 100)
        names = [f"c{i + 1}" for i in range(file.arity)]
        texts = f"({files.relation_texts(file)})"
        predicate = self.terms.encode(file.predicate)
        with bulk.encoding(self.terms, texts, names, self._spelling) as encoding:
            joins = " ".join(f"JOIN {encoding} by_{n} ON by_{n}.text = {n}" for n in names)
            cells = ", ".join(f"by_{n}.id AS {n}, by_{n}.written AS written_{n}" for n in names)
            with self.database.temporary(f"SELECT {cells} FROM {texts} {joins}") as rows:
                self.atoms.insert(file.arity, f"SELECT {predicate}, {', '.join(names)} FROM {rows}")
                for name in names:
                    self.database.execute(
                        f"INSERT INTO spellings SELECT DISTINCT c1, {predicate}, {name},"
                        f" written_{name} FROM {rows} WHERE {name} & 3 = {LITERAL_KIND}"
                    )

    def add(self, facts: Iterable[Fact], source: str, graph: Term | None = None) -> None:
        """Asserts ground facts of the model."""
        facts = list(facts)
        triples = [to_row(fact)[1] for fact in facts if isinstance(fact, Triple)]
        atoms = [fact for fact in facts if not isinstance(fact, Triple)]
        if triples:
            if source not in self.source_names:
                self.source_names.append(source)
            name = "NULL" if graph is None else self.terms.encode(graph)
            self._insert("asserted", triples, f", {name}, {self.source_names.index(source)}")
            odd = (self.terms.encode_all(row) for row in triples if isinstance(row[1], Literal))
            self.generalized_keys.update(key_of(TRIPLES, row) for row in odd)
        self.atoms.add(atoms)
        rows = (to_row(atom)[1] for atom in atoms)
        self.note_spellings((row[0], row[1], term) for row in rows for term in row[1:])

    def remove(self, triples: Iterable[Triple], graph: Term | None = None) -> list[Row]:
        """Retracts triples, by value, from one graph or else from all. Returns their rows."""
        cells = iter(self.terms.find_all(term for triple in triples for term in to_row(triple)[1]))
        rows = {(p, s, o) for p, s, o in zip(cells, cells, cells, strict=True) if p and s and o}
        if not rows:
            return []
        condition = "" if graph is None else f"graph = {self.terms.encode(graph)}"
        return delete_rows(self.database, "asserted", columns(TRIPLES), rows, condition)

    def note_spellings(self, uses: Iterable[Sequence[Term]]) -> None:
        """Remembers how literals were written, given as (predicate, subject, literal)."""
        typed = [
            use for use in uses if isinstance(use[2], Literal) and use[2].datatype != XSD_STRING
        ]
        if typed:
            self._insert("spellings", typed, "")

    def _insert(self, table: str, rows: Sequence[Sequence[Term]], more_cells: str) -> None:
        identifiers = iter(self.terms.encode_all(term for row in rows for term in row))
        written = {term: self._spelling(term) for term in {row[2] for row in rows}}
        lines = [
            f"{next(identifiers)}\t{next(identifiers)}\t{next(identifiers)}\t{written[row[2]]}"
            for row in rows
        ]
        self.database.execute(
            f"INSERT INTO {table} SELECT cells[2], cells[1], cells[3], nullif(cells[4], '')"
            f"{more_cells} FROM {bulk.CELLS}",
            "\n".join(lines),
        )

    def _spelling(self, term: Term) -> str:
        """How a term is written, or nothing if that is its canonical form."""
        if not isinstance(term, Literal):
            return ""
        if by_value(term) != term:
            self._has_spellings = True
            return to_text(term)
        if not is_well_formed(term):
            self._ill_formed.append(to_text(term))
        return ""

    def _load_batch(self, batch: Sequence[TripleFile], first_source: int) -> None:
        texts = " UNION ALL ".join(
            f"SELECT *, {number} AS source FROM ({files.triple_texts(file)})"
            for number, file in enumerate(batch, first_source)
        )
        has_graphs = any(file.has_graphs for file in batch)
        names = ["s", "p", "o", "graph"] if has_graphs else ["s", "p", "o"]
        check = not all(file.checked for file in batch)
        size = sum(file.path.stat().st_size for file in batch)
        with (
            bulk.read_once(self.database, texts, size) as rows,
            bulk.encoding(self.terms, rows, names, self._spelling, check) as encoding,
        ):
            joins = " ".join(f"LEFT JOIN {encoding} by_{n} ON by_{n}.text = {n}" for n in names)
            graph = "by_graph.id" if has_graphs else "NULL"
            with self.database.joins_as_written():
                self.database.execute(
                    f"INSERT INTO asserted SELECT by_s.id, by_p.id, by_o.id, by_o.written, {graph},"
                    f" source FROM {rows} {joins}"
                )

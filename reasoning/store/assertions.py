"""What the sources assert, as they wrote it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Container, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

from hornbeam.model.datatypes import is_well_formed
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.formulas import Triple
from hornbeam.model.records import record
from hornbeam.model.sources import RelationFile, TripleFile
from hornbeam.model.term_text import from_text, to_text
from hornbeam.model.terms import XSD_STRING, Literal, Term
from hornbeam.reasoning.store import bulk, files
from hornbeam.reasoning.store.bulk import NotCanonicalError
from hornbeam.reasoning.store.database import Database, Row, UnreadableFileError
from hornbeam.reasoning.store.dictionary import LITERAL_KIND, TYPE, Dictionary, by_value
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import TRIPLES, Fact, Key, Shape, columns, key_of, to_row
from hornbeam.reasoning.store.tables import Table

Outcome = TypeVar("Outcome")

_FILES_AT_ONCE = 50
# The columns `s, p, o, written` from a line of `p, s, o, written`.
_CELLS = "cells[2], cells[1], cells[3], nullif(cells[4], '')"
# Beyond this many facts, a change is not brought into Python to be followed fact by fact.
_LARGEST_CHANGE = 20_000
_MOST_VARIANTS = 100_000


class Quad(NamedTuple):
    """`graph` is None outside named graphs."""

    triple: Triple
    graph: Term | None = None


class Assertion(NamedTuple):
    """A quad with its object as it was written, and the name of the source that asserts it."""

    quad: Quad
    source: str


@record
class Change:
    """Rows that were asserted and retracted. Another source or graph may still assert either."""

    added: Collection[tuple[Shape, Row]] = ()
    removed: Collection[tuple[Shape, Row]] = ()


@record
class _Savepoint:
    """What Python knew of the store when a transaction began."""

    revision: int
    terms: int
    round: int
    shapes: list[Shape]
    source_names: list[str]
    atom_sources: dict[int, str]
    generalized_keys: set[Key]
    ill_formed: int


class Assertions:
    """The asserted facts, which reasoning never changes.

    The table `asserted(s, p, o, written, graph, source)` has a row for each triple of each source.
    `written` is the object's text where that differs from its canonical form, `graph` is NULL
    outside named graphs, and `source` indexes `source_names`. The table
    `lexical_forms(s, p, o, written)` does the same for the literals of other atoms.

    After the first load, they change only within `transact`.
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
        self._has_lexical_variants = False
        self._variant_values: Container[int] | None = None
        self._ill_formed: list[str] = []
        triple = "s INTEGER, p INTEGER, o INTEGER, written VARCHAR"
        database.execute(f"CREATE TABLE asserted ({triple}, graph INTEGER, source INTEGER)")
        database.execute(f"CREATE TABLE lexical_forms ({triple})")
        database.execute("CREATE TABLE revision AS SELECT 0::BIGINT AS number")
        self._triples = Table(database, "asserted", columns(TRIPLES))
        # Counts the committed transactions, so that a cache can tell that it is out of date.
        self.revision = 0
        self._savepoint: _Savepoint | None = None
        # What the open transaction has added and removed; None if that is too much to list.
        self._log: tuple[list[Row], list[Row]] | None = None

    @property
    def has_lexical_variants(self) -> bool:
        """Whether any literal is written otherwise than in its canonical form."""
        if self.terms.result_lexical_forms:
            self.note_lexical_forms(self.terms.result_lexical_forms)
            self.terms.result_lexical_forms.clear()
        return self._has_lexical_variants

    @property
    def variant_values(self) -> Container[int]:
        """At least the values that are written in another form. It outlasts most changes."""
        if not self.has_lexical_variants:
            return ()
        if self._variant_values is None:
            uses = (f"SELECT o FROM {t} WHERE written <> ''" for t in ("asserted", "lexical_forms"))
            rows = self.database.rows(f"{' UNION '.join(uses)} LIMIT {_MOST_VARIANTS + 1}")
            every_literal = range(LITERAL_KIND, 2**31, 4)
            self._variant_values = every_literal if rows[_MOST_VARIANTS:] else {o for (o,) in rows}
        return self._variant_values

    @property
    def notices(self) -> tuple[Notice, ...]:
        mismatches = tuple(self.terms.mismatches.notices)
        if not (texts := sorted(set(self._ill_formed))):
            return mismatches
        shown = ", ".join(text[:120] for text in texts[:3])
        message = f"{len(texts)} literal(s) do not fit their datatype and have no value"
        return (Notice(f"{message}, such as {shown}"), *mismatches)

    def table(self, shape: Shape = TRIPLES) -> str:
        """The name under which queries read the facts of a shape."""
        return self._triples.name if shape == TRIPLES else self.atoms.table(shape)

    def find(self, shape: Shape, places: Sequence[int], wanted: Collection[Row]) -> list[Row]:
        """The rows whose cells in some places are among those wanted."""
        if shape == TRIPLES:
            return self._triples.find(places, wanted)
        return self.atoms.find(shape, places, wanted)

    def count(self) -> int:
        triples = self.database.value(
            "SELECT count(*) FROM (SELECT DISTINCT s, p, o FROM asserted)"
        )
        return int(triples) + len(self.atoms)

    def stored_triples(self) -> int:
        """Quicker than `count`: a triple counts once for each source and graph that has it."""
        return int(self.database.value("SELECT count(*) FROM asserted"))

    def transact(self, write: Callable[[], Outcome]) -> tuple[Outcome, Change | None]:
        """Runs `write` as one transaction. The change is None if it is too large to list.

        After any exception, `recover` must be called before the store is used again. This is no
        context manager, because Ctrl-C can come between a generator and its `with` block.
        """
        self._savepoint = before = _Savepoint(
            self.revision,
            self.terms.size,
            self.atoms.round,
            self.atoms.shapes,
            list(self.source_names),
            dict(self.atom_sources),
            set(self.generalized_keys),
            len(self._ill_formed),
        )
        self._log = [], []
        self.database.begin()
        outcome = write()
        change = self._change_since(before)
        self.revision += 1
        self.database.execute(f"UPDATE revision SET number = {self.revision}")
        self.database.commit()
        self._savepoint = self._log = None
        return outcome, change

    def recover(self) -> None:
        """Brings Python's state back in step with the database, after work was cut short.

        It can itself be interrupted and repeated.
        """
        self.database.reset()
        self._variant_values = None
        before = self._savepoint
        # Only the database knows whether an interrupted COMMIT went through.
        self.revision = self.database.value("FROM revision")
        if before is None or self.revision > before.revision:
            self.terms.recover()
            self.atoms.recount(self.atoms.round + 1, self.atoms.shapes)
        else:
            self.terms.recover(before.terms)
            self.atoms.recount(before.round, before.shapes)
            self._triples.drop_index()
            self.source_names = before.source_names
            self.atom_sources = before.atom_sources
            self.generalized_keys = before.generalized_keys
            del self._ill_formed[before.ill_formed :]
        self._savepoint = self._log = None

    def _change_since(self, before: _Savepoint) -> Change | None:
        if self._log is None:
            return None
        added, removed = ([(TRIPLES, row) for row in rows] for rows in self._log)
        for shape in self.atoms.shapes if self.atoms.round > before.round else ():
            rows = self._first_rows(self.atoms.table(shape), shape, f"round > {before.round}")
            added += ((shape, row) for row in rows)
        return Change(added, removed) if max(len(added), len(removed)) <= _LARGEST_CHANGE else None

    def _first_rows(self, table: str, shape: Shape, condition: str) -> list[Row]:
        select = f"SELECT {', '.join(columns(shape))} FROM {table}"
        return self.database.rows(f"{select} WHERE {condition} LIMIT {_LARGEST_CHANGE + 1}")

    def graph_names(self) -> list[Term]:
        rows = self.database.rows("SELECT DISTINCT graph FROM asserted WHERE graph IS NOT NULL")
        return self.terms.decode_all(graph for (graph,) in rows)

    def has_graph(self, graph: Term) -> bool:
        return bool(self.database.rows(f"FROM asserted WHERE {self.in_graph(graph)} LIMIT 1"))

    def in_graph(self, graph: Term | None) -> str:
        """A condition in SQL on the asserted triples."""
        if graph is None:
            return "graph IS NULL"
        (identifier,) = self.terms.find_all([graph])
        return f"graph = {identifier}" if identifier else "false"

    def quads(self, graph: Term | None) -> list[Quad]:
        select = (
            f"SELECT p, s, o, written, graph, source FROM asserted WHERE {self.in_graph(graph)}"
        )
        return [each.quad for each in self._decode(self.database.rows(select))]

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
            self._triples.write(f"DELETE FROM asserted WHERE source >= {before}")
            del self.source_names[before:]
            if not all(file.checked for _, file in named_files):
                raise NotCanonicalError(error.message) from None
            limit = f"a triple may take at most {files.LONGEST_LINE:,} bytes"
            raise InputError(f"{limit}: {error.message}") from None
        if self._log is not None and named_files:
            self._log[0].extend(self._first_rows("asserted", TRIPLES, f"source >= {before}"))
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
        with bulk.encoding(self.terms, texts, names, self._written_form) as encoding:
            joins = " ".join(f"JOIN {encoding} by_{n} ON by_{n}.text = {n}" for n in names)
            cells = ", ".join(f"by_{n}.id AS {n}, by_{n}.written AS written_{n}" for n in names)
            with self.database.temporary(f"SELECT {cells} FROM {texts} {joins}") as rows:
                self.atoms.insert(file.arity, f"SELECT {predicate}, {', '.join(names)} FROM {rows}")
                for name in names:
                    self.database.execute(
                        f"INSERT INTO lexical_forms SELECT DISTINCT c1, {predicate}, {name},"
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
            keys, lines = self._encode(triples)
            more = f"{name}, {self.source_names.index(source)}"
            self._triples.insert(keys, f"SELECT {_CELLS}, {more} FROM {bulk.CELLS}", lines)
            if self._log is not None:
                self._log[0].extend(keys)
            odd = (self.terms.encode_all(row) for row in triples if isinstance(row[1], Literal))
            self.generalized_keys.update(key_of(TRIPLES, row) for row in odd)
        self.atoms.add(atoms)
        rows = (to_row(atom)[1] for atom in atoms)
        self.note_lexical_forms((row[0], row[1], term) for row in rows for term in row[1:])

    def remove(
        self,
        quads: Collection[Quad],
        *,
        from_any_graph: bool = False,
        only: Callable[[Assertion], bool] | None = None,
    ) -> list[Assertion]:
        """Retracts quads, whichever source asserts them, or `only` some of those assertions.

        A literal matches those with its datatype and value: `05` matches `5`, but `5.0` does not.
        """
        cells = iter(self.terms.find_all(term for each in quads for term in to_row(each.triple)[1]))
        wanted: dict[Row, set[tuple[str, Term | None]]] = {}
        for (triple, graph), p, s, o in zip(quads, cells, cells, cells, strict=True):
            if p and s and o:
                wanted.setdefault((p, s, o), set()).add((_datatype(triple.object), graph))
        # One scan takes all rows with these keys, and the few that do not match are put back.
        rows = self._triples.delete(wanted, ("written", "graph", "source")) if wanted else []
        removed, kept = [], []
        for row, found in zip(rows, self._decode(rows), strict=True):
            triple, graph = found.quad
            matches = (_datatype(triple.object), None if from_any_graph else graph) in wanted[
                row[:3]
            ]
            if matches and (only is None or only(found)):
                removed.append(found)
                if self._log is not None:
                    self._log[1].append(row[:3])
            else:
                kept.append(row)
        if kept:
            lines = "\n".join("\t".join("" if c is None else str(c) for c in row) for row in kept)
            select = f"SELECT {_CELLS}, nullif(cells[5], ''), cells[6] FROM {bulk.CELLS}"
            self._triples.insert([row[:3] for row in kept], select, lines)
        return removed

    def _decode(self, rows: Sequence[tuple[Any, ...]]) -> list[Assertion]:
        """Takes rows of `p, s, o, written, graph, source`."""
        identifiers = list({cell for row in rows for cell in (*row[:3], row[4]) if cell})
        term = dict(zip(identifiers, self.terms.decode_all(identifiers), strict=True))
        found = []
        for p, s, o, written, graph, source in rows:
            triple = Triple(term[s], term[p], from_text(written) if written else term[o])
            found.append(Assertion(Quad(triple, term.get(graph)), self.source_names[source]))
        return found

    def note_lexical_forms(self, uses: Iterable[Sequence[Term]]) -> None:
        """Remembers how literals were written, given as (predicate, subject, literal)."""
        typed = [
            use for use in uses if isinstance(use[2], Literal) and use[2].datatype != XSD_STRING
        ]
        if typed:
            _, lines = self._encode(typed)
            self.database.execute(
                f"INSERT INTO lexical_forms SELECT {_CELLS} FROM {bulk.CELLS}", lines
            )

    def _encode(self, rows: Sequence[Sequence[Term]]) -> tuple[list[Row], str]:
        """The identifiers of rows of `p, s, o`, and the lines from which `_CELLS` reads them."""
        cells = iter(self.terms.encode_all(term for row in rows for term in row))
        keys: list[Row] = list(zip(cells, cells, cells, strict=True))
        written = {term: self._written_form(term) for term in {row[2] for row in rows}}
        pairs = zip(keys, rows, strict=True)
        return keys, "\n".join(f"{p}\t{s}\t{o}\t{written[row[2]]}" for (p, s, o), row in pairs)

    def _written_form(self, term: Term) -> str:
        """How a term is written, or nothing if that is its canonical form."""
        if not isinstance(term, Literal):
            return ""
        if by_value(term) != term:
            self._has_lexical_variants, self._variant_values = True, None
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
            bulk.encoding(self.terms, rows, names, self._written_form, check) as encoding,
        ):
            joins = " ".join(f"LEFT JOIN {encoding} by_{n} ON by_{n}.text = {n}" for n in names)
            graph = "by_graph.id" if has_graphs else "NULL"
            with self.database.joins_as_written():
                self._triples.write(
                    f"INSERT INTO asserted SELECT by_s.id, by_p.id, by_o.id, by_o.written, {graph},"
                    f" source FROM {rows} {joins}"
                )


def _datatype(term: Term) -> str:
    return term.datatype if isinstance(term, Literal) else ""

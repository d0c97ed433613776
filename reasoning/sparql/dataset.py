"""The graphs that a query sees, and their triples as SQL."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from hornbeam.model.term_text import from_text, is_triple_term, to_text
from hornbeam.model.terms import IRI, Literal, Term
from hornbeam.model.vocabulary import HORNBEAM
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.dictionary import (
    BLANK_KIND,
    IRI_KIND,
    OTHER_KIND,
    TYPE,
    by_value,
)
from hornbeam.reasoning.store.export import View, beyond_rdf, is_rdf, rdf_triples
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.store.lexical_forms import USES
from hornbeam.reasoning.store.rows import TRIPLES, key_of
from hornbeam.reasoning.theory import Theory

# The names of graphs whose merge is queried.
Graphs: TypeAlias = frozenset[IRI]
# What a pattern is matched in: a merge, or each named graph, whose name then goes in this column.
ActiveGraph: TypeAlias = Graphs | str

ASSERTED, INFERRED = HORNBEAM.asserted, HORNBEAM.inferred
EVERY_TRIPLE: Graphs = frozenset((ASSERTED, INFERRED))

# The places of the store's rows.
PREDICATE, SUBJECT, OBJECT = range(3)

# The texts of up to this many terms go through the dictionary's cache.
_MOST_TEXTS_CACHED = 2_000
# The lexical forms of a predicate with up to this many triples are kept between queries.
_MOST_FORMS_CACHED = 200_000
# After this many queries, the triples are taken to last for many more.
_STEADY_QUERIES = 10


@dataclass(frozen=True)
class Dataset:
    """`GRAPH ?g` ranges over `named`; None stands for the named graphs of the sources."""

    default: Graphs = EVERY_TRIPLE
    named: tuple[IRI, ...] | None = None
    # If there are any, the default graph is what follows from these graphs alone.
    premises: Graphs = frozenset()

    def with_inference(self) -> Dataset:
        """The dataset whose default graph also has what follows from this one's."""
        if not self.default or self.default == EVERY_TRIPLE:
            return self
        return Dataset(EVERY_TRIPLE, self.named, self.default)

    @classmethod
    def of(cls, default: Iterable[IRI], named: Iterable[IRI]) -> Dataset:
        """The dataset of FROM and FROM NAMED, or of the protocol's parameters."""
        graphs, names = frozenset(default), tuple(dict.fromkeys(named))
        if not graphs and not names:
            return cls()
        return cls(EVERY_TRIPLE if graphs >= EVERY_TRIPLE else graphs, names)


def source_graphs(assertions: Assertions) -> dict[IRI, int]:
    """The identifier of each graph that a source names with an IRI."""
    graphs = f"SELECT graph FROM {assertions.table()}"
    sql = f"SELECT text, id FROM {assertions.terms.table} WHERE id IN ({graphs})"
    rows = assertions.database.rows(f"{sql} AND id & 3 = {IRI_KIND} ORDER BY text")
    return {IRI(text[1:-1]): identifier for text, identifier in rows}


class ClosureTriples:
    """The RDF triples of a closure, for as long as it does not change.

    The store knows a literal by value. A *lexical variant* is a literal that a source wrote in
    another form than the canonical one, such as 1.50 for 1.5.
    """

    def __init__(self, assertions: Assertions, facts: FactSet) -> None:
        self.assertions = assertions
        self.facts = facts
        self.database = assertions.database
        self.terms = assertions.terms
        # How many queries have been asked of these triples.
        self.queries = 0
        self._expects_look_ups = False
        self._beyond_rdf: set[str] | None = None
        self._counts: dict[tuple[int | None, int | None], int] = {}
        self._forms: dict[int, dict[Row, list[str]]] = {}

    def count_query(self) -> None:
        self.queries += 1
        if self.queries == _STEADY_QUERIES:
            self.terms.expect_look_ups()

    def by_value(self, graphs: ActiveGraph, given: Mapping[str, int]) -> str:
        """SQL for `s, p, o` and perhaps `graph`, of which some are given. A value counts once."""
        if graphs != EVERY_TRIPLE:
            return f"SELECT DISTINCT * EXCLUDE (written) FROM ({self.with_written(graphs, given)})"
        facts = self.facts
        stored = equations({name: facts.representative(cell) for name, cell in given.items()})
        cells = ", ".join(f"{given.get(name, name)} AS {name}" for name in "spo")
        sql = f"SELECT {cells} FROM {facts.table()} WHERE {stored}"
        expanded = facts.expand(sql, [name for name in "spo" if name not in given])
        return f"FROM ({expanded}) WHERE {is_rdf(self.terms)}"

    @property
    def variants(self) -> str:
        """SQL for the distinct lexical variants, in the column `written`."""
        return f"SELECT DISTINCT written FROM {USES} WHERE written <> ''"

    def with_written(self, graphs: ActiveGraph, given: Mapping[str, int]) -> str:
        """Like `by_value`, with a row for each lexical form, and any variant in `written`."""
        if not isinstance(graphs, str):
            return self.as_written(graphs, equations(given))
        return (
            f"SELECT DISTINCT s, p, o, written, graph FROM {self.assertions.table()}"
            f" WHERE graph IS NOT NULL AND {equations(given)} AND {is_rdf(self.terms)}"
        )

    def as_written(self, graphs: Graphs, condition: str) -> str:
        """SQL for `s, p, o, written`, the last being the lexical variant of the object, if any."""
        views: list[View] = ["all"] if graphs == EVERY_TRIPLE else []
        if not views:
            views += ["asserted"] if ASSERTED in graphs else []
            views += ["inferred"] if INFERRED in graphs else []
        parts = [rdf_triples(self.assertions, self.facts, view, condition) for view in views]
        if not parts or not graphs <= EVERY_TRIPLE:
            names = [name for name in self.terms.find_all(graphs - EVERY_TRIPLE) if name]
            wanted = f"{among('graph', names)} AND ({condition})"
            parts.append(rdf_triples(self.assertions, self.facts, "asserted", wanted))
        return " UNION ".join(f"({part})" for part in parts) if len(parts) > 1 else parts[0]

    def find_few(self, wanted: Mapping[int, Collection[int]], most: int) -> list[Row] | None:
        """The triples with one of the wanted cells in each given place, unless they are many."""
        if not all(wanted.values()):
            return []
        facts, stored = self.facts, wanted
        # A single query, as on the command line, is not worth an index.
        if self.queries > 1 and not self._expects_look_ups:
            self._expects_look_ups = True
            facts.expect_look_ups()
        if facts.representatives:
            stored = {place: {*map(facts.representative, each)} for place, each in wanted.items()}
        rows = facts.find_few(stored, most)
        if rows and facts.representatives:
            equal = (each for row in rows for each in self._equal_triples(row, wanted))
            rows = [*itertools.islice(equal, most + 1)]
        if rows is None or len(rows) > most:
            return None
        rows = [row for row in rows if row[SUBJECT] & 3 <= BLANK_KIND and row[0] & 3 == IRI_KIND]
        if others := {row[OBJECT] for row in rows if row[OBJECT] & 3 == OTHER_KIND}:
            hidden = {
                c for c, text in self.terms.texts_of(others).items() if not is_triple_term(text)
            }
            rows = [row for row in rows if row[OBJECT] not in hidden]
        return rows

    def cells_by_value(self, constants: Collection[Term]) -> dict[Term, int] | None:
        """The identifier of each term, or None if one has none, and so matches nothing."""
        cells = self.terms.find_all(constants)
        found = {term: cell for term, cell in zip(constants, cells, strict=True) if cell}
        return found if len(found) == len(constants) else None

    def values_of(self, texts: Iterable[str]) -> set[int]:
        """The identifiers of the values of those terms that have one."""
        canonical = [
            to_text(by_value(from_text(text))) if text[0] == '"' != text[-1] else text
            for text in texts
        ]
        return set(self.terms.find_texts(canonical).values())

    def count(self, predicate: int | None, value: int | None) -> int:
        """About the number of triples with a predicate, and for rdf:type a class."""
        key = predicate, value if predicate == TYPE else None
        if key not in self._counts:
            if self.facts.count((TRIPLES, None, None)):
                row = [cell and self.facts.representative(cell) for cell in (key[0], 0, key[1])]
                self._counts[key] = self.facts.count(key_of(TRIPLES, row))
            else:
                self._counts[key] = self._asserted_counts.get(predicate, 0)
        return self._counts[key]

    def has_variants(self, predicate: Term) -> bool:
        """Whether an object of the predicate may be a lexical variant. A variable means any."""
        if not self.assertions.has_lexical_variants:
            return False
        known = self._predicates_with_variants
        return not isinstance(predicate, IRI) or to_text(predicate) in known

    def has_non_rdf_facts(self, predicate: IRI | None, theory: Theory) -> bool:
        """Whether a predicate, or with None any, has facts that RDF cannot hold."""
        if self._beyond_rdf is None:
            predicates = beyond_rdf(theory.assertions, self.facts, theory.heads)
            self._beyond_rdf = set(self.texts(predicates).values())
        found = self._beyond_rdf
        return bool(found) and (predicate is None or to_text(predicate) in found)

    def lexical_forms(self, triples: Collection[Row]) -> dict[Row, list[str]]:
        """The objects as written, of at least those triples in which that is not canonical."""
        found: dict[Row, list[str]] = {}
        variants = self.assertions.variant_values
        triples = [triple for triple in triples if triple[OBJECT] in variants]
        for predicate in {triple[PREDICATE] for triple in triples}:
            # Beside a writer, these triples may last for only a few queries.
            is_steady = self.queries > _STEADY_QUERIES
            if predicate in self._forms:
                forms = self._forms[predicate]
            elif is_steady and self.count(predicate, None) <= _MOST_FORMS_CACHED:
                forms = self._forms[predicate] = self._read_forms(f"p = {predicate}")
            else:
                subjects = among("s", {triple[SUBJECT] for triple in triples})
                forms = self._read_forms(f"p = {predicate} AND {subjects}")
            found.update({triple: forms[triple] for triple in triples if triple in forms})
        return found

    def lexical_variants(self, literal: Literal) -> list[str]:
        """The literal as it is given, in canonical form, and as the sources write its value."""
        canonical = to_text(by_value(literal))
        return [*dict.fromkeys([to_text(literal), canonical, *self._uses([canonical])[canonical]])]

    def in_case_of_sources(self, texts: Iterable[str]) -> dict[str, str]:
        """Each language-tagged string among these as the sources write it, whatever its case."""
        tagged = (text for text in texts if text[0] == '"' and text[-1] not in '">')
        canonical = {text: to_text(by_value(from_text(text))) for text in tagged}
        uses = self._uses(canonical.values()) if canonical else {}
        return {
            text: uses[value][0]
            for text, value in canonical.items()
            if uses[value] and text not in uses[value]
        }

    def texts(self, cells: Collection[int]) -> dict[int, str]:
        if len(cells) <= _MOST_TEXTS_CACHED or self.terms.holds_all:
            return self.terms.texts_of(cells)
        sql = f"SELECT id, text FROM {self.terms.table} WHERE {among('id', cells)}"
        return dict(self.database.rows(sql))

    def _uses(self, canonical: Collection[str]) -> dict[str, list[str]]:
        """For the canonical text of each value, the texts that the sources write for it."""
        texts = {cell: text for text, cell in self.terms.find_texts(canonical).items()}
        found = defaultdict(list)
        if texts and self.assertions.has_lexical_variants:
            sql = f"SELECT DISTINCT o, written FROM {USES} WHERE {among('o', texts)} ORDER BY ALL"
            for cell, written in self.database.rows(sql):
                found[texts[cell]].append(written or texts[cell])
        for text in texts.values():
            found.setdefault(text, [text])
        return found

    def _read_forms(self, condition: str) -> dict[Row, list[str]]:
        triples = self.as_written(EVERY_TRIPLE, f"{condition} AND o IN (SELECT o FROM {USES})")
        sql = (
            f"SELECT p, s, o, list(coalesce(written, text)) FROM ({triples})"
            f" JOIN {self.terms.table} ON id = o GROUP BY p, s, o"
        )
        return {(p, s, o): sorted(texts) for p, s, o, texts in self.database.rows(sql)}

    def _equal_triples(self, row: Row, wanted: Mapping[int, Collection[int]]) -> Iterable[Row]:
        choices = [self.facts.members.get(cell, [cell]) for cell in row]
        for place, cells in wanted.items():
            choices[place] = [cell for cell in choices[place] if cell in cells]
        return itertools.product(*choices)

    @cached_property
    def _predicates_with_variants(self) -> set[str]:
        condition = f"WHERE o IN (SELECT o FROM {USES})"
        stored = self.facts.expand(f"SELECT DISTINCT p FROM {self.facts.table()} {condition}", "p")
        predicates = f"({stored}) UNION (SELECT p FROM {self.assertions.table()} {condition})"
        sql = f"SELECT text FROM {self.terms.table} WHERE id IN ({predicates})"
        return {text for (text,) in self.database.rows(sql)}

    @cached_property
    def _asserted_counts(self) -> dict[int | None, int]:
        sql = f"SELECT p, count(*) FROM {self.assertions.table()} GROUP BY ROLLUP (p)"
        return dict(self.database.rows(sql))


def equations(given: Mapping[str, int]) -> str:
    return " AND ".join(f"{name} = {cell}" for name, cell in given.items()) or "true"

"""The graphs that a query sees, and their triples as SQL."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, Literal, Term
from hornbeam.model.vocabulary import HORNBEAM
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.dictionary import (
    BLANK_KIND,
    IRI_KIND,
    LITERAL_KIND,
    by_value,
)
from hornbeam.reasoning.store.export import View, beyond_rdf, rdf_triples
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.store.lexical_forms import USES
from hornbeam.reasoning.store.rows import TRIPLES, key_of
from hornbeam.reasoning.theory import Theory

# The names of graphs whose merge is queried.
Graphs: TypeAlias = frozenset[IRI]

ASSERTED, INFERRED = HORNBEAM.asserted, HORNBEAM.inferred
EVERY_TRIPLE: Graphs = frozenset((ASSERTED, INFERRED))

_IS_RDF = f"s & 3 <= {BLANK_KIND} AND p & 3 = {IRI_KIND} AND o & 3 <= {LITERAL_KIND}"


@dataclass(frozen=True)
class Dataset:
    """`GRAPH ?g` ranges over `named`; None stands for the named graphs of the sources."""

    default: Graphs = EVERY_TRIPLE
    named: tuple[IRI, ...] | None = None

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

    A *cell* is a term's identifier. A negative one stands for a *lexical variant*: a literal that
    a source wrote in another form than the canonical one, such as 1.50 for 1.5.
    """

    def __init__(self, assertions: Assertions, facts: FactSet) -> None:
        self.assertions = assertions
        self.facts = facts
        self.database = assertions.database
        self.terms = assertions.terms
        self._beyond_rdf: set[str] | None = None

    def by_value(self, graphs: Graphs, given: Mapping[str, int]) -> str:
        """SQL for `s, p, o`, of which some are given. Each value counts once."""
        if graphs != EVERY_TRIPLE:
            return f"SELECT DISTINCT s, p, o FROM ({self.as_written(graphs, equations(given))})"
        facts = self.facts
        stored = equations({name: facts.representative(cell) for name, cell in given.items()})
        cells = ", ".join(f"{given.get(name, name)} AS {name}" for name in "spo")
        sql = f"SELECT {cells} FROM {facts.table()} WHERE {stored}"
        return f"FROM ({facts.expand(sql, [n for n in 'spo' if n not in given])}) WHERE {_IS_RDF}"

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

    def with_cells(self, graphs: Graphs, given: Mapping[str, int]) -> str:
        """SQL for `s, p, o, cell`, with a row for each lexical form of the object."""
        return (
            f"SELECT s, p, o, coalesce(id, o) AS cell"
            f" FROM ({self.as_written(graphs, equations(given))})"
            f" LEFT JOIN {self._variants} ON written = text"
        )

    def count(self, predicate: int | None, value: int | None) -> int:
        """About the number of triples with a predicate, and for rdf:type a class."""
        if not self.facts.count((TRIPLES, None, None)):
            return self._asserted_counts.get(predicate, 0)
        row = [cell and self.facts.representative(cell) for cell in (predicate, None, value)]
        return self.facts.count(key_of(TRIPLES, row))

    def has_variants(self, predicate: Term) -> bool:
        """Whether an object of the predicate may be a lexical variant. A variable means any."""
        if not self.assertions.has_lexical_variants:
            return False
        return (
            not isinstance(predicate, IRI) or to_text(predicate) in self._predicates_with_variants
        )

    def has_non_rdf_facts(self, predicate: IRI | None, theory: Theory) -> bool:
        """Whether a predicate, or with None any, has facts that RDF cannot hold."""
        if self._beyond_rdf is None:
            predicates = beyond_rdf(theory.assertions, self.facts, theory.heads)
            self._beyond_rdf = set(self.texts(predicates).values())
        found = self._beyond_rdf
        return bool(found) and (predicate is None or to_text(predicate) in found)

    def lexical_variants(self, literal: Literal) -> list[str]:
        (value,) = self.terms.find_all([literal])
        sql = f"SELECT DISTINCT text FROM {self._variants} WHERE value = {value or 0}"
        return [to_text(by_value(literal)), *(text for (text,) in self.database.rows(sql))]

    def texts(self, cells: Collection[int]) -> dict[int, str]:
        found: dict[int, str] = {}
        if terms := [cell for cell in cells if cell > 0]:
            sql = f"SELECT id, text FROM {self.terms.table} WHERE {among('id', terms)}"
            found.update(self.database.rows(sql))
        if variants := [cell for cell in cells if cell < 0]:
            sql = f"SELECT id, text FROM {self._variants} WHERE {among('id', variants)}"
            found.update(self.database.rows(sql))
        return found

    @cached_property
    def _variants(self) -> str:
        """The table `(id, text, value)` of the lexical variants."""
        return self.database.scratch_table(
            self,
            f"SELECT ({LITERAL_KIND} - 4 * row_number() OVER ())::INTEGER"
            f" AS id, * FROM (SELECT DISTINCT written AS text, o AS value FROM {USES}"
            " WHERE written <> '')",
        ).name

    @cached_property
    def _predicates_with_variants(self) -> set[str]:
        condition = f"WHERE o IN (SELECT value FROM {self._variants})"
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

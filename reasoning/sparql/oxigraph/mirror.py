"""A copy in Oxigraph of those predicates and classes of a closure that queries have read."""

from __future__ import annotations

import tempfile
from collections import defaultdict
from collections.abc import Collection, Iterable
from pathlib import Path

import pyoxigraph as oxigraph

from hornbeam.model.budget import Budget
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import INTERNAL, RDF
from hornbeam.reasoning.sparql.analysis import TripleAccess
from hornbeam.reasoning.sparql.dataset import EVERY_TRIPLE, ClosureTriples, Graphs
from hornbeam.reasoning.sparql.oxigraph.terms import HAS_VALUE, IS_PLAIN_INTEGER, masks
from hornbeam.reasoning.store.dictionary import BLANK_KIND, IRI_KIND, LITERAL_KIND, TYPE
from hornbeam.reasoning.store.fragments import among, text_literal

_BLOCK_SIZE = 4_000_000
_ACTIVITY = "indexing triples for SPARQL"


class Mirror:
    """It only grows, so a query may run over it while more is loaded."""

    def __init__(self) -> None:
        self.store = oxigraph.Store()
        self.has_masks = False
        self._loaded: set[tuple[Graphs | None, IRI | None, IRI | None]] = set()
        self._merged: dict[Graphs, IRI] = {}

    def name_of(self, graphs: Graphs) -> IRI | None:
        """The graph that holds a merge; None for the store's default graph."""
        if graphs == EVERY_TRIPLE:
            return None
        if len(graphs) == 1:
            return next(iter(graphs))
        return self._merged.setdefault(graphs, INTERNAL[f"merged/{len(self._merged)}"])

    def missing(self, touches: Iterable[TripleAccess]) -> list[TripleAccess]:
        return [
            touch
            for touch in touches
            if self._loaded.isdisjoint(
                (_unit(touch.graphs), *part)
                for part in (
                    (touch.predicate, touch.concept),
                    (touch.predicate, None),
                    (None, None),
                )
            )
        ]

    def load(
        self, touches: Iterable[TripleAccess], triples: ClosureTriples, budget: Budget
    ) -> None:
        by_unit: dict[Graphs | None, list[TripleAccess]] = defaultdict(list)
        for touch in self.missing(touches):
            by_unit[_unit(touch.graphs)].append(touch)
        for unit, wanted in by_unit.items():
            budget.report(_ACTIVITY)
            self._load_quads(
                self._quads(unit, _condition(wanted, triples), triples), triples, budget
            )
            self._loaded.update((unit, touch.predicate, touch.concept) for touch in wanted)

    def _quads(self, unit: Graphs | None, condition: str, triples: ClosureTriples) -> str:
        """A query for `s, p, o, written` and the text of the `graph`."""
        if unit is None:
            return (
                f"SELECT s, p, o, written, text AS graph FROM {triples.assertions.table()}"
                f" JOIN {triples.terms.table} ON id = graph"
                f" WHERE graph & 3 = {IRI_KIND} AND ({condition})"
            )
        name = self.name_of(unit)
        graph = text_literal(to_text(name) if name else "")
        return f"SELECT *, {graph} AS graph FROM ({triples.as_written(unit, condition)})"

    def _load_quads(self, quads: str, triples: ClosureTriples, budget: Budget) -> None:
        database, terms = triples.database, triples.terms.table
        joins = " ".join(f"JOIN {terms} by_{name} ON by_{name}.id = {name}" for name in "pso")
        value = "coalesce(written, by_o.text)"
        may_change = (
            f"o & 3 = {LITERAL_KIND} AND regexp_matches({value}, {text_literal(HAS_VALUE)})"
            f" AND NOT regexp_full_match({value}, {text_literal(IS_PLAIN_INTEGER)})"
        )
        # Oxigraph's loader renames blank nodes, so they too take the slower way, through Python.
        needs_python = f"s & 3 = {BLANK_KIND} OR o & 3 = {BLANK_KIND} OR ({may_change})"
        cells = f"({needs_python})::INTEGER, by_s.text || ' ' || by_p.text, {value}, graph"
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "quads.tsv")
            database.write_lines(f"SELECT concat_ws(chr(9), {cells}) FROM ({quads}) {joins}", path)
            with path.open(encoding="utf-8", newline="\n") as file:
                while lines := file.readlines(_BLOCK_SIZE):
                    budget.check(_ACTIVITY)
                    self._load_lines(lines)

    def _load_lines(self, lines: list[str]) -> None:
        syntax = oxigraph.RdfFormat.N_QUADS
        plain = "".join([f"{line[2:-1]} .\n" for line in lines if line[0] == "0"])
        self.store.load(plain, syntax, lenient=True)
        through_python = [line[2:-1].split("\t") for line in lines if line[0] == "1"]
        masked = masks({value for _, value, _ in through_python})
        self.has_masks |= bool(masked)
        text = "".join(
            f"{start} {masked.get(o, o)} {graph} .\n" for start, o, graph in through_python
        )
        self.store.extend(oxigraph.parse(text, syntax, lenient=True))


def _unit(graphs: Graphs | None) -> Graphs | None:
    """The named graphs of the sources are loaded all at once."""
    return None if graphs and len(graphs) == 1 and not graphs <= EVERY_TRIPLE else graphs


def _condition(touches: Collection[TripleAccess], triples: ClosureTriples) -> str:
    if any(touch.predicate is None for touch in touches):
        return "true"
    predicates = {touch.predicate or RDF.type for touch in touches if touch.concept is None}
    concepts = {touch.concept for touch in touches if touch.concept}
    whole, classes = (
        [*filter(None, triples.terms.find_all(each))] for each in (predicates, concepts)
    )
    return f"{among('p', whole)} OR (p = {TYPE} AND {among('o', classes)})"

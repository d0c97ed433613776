"""The asserted triples of a knowledge base as quads: lines of canonical N-Quads."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from hornbeam.interchange.rdf.lines import split_line
from hornbeam.knowledge_base import repository_of
from hornbeam.model.budget import Budget
from hornbeam.model.formulas import Triple
from hornbeam.model.spelling import from_text, to_text
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.export import rdf_triples, write_ntriples
from hornbeam.reasoning.store.fragments import integer_rows
from hornbeam.server.storage.records import RESERVED_NAME, Edit

if TYPE_CHECKING:
    from hornbeam.knowledge_base import KnowledgeBase

DEFAULT_GRAPH = ""
_LARGE = 50_000


def quad(subject: str, predicate: str, value: str, graph: str = DEFAULT_GRAPH) -> str:
    return f"{subject} {predicate} {value} {graph}{' ' if graph else ''}."


def moved(line: str, graph: str) -> str:
    return quad(*split_line(line)[:3], graph)


class _Assertion(NamedTuple):
    """A row of the store, with its quad as it was written."""

    number: int
    row: Row
    line: str
    source: str


class AssertedData:
    """Changes the data at once, and sums the changes up in `edits`.

    A graph is named by the text of its term. A literal is found by its value.
    """

    def __init__(self, knowledge_base: KnowledgeBase, budget: Budget, revision: int = 0) -> None:
        self.knowledge_base = knowledge_base
        self.budget = budget
        self.edits: dict[str, Edit] = {}
        self._revision = revision
        self._assertions = repository_of(knowledge_base).assertions
        self._database = self._assertions.database

    def is_large(self) -> bool:
        return bool(self._database.value(f"SELECT count(*) > {_LARGE} FROM asserted"))

    def graph_names(self) -> list[str]:
        rows = self._database.rows("SELECT DISTINCT graph FROM asserted WHERE graph IS NOT NULL")
        return sorted(map(to_text, self._assertions.terms.decode_all(each for (each,) in rows)))

    def has_graph(self, graph: str) -> bool:
        sql = f"FROM asserted WHERE {self._in(graph)} LIMIT 1"
        return graph == DEFAULT_GRAPH or bool(self._database.rows(sql))

    def quads(self, graph: str) -> list[str]:
        return list(dict.fromkeys(each.line for each in self._rows(f"WHERE {self._in(graph)}")))

    def write_graph(self, graph: str, path: Path) -> int:
        """Writes it as N-Triples, and counts them."""
        triples = rdf_triples(self._assertions, self._assertions.atoms, "asserted", self._in(graph))
        return write_ntriples(self._assertions, triples, path)

    def change(self, *, insert: Collection[str] = (), delete: Collection[str] = ()) -> None:
        """Deletes, and then inserts."""
        found = self._matching(delete)
        for each in found:
            self._note(each.line, False, 0 if each.source == RESERVED_NAME else self._revision)
        for line in insert:
            self._note(line, True, 0)
        self._update(insert, found)

    def replay(self, edits: Sequence[Edit]) -> None:
        """Follows the edits that another worker made."""
        found = self._matching([edit.quad for edit in edits if not edit.present])
        self._update([edit.quad for edit in edits if edit.present], found)

    def overlay(self, edits: Sequence[Edit], revisions: Mapping[str, int]) -> list[str]:
        """Lays all edits over newly loaded sources. Returns the quads whose masks hid nothing."""
        masks = {edit.quad: edit.masks for edit in edits if edit.masks}
        hidden = [
            each
            for each in self._matching(masks)
            if revisions.get(each.source, 0) < masks.get(each.line, 0)
        ]
        self._update([edit.quad for edit in edits if edit.present], hidden)
        return list(masks.keys() - {each.line for each in hidden})

    def _note(self, line: str, present: bool, masks: int) -> None:
        earlier = self.edits[line].masks if line in self.edits else 0
        self.edits[line] = Edit(line, present, max(masks, earlier))

    def _update(self, insert: Iterable[str], delete: Sequence[_Assertion]) -> None:
        term = cache(from_text)
        if delete:
            repository_of(self.knowledge_base).retract(
                {each.number: each.row for each in delete}, self.budget
            )
        by_graph = defaultdict(list)
        for *texts, graph in map(split_line, insert):
            by_graph[graph].append(Triple(*map(term, texts)))
        for graph, triples in by_graph.items():
            name = from_text(graph) if graph else None
            self.knowledge_base.update(insert=triples, graph=name, timeout=self.budget)

    def _matching(self, lines: Collection[str]) -> list[_Assertion]:
        parts = [split_line(line) for line in lines]
        texts = list({text for each in parts for text in each if text})
        found = self._assertions.terms.find_all(map(from_text, texts))
        numbers: dict[str, Any] = {DEFAULT_GRAPH: 0, **dict(zip(texts, found, strict=True))}
        rows = {tuple(numbers[text] for text in each) for each in parts}
        if not (known := [row for row in rows if None not in row]):
            return []
        wanted = integer_rows(known, ["s", "p", "o", "graph"])
        subjects = integer_rows({row[:1] for row in known}, ["s"])
        # Joining on one column first leaves few rows for the slower comparison of all four.
        with self._database.joins_as_written():
            return self._rows(
                f"SEMI JOIN ({subjects}) USING (s)"
                f" WHERE (s, p, o, coalesce(graph, 0)) IN ({wanted})"
            )

    def _rows(self, selection: str) -> list[_Assertion]:
        rows = self._database.rows(
            f"SELECT asserted.rowid, source, written, s, p, o, graph FROM asserted {selection}"
        )
        numbers = list({number for row in rows for number in row[3:] if number})
        terms = map(to_text, self._assertions.terms.decode_all(numbers))
        text = {None: DEFAULT_GRAPH, **dict(zip(numbers, terms, strict=True))}
        sources = self._assertions.source_names
        return [
            _Assertion(
                number,
                (p, s, o),
                quad(text[s], text[p], written or text[o], text[graph]),
                sources[source],
            )
            for number, source, written, s, p, o, graph in rows
            if is_rdf(text[s], text[p], text[o])
        ]

    def _in(self, graph: str) -> str:
        if graph == DEFAULT_GRAPH:
            return "graph IS NULL"
        (number,) = self._assertions.terms.find_all([from_text(graph)])
        return f"graph = {number}" if number else "false"


def is_rdf(subject: str, predicate: str, value: str) -> bool:
    return subject[0] in "<_" and predicate[0] == "<" and value[0] in '<_"'

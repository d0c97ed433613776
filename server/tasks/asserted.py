"""The asserted triples of a knowledge base as quads: lines of canonical N-Quads."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from hornbeam.interchange.rdf.lines import split_line
from hornbeam.knowledge_base import repository_of
from hornbeam.model.budget import Budget
from hornbeam.model.formulas import Triple
from hornbeam.model.term_text import from_text, is_rdf_triple, to_text
from hornbeam.model.terms import Term
from hornbeam.reasoning.store.assertions import Assertion, Quad
from hornbeam.reasoning.store.export import is_rdf
from hornbeam.reasoning.store.fragments import among
from hornbeam.server.storage.records import RESERVED_NAME, Edit

if TYPE_CHECKING:
    from hornbeam.knowledge_base import KnowledgeBase

DEFAULT_GRAPH = ""


def quad(subject: str, predicate: str, value: str, graph: str = DEFAULT_GRAPH) -> str:
    return f"{subject} {predicate} {value} {graph}{' ' if graph else ''}."


def moved(line: str, graph: str) -> str:
    return quad(*split_line(line)[:3], graph)


class AssertedData:
    """Applies each change to the knowledge base in memory, and collects the net `edits`.

    A graph is named by the text of its term, and None stands for all graphs. A literal is found
    by its datatype and value.
    """

    def __init__(self, knowledge_base: KnowledgeBase, budget: Budget, revision: int = 0) -> None:
        self.knowledge_base = knowledge_base
        self.budget = budget
        self.edits: dict[str, Edit] = {}
        # Set before the first change, since an error may come after the store has taken it.
        self.may_have_changed = False
        self._revision = revision
        self._repository = repository_of(knowledge_base)
        self._assertions = self._repository.assertions

    def graph_names(self) -> list[str]:
        with self._repository.reading(self.budget):
            return sorted(map(to_text, self._assertions.graph_names()))

    def has_graph(self, graph: str | None) -> bool:
        with self._repository.reading(self.budget):
            return not graph or self._assertions.has_graph(from_text(graph))

    def quads(self, graph: str | None) -> list[str]:
        with self._repository.reading(self.budget):
            return self._lines(self._in_graph(graph))

    def quads_about(self, subjects: Collection[str]) -> list[str]:
        with self._repository.reading(self.budget):
            cells = self._assertions.terms.find_texts(subjects).values()
            return self._lines(among("s", cells)) if cells else []

    def write_graph(self, graph: str | None, path: Path) -> None:
        """Writes a graph as N-Triples, or the dataset as N-Quads."""
        with self._repository.reading(self.budget):
            select = self._select_lines(self._in_graph(graph), names_graphs=graph is None)
            self._assertions.database.write_lines(select, path)

    def name_under(self, base: str, source: str) -> str | None:
        """One of the IRIs in a source's triples that start with `base`."""
        assertions = self._assertions
        sources = [n for n, name in enumerate(assertions.source_names) if name == source]
        with self._repository.reading(self.budget):
            names = f"SELECT id, text FROM {assertions.terms.table} WHERE starts_with(text, ?)"
            if not assertions.database.rows(f"{names} LIMIT 1", f"<{base}"):
                return None
            rows = f"FROM {assertions.table()} WHERE {among('source', sources)}"
            cells = f"SELECT unnest([s, p, o, graph]) {rows}"
            sql = f"SELECT min(text) FROM ({names}) WHERE id IN ({cells})"
            found: str | None = assertions.database.value(sql, f"<{base}")
            return found

    def change(self, *, insert: Collection[str] = (), delete: Collection[str] = ()) -> set[str]:
        """Deletes, and then inserts. Returns the quads that it found to delete."""
        removed = set()
        for each in self._change(insert, delete):
            deleted_in = 0 if each.source == RESERVED_NAME else self._revision
            removed.add(line := _line(each.quad))
            self._record_edit(line, False, deleted_in)
        for line in insert:
            self._record_edit(line, True, 0)
        return removed

    def replay(self, edits: Sequence[Edit]) -> None:
        """Applies the edits that were committed after this knowledge base's revision."""
        self._change(_present(edits), [edit.quad for edit in edits if not edit.present])

    def apply_to_sources(self, edits: Sequence[Edit], revisions: Mapping[str, int]) -> list[str]:
        """Applies all edits to newly loaded sources. Returns the deleted quads that none has."""
        deleted_in = {edit.quad: edit.deleted_in for edit in edits if edit.deleted_in}

        def was_deleted(found: Assertion) -> bool:
            return revisions.get(found.source, 0) < deleted_in.get(_line(found.quad), 0)

        removed = self._change(_present(edits), deleted_in, was_deleted)
        return list(deleted_in.keys() - {_line(each.quad) for each in removed})

    def _in_graph(self, graph: str | None) -> str:
        return "true" if graph is None else self._assertions.in_graph(_graph(graph))

    def _lines(self, condition: str) -> list[str]:
        rows = self._assertions.database.rows(self._select_lines(condition, names_graphs=True))
        return [line for (line,) in rows]

    def _select_lines(self, condition: str, *, names_graphs: bool) -> str:
        terms, table = self._assertions.terms, self._assertions.table()
        wanted = f"{is_rdf(terms)} AND {condition}"
        rows = f"SELECT DISTINCT s, p, o, written, graph FROM {table} WHERE {wanted}"
        joins = (f"LEFT JOIN {terms.table} by_{n} ON by_{n}.id = {n}" for n in (*"spo", "graph"))
        graph = "by_graph.text, " if names_graphs else ""
        line = f"concat_ws(' ', by_s.text, by_p.text, coalesce(written, by_o.text), {graph}'.')"
        return f"SELECT {line} FROM ({rows}) {' '.join(joins)} ORDER BY graph NULLS FIRST, s, p, o"

    def _record_edit(self, line: str, present: bool, deleted_in: int) -> None:
        earlier = self.edits[line].deleted_in if line in self.edits else 0
        self.edits[line] = Edit(line, present, max(deleted_in, earlier))

    def _change(
        self,
        insert: Collection[str],
        delete: Collection[str],
        only: Callable[[Assertion], bool] | None = None,
    ) -> list[Assertion]:
        if not insert and not delete:
            return []
        self.may_have_changed = True
        return self._repository.change(_quads(insert), _quads(delete), self.budget, only=only)


def _present(edits: Iterable[Edit]) -> list[str]:
    return [edit.quad for edit in edits if edit.present]


def _graph(name: str) -> Term | None:
    return None if name == DEFAULT_GRAPH else from_text(name)


def _quads(lines: Iterable[str]) -> list[Quad]:
    term = cache(from_text)
    return [
        Quad(Triple(*map(term, texts)), _graph(name)) for *texts, name in map(split_line, lines)
    ]


def _line(found: Quad) -> str:
    """Empty for a generalised triple, which RDF cannot hold."""
    triple, graph = found
    s, p, o = map(to_text, (triple.subject, triple.predicate, triple.object))
    name = to_text(graph) if graph else DEFAULT_GRAPH
    return quad(s, p, o, name) if is_rdf_triple(s, p, o) else ""

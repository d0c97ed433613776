"""Merges a run of operations that only name triples, so that it costs one change of the store."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from hornbeam.interchange.rdf.lines import split_line
from hornbeam.model.formulas import Triple
from hornbeam.model.sparql import BasicPattern, GraphPattern, GroupPattern, Modify, mentioned
from hornbeam.model.term_text import from_text
from hornbeam.model.terms import Literal
from hornbeam.reasoning.store.dictionary import by_value


class NetChange:
    """Quads to delete and then to insert, with the effect of the operations one after another."""

    def __init__(self) -> None:
        self.delete: list[str] = []
        self._insert: dict[object, list[str]] = {}

    @property
    def insert(self) -> list[str]:
        return [line for lines in self._insert.values() for line in lines]

    def add(self, insert: Collection[str], delete: Collection[str]) -> None:
        self.delete += delete
        for line in delete if self._insert else ():
            self._insert.pop(_key(line), None)
        for line in insert:
            self._insert.setdefault(_key(line), []).append(line)


def without_needless_where(operation: Modify) -> Modify:
    """Deleting one triple where that triple holds is DELETE DATA. rdflib's `remove` sends this."""
    where = operation.where
    if where is None or operation.insert or len(operation.delete) != 1:
        return operation
    subject, predicate, value, graph = operation.delete[0]
    pattern = GroupPattern((BasicPattern((Triple(subject, predicate, value),)),))
    if graph and graph != operation.with_graph:
        pattern = GroupPattern((GraphPattern(graph, pattern),))
    has_dataset = where.default_graphs or where.named_graphs
    if has_dataset or where.select.where != pattern or mentioned(pattern):
        return operation
    return replace(operation, where=None)


def _key(line: str) -> object:
    """The same for two quads if deleting one deletes the other."""
    subject, predicate, value, graph = split_line(line)
    term = from_text(value)
    datatype = term.datatype if isinstance(term, Literal) else ""
    return subject, predicate, by_value(term), datatype, graph

"""Writes the triples that come from an endpoint, and checks that structures are complete."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable

from hornbeam.interchange.endpoints.results import RdfTerm, Solution
from hornbeam.interchange.iris import IRIRepairs
from hornbeam.model.errors import Notice, Position
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, XSD_STRING, BlankNode, Literal
from hornbeam.model.vocabulary import OWL, RDF

_NEEDS = {RDF.first: RDF.rest, RDF.rest: RDF.first}


class TripleCollector:
    def __init__(self, write: Callable[[str], object], position: Position) -> None:
        self.write = write
        self.position = position
        self.size = 0
        self.responses = 0
        self.labels: dict[tuple[int, str], str] = {}
        self.notices: list[Notice] = []
        self._repairs = IRIRepairs()
        # The parts that list cells and restrictions have, and those that they must have.
        self._has: set[tuple[str, RdfTerm]] = set()
        self._needs: set[tuple[str, RdfTerm]] = set()

    def add(self, rows: Iterable[Solution], labels_are_stable: bool = False) -> None:
        """Unless the server's blank node labels are stable, they hold within these triples only."""
        self.responses += 1
        scope = 0 if labels_are_stable else self.responses
        for subject, predicate, value in rows:
            if subject is None or value is None or not isinstance(predicate, IRI):
                continue  # as CONSTRUCT does with an unbound variable
            if isinstance(subject, Literal):
                continue
            node, target = self._term_text(subject, scope), self._term_text(value, scope)
            self.write(f"{node} {self._term_text(predicate, scope)} {target} .\n")
            self.size += 1
            if isinstance(subject, BlankNode):
                self._note_structure(node, predicate, value, target)

    def all_notices(self) -> list[Notice]:
        notices = self.notices + self._repairs.notices(self.position)
        if broken := {node for node, _ in self._needs - self._has}:
            message = f"lists or restrictions lack a part ({len(broken)}), so axioms are missing"
            notices.append(Notice(message, self.position, incomplete=True))
        return notices

    def _note_structure(self, node: str, predicate: IRI, value: RdfTerm, target: str) -> None:
        if predicate in _NEEDS:
            self._has.add((node, predicate))
            self._needs.add((node, _NEEDS[predicate]))
            if predicate == RDF.rest and isinstance(value, BlankNode):
                self._needs.add((target, RDF.rest))
        elif value == OWL.Restriction:
            self._needs |= {(node, OWL.onProperty), (node, OWL.Restriction)}
        elif predicate in (OWL.onProperty, OWL.onProperties):
            self._has.add((node, OWL.onProperty))
        elif predicate in OWL:
            self._has.add((node, OWL.Restriction))  # its filler or cardinality

    def _term_text(self, value: RdfTerm, scope: int) -> str:
        if isinstance(value, BlankNode):
            return self.labels.setdefault((scope, value.label), f"_:b{len(self.labels) + 1}")
        if isinstance(value, IRI):
            return f"<{self._repairs.repair(value.value)}>"
        language = re.sub(r"[^a-z0-9]", "-", value.language.lower())
        return to_text(
            Literal(value.lexical, self._repairs.repair(value.datatype or XSD_STRING), language)
        )

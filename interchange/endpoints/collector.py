"""Writes the triples that come from an endpoint, and checks that structures are complete."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable

from hornbeam.interchange.endpoints.results import Solution, has_blank_node
from hornbeam.interchange.iris import IRIRepairs
from hornbeam.model.errors import Notice, Position
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, XSD_STRING, BlankNode, Literal, RdfTerm, Term, TripleTerm
from hornbeam.model.vocabulary import OWL, RDF

_NEEDS = {RDF.first: RDF.rest, RDF.rest: RDF.first}


class ReceivedTerms:
    """Gives the terms of responses their canonical texts, and blank nodes labels of our own."""

    def __init__(self, stem: str) -> None:
        self.labels: dict[tuple[int, str], str] = {}
        self.repairs = IRIRepairs()
        self._stem = stem

    def text(self, value: Term, scope: int = 0) -> str:
        """A blank node's label stands for one node within a `scope`."""
        if isinstance(value, BlankNode):
            fresh = f"_:{self._stem}{len(self.labels) + 1}"
            return self.labels.setdefault((scope, value.label), fresh)
        if isinstance(value, IRI):
            return f"<{self.repairs.repair(value.value)}>"
        if isinstance(value, TripleTerm):
            parts = (value.subject, value.predicate, value.object)
            return f"<<( {' '.join(self.text(part, scope) for part in parts)} )>>"
        assert isinstance(value, Literal)
        language = re.sub(r"[^a-z0-9]", "-", value.language.lower())
        return to_text(
            Literal(value.lexical, self.repairs.repair(value.datatype or XSD_STRING), language)
        )


class TripleCollector:
    def __init__(self, write: Callable[[str], object], position: Position) -> None:
        self.write = write
        self.position = position
        self.size = 0
        self.responses = 0
        self.terms = ReceivedTerms("b")
        self.notices: list[Notice] = []
        self._has_nodes_in_triple_terms = False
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
            if isinstance(subject, Literal | TripleTerm):
                continue
            node, target = self.terms.text(subject, scope), self.terms.text(value, scope)
            self.write(f"{node} {self.terms.text(predicate, scope)} {target} .\n")
            self.size += 1
            if isinstance(value, TripleTerm) and has_blank_node([value]):
                self._has_nodes_in_triple_terms = True
            if isinstance(subject, BlankNode):
                self._note_structure(node, predicate, value, target)

    def all_notices(self) -> list[Notice]:
        notices = self.notices + self.terms.repairs.notices(self.position)
        if broken := {node for node, _ in self._needs - self._has}:
            message = f"lists or restrictions lack a part ({len(broken)}), so axioms are missing"
            notices.append(Notice(message, self.position, incomplete=True))
        if self._has_nodes_in_triple_terms and len({scope for scope, _ in self.terms.labels}) > 1:
            message = "a blank node inside a triple term may have been split between responses"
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

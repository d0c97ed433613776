"""The triples of CONSTRUCT and DESCRIBE, from the rows of their selection."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence

from hornbeam.model.budget import Budget
from hornbeam.model.sparql import SparqlQuery, TextRow, is_blank
from hornbeam.model.spelling import from_text, to_text
from hornbeam.model.terms import Term, Variable
from hornbeam.reasoning.sparql.dataset import Graphs, Triples
from hornbeam.reasoning.store.dictionary import BLANK_KIND
from hornbeam.reasoning.store.fragments import among


def construct(query: SparqlQuery, rows: Sequence[TextRow], budget: Budget) -> list[TextRow]:
    """A triple with an unbound variable, or one that is not RDF, is left out."""
    places = {variable: place for place, variable in enumerate(query.select.variables)}
    blanks: dict[Term, int] = {}
    stem = f"_:c{os.urandom(4).hex()}_"

    def column(term: Term) -> list[str | None]:
        if is_blank(term):
            label = f"{stem}{blanks.setdefault(term, len(blanks))}_"
            return [f"{label}{number}" for number in range(len(rows))]
        if not isinstance(term, Variable):
            return [to_text(term)] * len(rows)
        place = places.get(term)
        return [None if place is None else row[place] for row in rows]

    found: dict[tuple[str, str, str], None] = {}
    for triple in query.template:
        budget.check("answering the query")
        columns = map(column, (triple.subject, triple.predicate, triple.object))
        for s, p, o in zip(*columns, strict=True):
            if s and p and o and s[0] != '"' and p[0] == "<":
                found[s, p, o] = None
    return list(found)


def describe(resources: Iterable[str], graphs: Graphs, triples: Triples) -> list[TextRow]:
    """The triples about some resources, and about the blank nodes that those lead to."""
    waiting = {cell for cell in triples.terms.find_all(map(from_text, resources)) if cell}
    seen: set[int] = set()
    found = []
    while waiting:
        seen |= waiting
        rows = triples.database.rows(triples.as_written(graphs, among("s", waiting)))
        waiting = {o for _, _, o, _ in rows if o & 3 == BLANK_KIND} - seen
        found += rows
    texts = triples.texts({cell for row in found for cell in row[:3]})
    return [(texts[s], texts[p], written or texts[o]) for s, p, o, written in found]

"""The triples of CONSTRUCT, DESCRIBE and the templates of updates, given the solutions."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence

from hornbeam.model import sparql as tree
from hornbeam.model.budget import Budget
from hornbeam.model.sparql import QuadPattern, SparqlQuery, TextRow, is_blank
from hornbeam.model.term_text import from_text, is_rdf_triple, to_text
from hornbeam.model.terms import Term, TripleTerm, Variable
from hornbeam.reasoning.sparql.dataset import ClosureTriples, Graphs
from hornbeam.reasoning.store.dictionary import BLANK_KIND
from hornbeam.reasoning.store.fragments import among


def construct(query: SparqlQuery, rows: Sequence[TextRow], budget: Budget) -> list[TextRow]:
    template = [QuadPattern(t.subject, t.predicate, t.object) for t in query.template]
    return [quad[:3] for quad in instantiate(template, query.select.variables, rows, budget)]


def instantiate(
    template: Iterable[QuadPattern],
    variables: Sequence[Variable],
    rows: Sequence[TextRow],
    budget: Budget,
) -> list[tuple[str, str, str, str]]:
    """The distinct quads in N-Triples syntax, with "" for the default graph.

    Each solution gets new blank nodes. A quad is left out if it has an unbound variable or is not
    legal RDF.
    """
    places = {variable: place for place, variable in enumerate(variables)}
    blanks: dict[Term, int] = {}
    stem = f"_:c{os.urandom(8).hex()}_"

    def variable_column(variable: Variable) -> Sequence[str | None]:
        if is_blank(variable):
            label = f"{stem}{blanks.setdefault(variable, len(blanks))}_"
            return [f"{label}{number}" for number in range(len(rows))]
        place = places.get(variable)
        return [None if place is None else row[place] for row in rows]

    def column(term: Term | None) -> Sequence[str | None]:
        if isinstance(term, Variable):
            return variable_column(term)
        if not isinstance(term, TripleTerm):
            return [to_text(term) if term else ""] * len(rows)
        parts = {variable: variable_column(variable) for variable in tree.mentioned(term)}
        solutions = ({v: cells[at] for v, cells in parts.items()} for at in range(len(rows)))
        return [tree.instantiate(term, solution.get) for solution in solutions]

    found: dict[tuple[str, str, str, str], None] = {}
    for pattern in template:
        budget.check("answering the query")
        for s, p, o, g in zip(*map(column, pattern), strict=True):
            if s and p and o and g is not None and is_rdf_triple(s, p, o) and _names_graph(g):
                found[s, p, o, g] = None
    return list(found)


def _names_graph(text: str) -> bool:
    return not text.startswith(('"', "<<"))


def describe(resources: Iterable[str], graphs: Graphs, triples: ClosureTriples) -> list[TextRow]:
    """The triples with these subjects, and recursively those of their blank node objects."""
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

"""The closure as RDF."""

from __future__ import annotations

from pathlib import Path

from hornbeam.model.errors import Notice
from hornbeam.reasoning.repository import Request
from hornbeam.reasoning.store.export import (
    View,
    beyond_rdf,
    left_out_of_rdf,
    rdf_triples,
    write_ntriples,
)
from hornbeam.reasoning.theory import EVERYTHING


def write_closure(request: Request, view: View, path: Path) -> tuple[int, tuple[Notice, ...]]:
    """Writes N-Triples, and counts them."""
    repository, budget = request.repository, request.budget
    assertions = repository.assertions
    with request.reasoning() as reasoner:
        facts, notices = assertions.atoms, repository.notices
        if view != "asserted":
            closure = reasoner.consistent_closure(EVERYTHING, budget)
            facts = closure.facts
            left_out = sum(beyond_rdf(assertions, facts, reasoner.theory.heads).values())
            notices += (*closure.notices, *left_out_of_rdf(left_out))
        budget.report("writing triples")
        return write_ntriples(assertions, rdf_triples(assertions, facts, view), path), notices

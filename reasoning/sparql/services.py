"""SERVICE: gets the solutions of a pattern from another endpoint."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hornbeam.model.sparql import ServicePattern, Values
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI
from hornbeam.reasoning.sparql.solutions import operators
from hornbeam.reasoning.sparql.solutions.columns import column_of, columns_of
from hornbeam.reasoning.sparql.solutions.rows import SolutionRows
from hornbeam.reasoning.sparql.solutions.workspace import Multiset, Workspace

if TYPE_CHECKING:
    from hornbeam.interchange.endpoints.federation import ServiceCaller


def call_service(
    space: Workspace, services: ServiceCaller, pattern: ServicePattern, left: Multiset
) -> Multiset:
    """At least those solutions that join with `left`, which also binds a variable endpoint."""

    def distinct(columns: tuple[str, ...]) -> SolutionRows:
        return space.as_rows(operators.distinct(operators.project(left, columns)))

    shared = tuple(each for each in pattern.variables if column_of(each) in left.certain)
    known = Values(shared, distinct(columns_of(shared)).rows) if shared else None

    def solutions(endpoint: str | None) -> SolutionRows:
        found = services.solutions(pattern, endpoint, known)
        return SolutionRows(columns_of(found.variables), [*map(tuple, found.rows)])

    if isinstance(pattern.endpoint, IRI):
        return solutions(to_text(pattern.endpoint))
    column = column_of(pattern.endpoint)
    endpoints = [endpoint for (endpoint,) in distinct((column,)).rows]
    parts = [
        operators.join(space, SolutionRows((column,), [(e,)]), solutions(e)) for e in endpoints
    ]
    return operators.union(space, parts)

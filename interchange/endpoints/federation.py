"""Calls other endpoints for SERVICE, as SPARQL 1.1 Federated Query describes."""

from __future__ import annotations

import secrets
from collections.abc import Sequence

from hornbeam.interchange.endpoints.allowed import check_endpoint, service_access
from hornbeam.interchange.endpoints.client import EndpointClient, MissingDataError
from hornbeam.interchange.endpoints.collector import ReceivedTerms
from hornbeam.interchange.endpoints.results import Solution, has_blank_node
from hornbeam.interchange.inputs import Endpoint, without_credentials
from hornbeam.interchange.options import LoadOptions
from hornbeam.model.budget import Budget
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.sparql import ServicePattern, TextRow, Values
from hornbeam.model.term_text import is_iri_text

_BINDINGS_AT_ONCE = 200
_RETRIES = 1


class ServiceCaller:
    """Makes the calls of one query, each at most once, and collects their `notices`."""

    def __init__(self, options: LoadOptions, budget: Budget) -> None:
        self.notices: list[Notice] = []
        self._options = options
        self._budget = budget
        self._clients: dict[str, EndpointClient] = {}
        self._results: dict[object, Values] = {}

    def solutions(
        self, pattern: ServicePattern, endpoint: str | None, known: Values | None = None
    ) -> Values:
        """The pattern's solutions at an endpoint, which is given as the text of a term.

        `known` has the bindings that they will be joined with, so others may be left out.
        """
        names, rows = _sendable(pattern, known)
        key = pattern, endpoint, names, rows
        if key not in self._results:
            found = self._call_or_skip(pattern, endpoint, names, rows)
            self._results[key] = Values(pattern.variables, found)
        return self._results[key]

    def _call_or_skip(
        self, pattern: ServicePattern, endpoint: str | None, names: str, rows: Sequence[str]
    ) -> Sequence[TextRow]:
        if endpoint is None or not is_iri_text(endpoint):
            failure = "SERVICE failed: its variable is not bound to an IRI"
        else:
            url = endpoint[1:-1]
            check_endpoint(url, pattern.position, self._options)
            try:
                return self._call(pattern, url, names, rows)
            except (InputError, MissingDataError) as error:
                failure = f"SERVICE <{without_credentials(url)}> failed: {error.message}"
        if not pattern.is_silent:
            raise InputError(failure, pattern.position)
        self._note(Notice(f"{failure}; SILENT goes on without it", pattern.position))
        return [(None,) * len(pattern.variables)]

    def _call(
        self, pattern: ServicePattern, url: str, names: str, rows: Sequence[str]
    ) -> list[TextRow]:
        if url not in self._clients:
            endpoint, access = Endpoint(url, retries=_RETRIES), service_access(self._options)
            self._clients[url] = EndpointClient(endpoint, access, self._budget)
        client = self._clients[url]
        solutions: list[Solution] = []
        for start in range(0, len(rows) if names else 1, _BINDINGS_AT_ONCE):
            solutions += _select(client, pattern, names, rows[start : start + _BINDINGS_AT_ONCE])
            # A label holds within one response, so several cannot tell which nodes are the same.
            if len(rows) > _BINDINGS_AT_ONCE and any(map(has_blank_node, solutions)):
                solutions = _select(client, pattern, names, rows)
                break
        if client.reports_incomplete:
            message = f"<{without_credentials(url)}> says that its answers may be incomplete"
            self._note(Notice(message, pattern.position, incomplete=True))
        terms = ReceivedTerms(f"s{secrets.token_hex(8)}_")
        texts: list[TextRow] = [[terms.text(t) if t else None for t in each] for each in solutions]
        self._note(*terms.repairs.notices(pattern.position))
        return texts

    def _note(self, *notices: Notice) -> None:
        self.notices += [each for each in notices if each not in self.notices]


def _sendable(pattern: ServicePattern, known: Values | None) -> tuple[str, tuple[str, ...]]:
    """The variables and the distinct rows of a VALUES clause, or no variables for none.

    Only IRIs are sent: blank nodes cannot be, and we match literals by value where others may not.
    """
    if known is None:
        return "", ()
    places = [
        place
        for place, variable in enumerate(known.variables)
        if variable in pattern.variables and all(is_iri_text(r[place] or "") for r in known.rows)
    ]
    names = " ".join(f"?{known.variables[place].name}" for place in places)
    rows = {" ".join(row[place] or "" for place in places) for row in known.rows}
    return names, tuple(sorted(rows))


def _select(
    client: EndpointClient, pattern: ServicePattern, names: str, rows: Sequence[str]
) -> list[Solution]:
    where = pattern.group
    if names:
        where = f"{{ VALUES ({names}) {{ {' '.join(f'({row})' for row in rows)} }} {where} }}"
    variables = tuple(each.name for each in pattern.variables)
    solutions = client.select(f"{pattern.prologue}SELECT * WHERE {where}", variables)
    if client.row_limit is not None and len(solutions) >= client.row_limit:
        raise client.missing_data(f"it sends at most {client.row_limit:,} rows")
    return solutions

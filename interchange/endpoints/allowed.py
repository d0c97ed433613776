"""Which endpoints SERVICE may call: none, unless the user or the operator has allowed the host."""

from __future__ import annotations

from hornbeam.interchange.options import Access, LoadOptions
from hornbeam.model.errors import InputError, Position, UnsupportedError
from hornbeam.model.sparql import ServicePattern, SparqlQuery, walk
from hornbeam.model.terms import IRI

# What one endpoint may send for one query. It is all held in memory.
_MAX_BYTES = 256_000_000
_HINT = "allow a host with --allow-service HOST, or with service_hosts in Python"


def service_access(options: LoadOptions) -> Access:
    return Access(
        False, options.service_hosts, min(options.access.max_bytes or _MAX_BYTES, _MAX_BYTES)
    )


def check_services(query: SparqlQuery, options: LoadOptions) -> None:
    """Refuses a query before any work is done. SILENT covers failures, and not this."""
    for node in walk(query.select):
        if not isinstance(node, ServicePattern):
            continue
        if not options.service_hosts:
            message = "SERVICE is refused: its host is not among those allowed"
            raise UnsupportedError(message, node.position, _HINT)
        if isinstance(node.endpoint, IRI):
            check_endpoint(node.endpoint.value, node.position, options)


def check_endpoint(url: str, position: Position, options: LoadOptions) -> None:
    from hornbeam.interchange.web import check_access

    try:
        check_access(url, service_access(options))
    except InputError as error:
        raise UnsupportedError(f"SERVICE is refused: {error.message}", position, _HINT) from None

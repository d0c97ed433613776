"""Adds triples to a graph of an endpoint, through SPARQL Update."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from hornbeam.interchange.endpoints.client import EndpointClient, MissingDataError
from hornbeam.interchange.endpoints.paging import iri_text
from hornbeam.interchange.inputs import Endpoint
from hornbeam.interchange.options import Access
from hornbeam.interchange.rdf.lines import read_lines, split_line
from hornbeam.model.budget import Budget
from hornbeam.model.errors import HornbeamError, InputError
from hornbeam.model.partition import Partition
from hornbeam.model.term_text import blank_nodes

# Virtuoso compiles an update to SQL, and refuses one with many more triples.
MAX_BATCH = 500
_ONE_SOLUTION = "BIND(1 AS ?one)"
_BACKSLASH_BEFORE_U = {r"\\u": r"\\\u0075", r"\\U": r"\\\u0055"}


def write_to_endpoint(
    ntriples: Path,
    endpoint: Endpoint,
    graph: str | None,
    budget: Budget,
    access: Access | None = None,
) -> int:
    """Inserts canonical N-Triples into `graph`, or the default graph, and returns their number.

    Triples that share blank nodes go in one request, which is the scope of a label.
    """
    client = EndpointClient(endpoint, access or Access(), budget)
    opening = f"{{ GRAPH {iri_text(graph)} {{\n" if graph else "{\n"
    closing = "} }" if graph else "}"
    written, sample = 0, ""
    for lines, has_blank_nodes in _batches(ntriples, min(endpoint.page_size, MAX_BATCH)):
        block = opening + _protect_backslashes("".join(lines)) + closing
        # Virtuoso takes blank nodes in a template, but not as DATA.
        request = (
            f"INSERT {block} WHERE {{ {_ONE_SOLUTION} }}"
            if has_blank_nodes
            else f"INSERT DATA {block}"
        )
        try:
            client.update(request, is_idempotent=not has_blank_nodes)
        except HornbeamError as error:
            error.message = f"writing stopped after {written:,} triples: {error.message}"
            raise
        written += len(lines)
        budget.report(f"writing to {client.position}: {written:,} triples")
        if not has_blank_nodes:
            sample = sample or next((line for line in lines if '"' not in line), "")
    if sample and _is_absent(client, opening + sample + closing):
        raise InputError(
            "the endpoint accepted the update, but does not hold its triples",
            client.position,
            "give the URL that takes updates, which often ends in /update or /statements",
        )
    return written


def _is_absent(client: EndpointClient, pattern: str) -> bool:
    """False also if the URL takes no queries, so that we cannot check."""
    with suppress(InputError, MissingDataError):
        return not client.select(f"SELECT (1 AS ?one) WHERE {pattern}", ("one",))
    return False


def _protect_backslashes(lines: str) -> str:
    """SPARQL may resolve \\u before it parses, even where the backslash is itself escaped."""
    return re.sub(r"\\\\[uU]|\\.", lambda found: _BACKSLASH_BEFORE_U.get(found[0], found[0]), lines)


def _batches(ntriples: Path, size: int) -> Iterator[tuple[list[str], bool]]:
    batch: list[str] = []
    linked: list[tuple[str, list[str]]] = []
    for line in read_lines(ntriples):
        subject, _, value, _ = split_line(line)
        if nodes := blank_nodes(subject) + blank_nodes(value):
            linked.append((line, nodes))
            continue
        batch.append(line)
        if len(batch) == size:
            yield batch, False
            batch = []
    if batch:
        yield batch, False
    batch = []
    for component in _components(linked):
        if batch and len(batch) + len(component) > size:
            yield batch, True
            batch = []
        batch += component
    if batch:
        yield batch, True


def _components(linked: list[tuple[str, list[str]]]) -> list[list[str]]:
    connected = Partition[str]()
    for _, nodes in linked:
        connected.join(nodes)
    components = defaultdict(list)
    for line, nodes in linked:
        components[connected.root(nodes[0])].append(line)
    return list(components.values())

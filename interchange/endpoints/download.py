"""Loads an endpoint's graph, or the part of it that the user asks for."""

from __future__ import annotations

from collections.abc import Mapping

from hornbeam.interchange.endpoints.client import Client, WithheldError
from hornbeam.interchange.endpoints.construct import load_construct
from hornbeam.interchange.endpoints.extract import Extract
from hornbeam.interchange.endpoints.neighbourhood import Neighbourhood
from hornbeam.interchange.endpoints.paging import Pager, Selection, iri_text, listed
from hornbeam.interchange.endpoints.structures import named_structures, unnamed_structures
from hornbeam.interchange.inputs import Endpoint
from hornbeam.interchange.sources.documents import Context
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.sources import Source, TripleFile
from hornbeam.model.terms import IRI

_ALL = Selection("?s ?p ?o")
_GROUND = _ALL.where("!isBlank(?s) && !isBlank(?o)")
_BLANK = _ALL.where("isBlank(?s) || isBlank(?o)")
_UNNAMED_ROOTS = "?root ?rp ?ro . FILTER(isBlank(?root)) FILTER NOT EXISTS { ?rs ?rq ?root }"


def read_endpoint(endpoint: Endpoint, prefixes: Mapping[str, str], context: Context) -> Source:
    client = Client(endpoint, context.options.access, context.budget)
    pager = Pager(client)
    is_neighbourhood = bool(endpoint.classes or endpoint.individuals)
    if is_neighbourhood and endpoint.construct:
        raise InputError("give a CONSTRUCT query or a neighbourhood, not both", client.position)
    file = TripleFile(context.new_file())
    with file.path.open("w", encoding="utf-8", errors="replace", newline="\n") as output:
        extract = Extract(output.write, client.position)
        _check_graphs(pager, extract)
        try:
            if endpoint.construct:
                load_construct(endpoint.construct, prefixes, pager, extract)
            elif is_neighbourhood:
                Neighbourhood(pager, extract, prefixes).load()
            else:
                _load_graph(pager, extract)
        except WithheldError as error:
            if not endpoint.allow_partial:
                raise
            extract.notices.append(Notice(error.message, error.position, incomplete=True))
    if client.admits_gaps:
        message = "the endpoint says that its own answers may be incomplete"
        extract.notices.append(Notice(message, client.position, incomplete=True))
    if not extract.size and not extract.notices:
        message = "the endpoint gave no triples; if they are in named graphs, use --endpoint-graph"
        extract.notices.append(Notice(message, client.position, incomplete=not endpoint.construct))
    return Source(endpoint.name, (file,), syntax="endpoint", notices=tuple(extract.findings()))


def _check_graphs(pager: Pager, extract: Extract) -> None:
    """Also the first contact, so that a wrong URL is told from a query that is too hard."""
    for graph in listed(pager.client.endpoint.graphs):
        if not pager.client.select(
            f"SELECT ?s FROM {iri_text(graph)} WHERE {{ ?s ?p ?o }} LIMIT 1", ("s",)
        ):
            message = f"the graph {iri_text(graph)} is empty or does not exist"
            extract.notices.append(Notice(message, extract.position, incomplete=True))
    if not pager.client.has_answered:
        pager.client.select("SELECT ?s WHERE { ?s ?p ?o } LIMIT 1", ("s",))


def _load_graph(pager: Pager, extract: Extract) -> None:
    extract.add(pager.rows(_GROUND))
    rows = pager.with_blank_nodes(_BLANK)
    if rows is not None:
        extract.add(rows)
        return
    before = extract.size
    holders = Selection("?s ?p ?o FILTER(isIRI(?s) && isBlank(?o))", ("s",))
    roots = [root for (root,) in pager.rows(holders) if isinstance(root, IRI)]
    for rows in named_structures(pager, roots):
        extract.add(rows)
    extract.add(unnamed_structures(pager, _UNNAMED_ROOTS))
    # A node that two responses share has come twice, and a cycle without a root not at all.
    nodes = Selection("{ ?b ?p ?o } UNION { ?s ?p ?b } FILTER(isBlank(?b))", ("b",))
    if (extract.size - before, len(extract.labels)) != (pager.count(_BLANK), pager.count(nodes)):
        raise pager.client.withheld(
            "its blank nodes do not fit in one response, and cannot be matched between responses"
        )

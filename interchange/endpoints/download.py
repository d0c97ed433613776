"""Loads an endpoint's graph, or the part of it that the user asks for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from hornbeam.interchange.documents import LoadContext
from hornbeam.interchange.endpoints.blank_nodes import named_structures, unnamed_structures
from hornbeam.interchange.endpoints.client import EndpointClient, MissingDataError
from hornbeam.interchange.endpoints.collector import TripleCollector
from hornbeam.interchange.endpoints.construct import load_construct
from hornbeam.interchange.endpoints.neighbourhood import Neighbourhood
from hornbeam.interchange.endpoints.paging import Pager, Selection, as_list, iri_text
from hornbeam.interchange.endpoints.results import Solution, has_blank_node
from hornbeam.interchange.inputs import Endpoint
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.sources import Source, TripleFile
from hornbeam.model.terms import IRI

_ALL = Selection("?s ?p ?o")
_GROUND = _ALL.where("!isBlank(?s) && !isBlank(?o)")
_BLANK = _ALL.where("isBlank(?s) || isBlank(?o)")
# Only for an endpoint that has sent a triple term, since others may not know isTRIPLE.
_BLANK_OR_TRIPLE_TERM = Selection("?s ?p ?o FILTER(isBlank(?s) || isBlank(?o) || isTRIPLE(?o))")
_UNNAMED_ROOTS = "?root ?rp ?ro . FILTER(isBlank(?root)) FILTER NOT EXISTS { ?rs ?rq ?root }"


def read_endpoint(endpoint: Endpoint, prefixes: Mapping[str, str], context: LoadContext) -> Source:
    client = EndpointClient(endpoint, context.options.access, context.budget)
    pager = Pager(client)
    is_neighbourhood = bool(endpoint.classes or endpoint.individuals)
    if is_neighbourhood and endpoint.construct:
        raise InputError("give a CONSTRUCT query or a neighbourhood, not both", client.position)
    file = TripleFile(context.new_file())
    with file.path.open("w", encoding="utf-8", errors="replace", newline="\n") as output:
        triples = TripleCollector(output.write, client.position)
        _check_graphs(pager, triples)
        try:
            if endpoint.construct:
                load_construct(endpoint.construct, prefixes, pager, triples)
            elif is_neighbourhood:
                Neighbourhood(pager, triples, prefixes).load()
            else:
                _load_graph(pager, triples)
        except MissingDataError as error:
            if not endpoint.allow_partial:
                raise
            triples.notices.append(Notice(error.message, error.position, incomplete=True))
    if client.reports_incomplete:
        message = "the endpoint says that its own answers may be incomplete"
        triples.notices.append(Notice(message, client.position, incomplete=True))
    if not triples.size and not triples.notices:
        message = "the endpoint gave no triples; if they are in named graphs, use --endpoint-graph"
        triples.notices.append(Notice(message, client.position, incomplete=not endpoint.construct))
    return Source(endpoint.name, (file,), syntax="endpoint", notices=tuple(triples.all_notices()))


def _check_graphs(pager: Pager, triples: TripleCollector) -> None:
    """Also sends a trivial query first, to tell a wrong URL from a query that is too hard."""
    for graph in as_list(pager.client.endpoint.graphs):
        if not pager.client.select(
            f"SELECT ?s FROM {iri_text(graph)} WHERE {{ ?s ?p ?o }} LIMIT 1", ("s",)
        ):
            message = f"the graph {iri_text(graph)} is empty or does not exist"
            triples.notices.append(Notice(message, triples.position, incomplete=True))
    if not pager.client.has_answered:
        pager.client.select("SELECT ?s WHERE { ?s ?p ?o } LIMIT 1", ("s",))


def _load_graph(pager: Pager, triples: TripleCollector) -> None:
    blank = _BLANK

    def ground() -> Iterator[Solution]:
        """Blank nodes inside triple terms have to come in the one response with all the others."""
        nonlocal blank
        for row in pager.solutions(_GROUND):
            if has_blank_node(row):
                blank = _BLANK_OR_TRIPLE_TERM
            else:
                yield row

    triples.add(ground())
    rows = pager.with_blank_nodes(blank)
    if rows is not None:
        triples.add(filter(has_blank_node, rows))
        return
    if blank != _BLANK:
        raise pager.client.missing_data("its triple terms with blank nodes exceed one response")
    before = triples.size
    subjects = Selection("?s ?p ?o FILTER(isIRI(?s) && isBlank(?o))", ("s",))
    roots = [root for (root,) in pager.solutions(subjects) if isinstance(root, IRI)]
    for rows in named_structures(pager, roots):
        triples.add(rows)
    triples.add(unnamed_structures(pager, _UNNAMED_ROOTS))
    # A node that two responses share has come twice, and a cycle without a root not at all.
    nodes = Selection("{ ?b ?p ?o } UNION { ?s ?p ?b } FILTER(isBlank(?b))", ("b",))
    if (triples.size - before, len(triples.terms.labels)) != (
        pager.count(_BLANK),
        pager.count(nodes),
    ):
        raise pager.client.missing_data(
            "its blank nodes do not fit in one response, and cannot be matched between responses"
        )

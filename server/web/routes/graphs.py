"""The SPARQL 1.1 Graph Store Protocol, on the asserted triples."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from operator import methodcaller

from flask import Response, request

from hornbeam.interchange.iris import is_iri
from hornbeam.interchange.syntaxes import RDF_SYNTAXES, SYNTAXES, syntax_of_media_type
from hornbeam.model.errors import InputError
from hornbeam.server.problems import MediaTypeError
from hornbeam.server.tasks import reads
from hornbeam.server.web import messages, negotiation, writing
from hornbeam.server.web.operations import (
    NOT_MODIFIED,
    ResponseSpec,
    operation,
    refuse_unknown_parameters,
)
from hornbeam.server.web.requests import (
    AbsoluteIRI,
    KnowledgeBaseName,
    TimeoutOptions,
    WriteOptions,
)
from hornbeam.server.web.routes.questions import run_task
from hornbeam.server.web.uploads import (
    MULTIPART,
    MULTIPART_SCHEMA,
    document_schemas,
    save_documents,
)

_PATH = "/kb/{kb}/data"
_STORED = {201: ResponseSpec("The graph is new."), 204: ResponseSpec("It is stored.")}
_MEDIA_TYPES = [SYNTAXES[name].media_type for name in RDF_SYNTAXES]
_GRAPH = document_schemas(_MEDIA_TYPES) | {MULTIPART: MULTIPART_SCHEMA}
_GENERIC_TYPES = ("", "text/plain", "application/xml", "application/json", messages.FORM, MULTIPART)
_NAME_THE_GRAPH = "name the graph with either ?graph=IRI or ?default"


class GraphParameters(TimeoutOptions):
    """`?graph=IRI`, `?default`, or neither for the whole dataset."""

    graph: AbsoluteIRI | None = None
    default: str | None = None

    @property
    def term(self) -> str | None:
        if self.graph is None:
            return None if self.default is None else ""
        if self.default is not None:
            raise InputError(_NAME_THE_GRAPH)
        if not is_iri(self.graph):
            raise InputError(f"{self.graph!r} is not an absolute IRI")
        return f"<{self.graph}>"


class GraphWriteParameters(GraphParameters, WriteOptions):
    pass


@operation(
    "GET",
    _PATH,
    "read",
    {
        200: ResponseSpec("The triples.", media_types=negotiation.media_types(negotiation.GRAPHS)),
        304: NOT_MODIFIED,
    },
    headers=["If-None-Match"],
)
def get_graph(kb: KnowledgeBaseName, parameters: GraphParameters) -> Response:
    """Read the triples that are asserted in a graph, or dump the whole dataset."""
    if parameters.term is None:
        refuse_unknown_parameters()  # such as a misspelt `graph`
    chosen = negotiation.choose(
        negotiation.DATASETS if parameters.term is None else negotiation.GRAPHS
    )
    task = partial(reads.read_graph, name=kb, graph=parameters.term, chosen=chosen)
    return messages.not_modified_if_cached(run_task(task, parameters.timeout, kb))


@operation("PUT", _PATH, "write", _STORED, consumes=_GRAPH, headers=writing.CONDITIONS)
def put_graph(kb: KnowledgeBaseName, parameters: GraphWriteParameters) -> Response:
    """Replace the triples that are asserted in a graph, or in the whole dataset."""
    return _store(kb, parameters, replaces=True)


@operation("POST", _PATH, "write", _STORED, consumes=_GRAPH, headers=writing.CONDITIONS)
def post_graph(kb: KnowledgeBaseName, parameters: GraphWriteParameters) -> Response:
    """Add triples to a graph, or to the dataset."""
    return _store(kb, parameters, replaces=False)


@operation("DELETE", _PATH, "write", {204: ResponseSpec("It is empty.")}, headers=["If-Match"])
def delete_graph(kb: KnowledgeBaseName, parameters: GraphWriteParameters) -> Response:
    """Delete the triples that are asserted in a graph."""
    if parameters.term is None:
        raise InputError(_NAME_THE_GRAPH, hint="the update DROP ALL empties all graphs")
    return writing.edit_graphs(kb, methodcaller("delete_graph", parameters.term), parameters)


def _required_existence() -> bool | None:
    """True for `If-Match: *`, False for `If-None-Match: *`, and otherwise None."""
    return False if request.if_none_match.star_tag else request.if_match.star_tag or None


def _store(name: str, parameters: GraphWriteParameters, replaces: bool) -> Response:
    graph, syntax = parameters.term, syntax_of_media_type(request.mimetype)
    if request.mimetype not in _GENERIC_TYPES and not (syntax and syntax.is_graph):
        raise MediaTypeError(f"the body must be one of {', '.join(_MEDIA_TYPES)}")
    # A client that forgot to name the graph must not replace all graphs.
    if graph is None and not (request.mimetype == MULTIPART or (syntax and syntax.has_graphs)):
        hint = f"a whole dataset is sent as {' or '.join(negotiation.DATASETS)}"
        raise InputError(_NAME_THE_GRAPH, hint=hint)
    precondition = None if request.if_match.star_tag else writing.etag_precondition(is_target=False)
    with ExitStack() as removal:
        uploads = [
            each if syntax_of_media_type(each.media_type or "") else replace(each, media_type=None)
            for each in save_documents("graph", removal)
        ]
        edit = methodcaller("store_graph", graph, uploads, replaces, _required_existence())
        return writing.edit_graphs(name, edit, parameters, precondition)

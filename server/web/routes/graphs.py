"""The SPARQL 1.1 Graph Store Protocol, on the asserted triples."""

from __future__ import annotations

from functools import partial

from flask import Response, request

from hornbeam.interchange.rdf.iris import is_iri
from hornbeam.interchange.syntaxes import RDF_SYNTAXES, SYNTAXES, syntax_of_media_type
from hornbeam.model.errors import InputError
from hornbeam.server.problems import MediaTypeError
from hornbeam.server.storage.records import Upload
from hornbeam.server.tasks import questions, writes
from hornbeam.server.web import messages, negotiation, writing
from hornbeam.server.web.operations import Reply, operation, service
from hornbeam.server.web.requests import AbsoluteIRI, BaseName, Timed, Writing
from hornbeam.server.web.routes.questions import ask

_PATH = "/kb/{kb}/data"
_STORED = {201: Reply("The graph is new."), 204: Reply("It is stored.")}
_MEDIA_TYPES = [SYNTAXES[name].media_type for name in RDF_SYNTAXES]
_GRAPH = {media_type: {"type": "string"} for media_type in _MEDIA_TYPES}
_VAGUE_TYPES = ("", "text/plain", "application/xml", "application/json", messages.FORM)


class Graph(Timed):
    """`?graph=IRI` or `?default`."""

    graph: AbsoluteIRI | None = None
    default: str | None = None

    @property
    def term(self) -> str:
        if (self.graph is None) == (self.default is None):
            raise InputError("name the graph with either ?graph=IRI or ?default")
        if self.graph is not None and not is_iri(self.graph):
            raise InputError(f"{self.graph!r} is not an absolute IRI")
        return f"<{self.graph}>" if self.graph else ""


class GraphWrite(Graph, Writing):
    pass


@operation(
    "GET",
    _PATH,
    "read",
    {200: Reply("The triples.", media_types=negotiation.media_types(negotiation.GRAPHS))},
)
def get_graph(kb: BaseName, parameters: Graph) -> Response:
    """Read the triples that are asserted in a graph."""
    chosen = negotiation.required(negotiation.GRAPHS)
    task = partial(questions.read_graph, name=kb, graph=parameters.term, chosen=chosen)
    return ask(task, parameters.timeout, kb)


@operation("PUT", _PATH, "write", _STORED, consumes=_GRAPH, headers=writing.CONDITIONS)
def put_graph(kb: BaseName, parameters: GraphWrite) -> Response:
    """Replace the triples that are asserted in a graph."""
    return _store(kb, parameters, replaces=True)


@operation("POST", _PATH, "write", _STORED, consumes=_GRAPH, headers=writing.CONDITIONS)
def post_graph(kb: BaseName, parameters: GraphWrite) -> Response:
    """Add triples to a graph."""
    return _store(kb, parameters, replaces=False)


@operation("DELETE", _PATH, "write", {204: Reply("It is empty.")}, headers=["If-Match"])
def delete_graph(kb: BaseName, parameters: GraphWrite) -> Response:
    """Delete the triples that are asserted in a graph."""
    task = partial(writes.delete_graph, graph=parameters.term)
    return writing.edited(writing.write(kb, task, parameters))


def _existence() -> bool | None:
    """Whether the conditions want the graph to exist, or not to, if they say."""
    return False if request.if_none_match.star_tag else request.if_match.star_tag or None


def _store(name: str, parameters: GraphWrite, replaces: bool) -> Response:
    graph, syntax = parameters.term, syntax_of_media_type(request.mimetype)
    if request.mimetype not in _VAGUE_TYPES and not (syntax and syntax.family in ("rdf", "owl")):
        raise MediaTypeError(f"the body must be one of {', '.join(_MEDIA_TYPES)}")
    precondition = None if request.if_match.star_tag else writing.unchanged_base(is_target=False)
    file = service().new_file()
    try:
        messages.save_body(file)
        task = partial(
            writes.store_graph,
            graph=graph,
            upload=Upload("graph", file, request.content_type if syntax else None),
            replaces=replaces,
            must_exist=_existence(),
        )
        written = writing.write(name, task, parameters, precondition)
    finally:
        file.unlink()
    response = writing.edited(written)
    response.status_code = 201 if written.outcome["created"] else 204
    return response

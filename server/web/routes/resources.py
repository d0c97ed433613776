"""Each resource as Linked Data: a page for people, and RDF by content negotiation."""

from __future__ import annotations

import re
from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal

from flask import Response, request
from pydantic import Field

from hornbeam.interchange.syntaxes import RDF_SYNTAXES
from hornbeam.model.errors import InputError
from hornbeam.server.tasks import resource_page, resources
from hornbeam.server.tasks.pictures import SVG
from hornbeam.server.tasks.reads import OutputFormat
from hornbeam.server.web import messages, negotiation
from hornbeam.server.web.operations import NOT_MODIFIED, ResponseSpec, operation
from hornbeam.server.web.requests import Flag, KnowledgeBaseName, Name, TimeoutOptions
from hornbeam.server.web.routes.questions import run_cached

_PAGES = {"html": OutputFormat("html", "text/html"), "svg": OutputFormat("svg", SVG)}
_OFFERS = {**negotiation.GRAPHS, **{each.media_type: each for each in _PAGES.values()}}
_PAGE_POLICY = (
    "default-src 'none'; style-src 'self'; img-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)

if TYPE_CHECKING:
    ResourceFormat = str
else:
    ResourceFormat = Literal[(*RDF_SYNTAXES, *_PAGES)]


class ResourceParameters(TimeoutOptions):
    iri: Annotated[Name, Field(examples=[":Iran"])]
    format: ResourceFormat | None = None
    asserted_only: Flag = False
    inferred_only: Flag = False


@operation(
    "GET",
    "/kb/{kb}/resource",
    "read",
    {
        200: ResponseSpec("Its description.", media_types=negotiation.media_types(_OFFERS)),
        304: NOT_MODIFIED,
    },
    headers=["If-None-Match"],
    aliases=["/resource"],
)
def get_resource(kb: KnowledgeBaseName, parameters: ResourceParameters) -> Response:
    """Describe a resource, in the form that `format` or else Accept names.

    In TriG and N-Quads, the graphs tell asserted triples from inferred ones.
    """
    if parameters.asserted_only and parameters.inferred_only:
        raise InputError("asserted_only and inferred_only exclude each other")
    left_out = {"asserted": parameters.inferred_only, "inferred": parameters.asserted_only}
    origins = [each for each in resources.ORIGINS if not left_out[each]]
    if name := parameters.format:
        chosen = _PAGES.get(name) or negotiation.syntax_format(name)
    else:
        chosen = negotiation.choose(_OFFERS)
    task = partial(resources.describe, name=kb, iri=parameters.iri, origins=origins, chosen=chosen)
    if chosen.name in _PAGES:
        # Relative, so that the page also works behind a proxy that adds a path.
        root = "../" * (request.path.count("/") - 1) or "./"
        task = partial(resource_page.render, **task.keywords, language=language(), root=root)
    response = run_cached(task, f"resource {task.keywords}", parameters.timeout, kb)
    if chosen.name in _PAGES:
        response.vary.add("Accept-Language")
        response.headers["Content-Security-Policy"] = _PAGE_POLICY
    return messages.not_modified_if_cached(response)


def language() -> str:
    """The primary subtag of the language in which the client would like labels."""
    found = re.match(r"[a-z]{2,8}\b", (request.accept_languages.best or "").lower())
    return found[0] if found else "en"

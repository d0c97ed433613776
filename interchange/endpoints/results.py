"""Reads SPARQL results in JSON or XML. In these formats a truncated body does not parse."""

from __future__ import annotations

import json
from collections.abc import Iterable
from email import message_from_string
from io import BytesIO
from typing import Any, TypeAlias
from urllib.response import addinfourl

from SPARQLWrapper import JSON, QueryResult

from hornbeam.model.errors import UnsupportedError
from hornbeam.model.term_text import MAX_TRIPLE_TERM_DEPTH
from hornbeam.model.terms import IRI, BlankNode, Literal, RdfTerm, TripleTerm, language_string

Solution: TypeAlias = tuple[RdfTerm | None, ...]

_RESULTS = "{http://www.w3.org/2005/sparql-results#}"
_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"
_DIRECTION = "{http://www.w3.org/2005/11/its}dir"
_PARTS = ("subject", "predicate", "object")


def read_results(body: bytes, variables: tuple[str, ...]) -> list[Solution]:
    """Raises ValueError unless the result is complete.

    Terms stay as the server wrote them, since it may count "a" and "a"^^xsd:string, or "a"@en and
    "a"@EN, as two. A literal without a datatype has "" for one.
    """
    try:
        if body.lstrip().startswith(b"<"):
            solutions = _xml_solutions(body)
        else:
            solutions = _json_solutions(body)
        return [
            tuple(_term(each[name]) if name in each else None for name in variables)
            for each in solutions
        ]
    except (LookupError, TypeError, AttributeError, SyntaxError, RecursionError) as error:
        raise ValueError(error) from None


def has_blank_node(terms: Iterable[object]) -> bool:
    """Whether one is among the terms, or inside a triple term."""
    return any(
        has_blank_node((term.subject, term.object))
        if isinstance(term, TripleTerm)
        else isinstance(term, BlankNode)
        for term in terms
    )


def _term(binding: dict[str, Any], depth: int = 0) -> RdfTerm:
    kind, text = binding["type"], binding["value"]
    if kind == "triple":
        if depth == MAX_TRIPLE_TERM_DEPTH:
            raise UnsupportedError(f"triple terms are nested deeper than the limit of {depth}")
        subject, predicate, value = (_term(text[part], depth + 1) for part in _PARTS)
        if not isinstance(subject, IRI | BlankNode) or not isinstance(predicate, IRI):
            raise UnsupportedError("the endpoint sends a triple term that RDF 1.2 does not allow")
        return TripleTerm(subject, predicate, value)
    if not isinstance(text, str):
        raise TypeError(text)
    if kind == "uri":
        return IRI(text)
    if kind == "bnode":
        return BlankNode(text)
    if language := binding.get("xml:lang"):
        direction = binding.get("its:dir")
        is_directed = direction in ("ltr", "rtl")
        return language_string(text, f"{language}--{direction}" if is_directed else language)
    return Literal(text, str(binding.get("datatype") or ""))


def _json_solutions(body: bytes) -> Any:
    headers = message_from_string("Content-Type: application/sparql-results+json")
    response: Any = addinfourl(BytesIO(body), headers, "")
    try:
        document: Any = QueryResult((response, JSON)).convert()
    except ValueError:  # some servers send a byte order mark, or control characters unescaped
        document = json.loads(body, strict=False)
    return document["results"]["bindings"]


def _xml_solutions(body: bytes) -> list[dict[str, Any]]:
    from defusedxml.ElementTree import fromstring

    results = fromstring(body).find(_RESULTS + "results")
    if results is None:
        raise ValueError("no results")
    return [{each.attrib["name"]: _as_in_json(each[0]) for each in result} for result in results]


def _as_in_json(term: Any) -> dict[str, Any]:
    kind = term.tag.removeprefix(_RESULTS)
    if kind == "triple":
        parts = {part.tag.removeprefix(_RESULTS): _as_in_json(part[0]) for part in term}
        return {"type": kind, "value": parts}
    return {
        "type": kind,
        "value": term.text or "",
        "datatype": term.get("datatype"),
        "xml:lang": term.get(_LANGUAGE),
        "its:dir": term.get(_DIRECTION),
    }

"""Reads SPARQL results in JSON or XML. In these formats a truncated body does not parse."""

from __future__ import annotations

import json
from email import message_from_string
from io import BytesIO
from typing import Any, TypeAlias
from urllib.response import addinfourl

from SPARQLWrapper import JSON, QueryResult

from hornbeam.model.errors import UnsupportedError
from hornbeam.model.terms import IRI, RDF_LANG_STRING, BlankNode, Literal

RdfTerm: TypeAlias = IRI | BlankNode | Literal
Solution: TypeAlias = tuple[RdfTerm | None, ...]

_RESULTS = "{http://www.w3.org/2005/sparql-results#}"
_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"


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


def _term(binding: dict[str, Any]) -> RdfTerm:
    kind, text = binding["type"], binding["value"]
    if kind == "triple":
        raise UnsupportedError(
            "the endpoint holds RDF-star triple terms, which are not supported",
            hint="leave them out with --construct and FILTER(!isTRIPLE(?o))",
        )
    if not isinstance(text, str):
        raise TypeError(text)
    if kind == "uri":
        return IRI(text)
    if kind == "bnode":
        return BlankNode(text)
    if language := binding.get("xml:lang"):
        return Literal(text, RDF_LANG_STRING, language)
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
    return [
        {
            binding.attrib["name"]: {
                "type": binding[0].tag.removeprefix(_RESULTS),
                "value": binding[0].text or "",
                "datatype": binding[0].get("datatype"),
                "xml:lang": binding[0].get(_LANGUAGE),
            }
            for binding in result
        }
        for result in results
    ]

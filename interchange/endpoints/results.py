"""Reads SPARQL results in JSON or XML, where a body that is cut short cannot pass for whole."""

from __future__ import annotations

import json
from typing import Any, TypeAlias

from hornbeam.model.errors import UnsupportedError
from hornbeam.model.terms import IRI, RDF_LANG_STRING, XSD_STRING, BlankNode, Literal

Value: TypeAlias = IRI | BlankNode | Literal
Row: TypeAlias = tuple[Value | None, ...]

_RESULTS = "{http://www.w3.org/2005/sparql-results#}"
_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"


def read_results(body: bytes, variables: tuple[str, ...]) -> list[Row]:
    """Raises ValueError for anything but a whole result. Blank nodes keep the server's labels."""
    try:
        if body.lstrip().startswith(b"<"):
            solutions = _xml_solutions(body)
        else:
            solutions = json.loads(body, strict=False)["results"]["bindings"]
        return [
            tuple(_value(each[name]) if name in each else None for name in variables)
            for each in solutions
        ]
    except (LookupError, TypeError, AttributeError, SyntaxError, RecursionError) as error:
        raise ValueError(error) from None


def _value(binding: dict[str, Any]) -> Value:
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
        return Literal(text, RDF_LANG_STRING, language.lower())
    return Literal(text, str(binding.get("datatype") or XSD_STRING))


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

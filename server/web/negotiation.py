"""Chooses a format by the Accept header."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import TypeAlias

from flask import request
from werkzeug.http import parse_accept_header

from hornbeam.interchange.results.formats import RESULT_FORMATS
from hornbeam.interchange.syntaxes import RDF_SYNTAXES, RULE_TARGETS, SYNTAXES
from hornbeam.server.problems import NotAcceptableError
from hornbeam.server.tasks.reads import OutputFormat

# The formats by the media type that a client may ask for. The first is the default.
Offers: TypeAlias = Mapping[str, OutputFormat]

_RESULTS = {name: OutputFormat(name, each.media_type) for name, each in RESULT_FORMATS.items()}


def _offers(*formats: OutputFormat) -> dict[str, OutputFormat]:
    return {each.media_type: each for each in formats}


def syntax_format(name: str) -> OutputFormat:
    return OutputFormat(name, SYNTAXES[name].media_type)


ANSWERS: Offers = {
    **_offers(*(_RESULTS[name] for name in ("json", "xml", "tsv", *_RESULTS))),
    "application/json": _RESULTS["json"],
    "application/xml": _RESULTS["xml"],
    "text/xml": _RESULTS["xml"],
}
GRAPHS: Offers = {
    **_offers(*map(syntax_format, RDF_SYNTAXES)),
    "application/x-turtle": syntax_format("turtle"),
    "application/json": syntax_format("json-ld"),
    "application/xml": syntax_format("rdf-xml"),
    "text/plain": OutputFormat("n-triples", "text/plain"),
}
DATASETS: Offers = _offers(*map(syntax_format, ("n-quads", "trig", "json-ld")))
REPORTS: Offers = {
    "application/json": OutputFormat("json", "application/json"),
    **_offers(*map(syntax_format, RDF_SYNTAXES)),
}
RULES: Offers = {
    # Of syntaxes with the same media type the last wins, so text/turtle is SWRL.
    **_offers(*map(syntax_format, ("rif-xml", "rif", *RULE_TARGETS))),
    "application/rdf+xml": syntax_format("rdf-xml"),
    "application/xml": syntax_format("rif-xml"),
    "text/plain": OutputFormat("rif", "text/plain"),
}


def media_types(*tables: Offers) -> list[str]:
    return list(dict.fromkeys(each.media_type for table in tables for each in table.values()))


def choose(offers: Offers) -> OutputFormat:
    if chosen := _best(offers, request.headers.get("Accept", "")):
        return chosen
    hint = f"accept one of {', '.join(media_types(offers))}"
    raise NotAcceptableError("this has no form that Accept allows", hint=hint)


def accept_or_named(names: Sequence[str]) -> str:
    """Accept; or what a parameter such as `format=csv` says, if Accept is open or a browser's."""
    accept = request.headers.get("Accept", "")
    if not names or not (accept in ("", "*/*") or accept.startswith("text/html")):
        return accept
    wanted = names[0].lower()
    offers = (each for table in (ANSWERS, GRAPHS) for each in table.items())
    found = [
        media_type
        for media_type, each in offers
        if wanted in (each.name, media_type, media_type.partition("/")[2])
    ]
    if not found:
        hint = f"choose from {', '.join([*_RESULTS, *RDF_SYNTAXES])}"
        raise NotAcceptableError(f"there is no format {wanted[:80]!r}", hint=hint)
    return ", ".join(found)


@lru_cache(maxsize=64)
def result_formats(accept: str) -> dict[str, OutputFormat | None]:
    """A choice for each kind of result, since only the worker parses the query."""
    answers = _best(ANSWERS, accept)
    return {"select": answers, "ask": answers, "graph": _best(GRAPHS, accept)}


def _best(offers: Offers, accept: str) -> OutputFormat | None:
    """Ignores parameters such as charset. At equal quality, an exact type beats a wildcard."""
    ranges = parse_accept_header(accept)
    qualities = {name.partition(";")[0].strip().lower(): q for name, q in reversed(ranges)}
    qualities = qualities or {"*/*": 1}

    def rank(offered: str) -> tuple[float, int]:
        patterns = (offered, f"{offered.partition('/')[0]}/*", "*/*")
        if qualities.get(offers[offered].media_type) == 0:
            return 0, 0
        found = ((qualities[each], -n) for n, each in enumerate(patterns) if each in qualities)
        return next(found, (0, 0))

    best = max(offers, key=rank)
    return offers[best] if rank(best)[0] else None

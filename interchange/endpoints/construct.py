"""Loads the result of a user's CONSTRUCT query.

A graph can be neither paged nor counted, and looks whole when it is cut. So the query's pattern
is asked as a SELECT, and its template is filled in here.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import count
from typing import cast

import pyoxigraph

from hornbeam.interchange.endpoints.extract import Extract
from hornbeam.interchange.endpoints.paging import Pager, Selection, iri_text
from hornbeam.interchange.endpoints.results import Row, Value
from hornbeam.interchange.rdf.parsing import OPAQUE_TOKEN
from hornbeam.interchange.sources.documents import position_at
from hornbeam.model.errors import InputError
from hornbeam.model.records import record
from hornbeam.model.spelling import from_text
from hornbeam.model.terms import IRI, BlankNode
from hornbeam.model.vocabulary import INTERNAL, STANDARD_PREFIXES

_NAME = "the CONSTRUCT query"
_VARIABLE = INTERNAL.base + "variable/"
_TOKEN = re.compile(
    rf"{OPAQUE_TOKEN}|[?$](?P<variable>\w+)|(?<![\w-])(?P<prefix>\w[\w.-]*|):[\w.:%-]*|[{{}}]"
)
_GAP = r"(?:\s|#.*)*+"
_START = re.compile(
    rf"(?P<prologue>(?:{_GAP}(?:BASE|PREFIX{_GAP}[\w.-]*:){_GAP}<[^<>]*>)*+){_GAP}CONSTRUCT{_GAP}",
    re.IGNORECASE,
)
_DATASET = re.compile(
    rf"(?P<dataset>(?:{_GAP}FROM(?:\s+NAMED)?{_GAP}(?:<[^<>]*>|[\w.-]*:[\w.-]*))*+){_GAP}(?:WHERE)?",
    re.IGNORECASE,
)


@record
class _Query:
    selection: Selection
    template: list[tuple[Value, ...]]


def load_construct(text: str, prefixes: Mapping[str, str], pager: Pager, extract: Extract) -> None:
    query = _parse(text, {**STANDARD_PREFIXES, **prefixes})
    selection, numbers = query.selection, count()
    pager.client.has_answered = False  # a refusal now is a fault of the user's query
    pager.slice(selection, "LIMIT 1")
    has_blank = " || ".join(f"(BOUND(?{name}) && isBlank(?{name}))" for name in selection.variables)
    extract.add(_filled(query, pager.rows(selection.where(f"!({has_blank})")), numbers))
    rows = pager.with_blank_nodes(selection.where(has_blank))
    if rows is None:
        raise pager.client.withheld("the blank nodes of the result do not fit in one response")
    extract.add(_filled(query, rows, numbers))


def _filled(query: _Query, rows: Iterable[Row], numbers: Iterator[int]) -> Iterator[Row]:
    variables = [IRI(_VARIABLE + name) for name in query.selection.variables]
    own_nodes = {
        term for triple in query.template for term in triple if isinstance(term, BlankNode)
    }
    for row in rows:
        bound: dict[Value, Value | None] = dict(zip(variables, row, strict=True))
        bound |= {node: BlankNode(f"template {next(numbers)}") for node in own_nodes}
        for triple in query.template:
            yield tuple(bound.get(term, term) for term in triple)


def _parse(text: str, prefixes: Mapping[str, str]) -> _Query:
    start = _START.match(text)
    if not start:
        raise InputError("this is not a CONSTRUCT query", position_at(_NAME, text, 0))
    is_short = not text.startswith("{", start.end())
    template, end = ("", start.end()) if is_short else _group(text, start.end())
    clauses = _DATASET.match(text, end)
    assert clauses
    body = text[clauses.end() :]
    pattern, _ = _group(text, clauses.end())
    declared = re.findall(r"(?i)PREFIX\s*([\w.-]*):", start["prologue"])
    used = {token["prefix"] for token in _TOKEN.finditer(text)} - {*declared}
    prologue = "".join(
        f"PREFIX {name}: {iri_text(prefixes[name])} " for name in sorted(used & prefixes.keys())
    )
    prologue += start["prologue"] + "\n"
    template = pattern if is_short else template
    triples = _template(prologue, template, text)
    # Each solution has blank nodes of its own, even if it differs only outside the template.
    has_nodes = any(isinstance(term, BlankNode) for triple in triples for term in triple)
    is_grouped = re.search(r"(?i)\bGROUP\s+BY\b[^}]*$", body)
    scope = template + "\n" + pattern if has_nodes and not is_grouped else template
    variables = tuple(
        dict.fromkeys(filter(None, (each["variable"] for each in _TOKEN.finditer(scope))))
    )
    variables = variables or ("hornbeamNothing",)
    inner = f"{{ SELECT {Selection('', variables).projection} WHERE {body}\n}}"
    dataset = clauses["dataset"] and clauses["dataset"] + "\n"
    return _Query(Selection(inner, variables, prologue, dataset), triples)


def _group(text: str, offset: int) -> tuple[str, int]:
    """What stands between the next brace and its partner, and where that ends."""
    depth, start = 0, offset
    for token in _TOKEN.finditer(text, offset):
        if token[0] == "{":
            start = start if depth else token.end()
            depth += 1
        elif token[0] == "}" and (depth := depth - 1) == 0:
            return text[start : token.start()], token.end()
    raise InputError("expected a pattern between { and }", position_at(_NAME, text, offset))


def _template(prologue: str, template: str, text: str) -> list[tuple[Value, ...]]:
    """A template is Turtle, once its variables are IRIs."""

    def stand_in(token: re.Match[str]) -> str:
        return f"<{_VARIABLE}{token['variable']}>" if token["variable"] else token[0]

    position = position_at(_NAME, text, text.find(template))
    if "<<" in re.sub(OPAQUE_TOKEN, "", template.replace("<<", "<< ")):
        raise InputError("RDF-star triple terms are not supported", position)
    trig = f"{prologue}{{ {_TOKEN.sub(stand_in, template)}\n}}"
    try:
        quads = list(pyoxigraph.parse(trig, pyoxigraph.RdfFormat.TRIG))
    except SyntaxError as error:
        raise InputError(f"malformed template: {error.msg.partition(': ')[2]}", position) from None
    return [tuple(cast(Value, from_text(str(term))) for term in quad.triple) for quad in quads]

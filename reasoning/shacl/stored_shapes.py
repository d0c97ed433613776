"""Finds the shapes graph and its rules among asserted triples, and leaves the data where it is."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from hornbeam.model.rules import Document
from hornbeam.model.sources import Source
from hornbeam.model.term_text import from_text
from hornbeam.model.vocabulary import OWL, RDF, RDFS, SH
from hornbeam.reasoning.rules.normalization import check_builtins
from hornbeam.reasoning.store.assertions import Assertions, Change
from hornbeam.reasoning.store.dictionary import BLANK_KIND, TYPE
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.store.rows import TRIPLES

if TYPE_CHECKING:
    from hornbeam.interchange.shacl.graph import ShapesGraph

_STRUCTURE = (RDF.first, RDF.rest, RDFS.subClassOf, OWL.imports)
# An IRI as the value of one of these is no shape, and no part of one.
_ABOUT_DATA = (SH.targetNode, SH.hasValue, SH.subject, SH.predicate, SH.object)


def shapes_graph(
    assertions: Assertions, sources: Sequence[Source], prefixes: Mapping[str, str]
) -> ShapesGraph:
    """All about the nodes that SHACL's terms are used with, and all lists and subclasses."""
    from hornbeam.interchange.shacl.graph import SOURCED_PROPERTIES, ShapesGraph

    terms = assertions.terms
    rows = assertions.database.rows(
        f"SELECT s, p, o, written, min(source) FROM {assertions.table()}"
        f" WHERE s IN ({_shape_nodes(assertions)}) OR {among('p', terms.encode_all(_STRUCTURE))}"
        " GROUP BY ALL ORDER BY ALL"
    )
    cells = list({cell for row in rows for cell in row[:3]})
    term = dict(zip(cells, terms.decode_all(cells), strict=True))
    by_name = {source.name: source for source in sources}
    by_number = [by_name.get(name) or Source(name) for name in assertions.source_names]
    sourced = terms.find_all(SOURCED_PROPERTIES)
    return ShapesGraph(
        ((term[s], term[p], from_text(text) if text else term[o]) for s, p, o, text, _ in rows),
        prefixes,
        {term[s]: by_number[number] for s, p, _, _, number in rows if p in sourced},
    )


def _shape_nodes(assertions: Assertions) -> str:
    terms, table = assertions.terms, assertions.table()
    shacl = f"SELECT id FROM {terms.table} WHERE starts_with(text, '<{SH.base}')"
    uses = f"FROM {table} WHERE p IN ({shacl}) OR (p = {TYPE} AND o IN ({shacl}))"
    data = among("p", [each for each in terms.find_all(_ABOUT_DATA) if each])
    return (
        f"SELECT s FROM ({uses}) UNION SELECT o FROM ({uses}) "
        f" WHERE o & 3 = {BLANK_KIND} OR NOT ({data}) UNION"
        f" SELECT o FROM {table} WHERE p = {terms.encode(RDF.first)} AND o & 3 = {BLANK_KIND}"
    )


def may_have_rules(assertions: Assertions) -> bool:
    return any(assertions.terms.find_all([SH.rule, SH.values]))


def stored_rules(
    assertions: Assertions, sources: Sequence[Source], prefixes: Mapping[str, str], profile: str
) -> Document:
    from hornbeam.model.garbage import gc_paused

    with gc_paused():
        return rules_of(shapes_graph(assertions, sources, prefixes), profile)


def rules_of(graph: ShapesGraph, profile: str) -> Document:
    from hornbeam.interchange.rules.languages.shacl.reader import read_rules

    return read_rules(graph, check_builtins, follows_subclasses=profile == "none")


def changes_rules(assertions: Assertions, change: Change) -> bool:
    """Whether a change touches a shapes graph that has, or had, rules."""
    if not may_have_rules(assertions):
        return False
    rows = [row for shape, row in (*change.added, *change.removed) if shape == TRIPLES]
    names = assertions.terms.decode_all({o if p == TYPE else p for p, _, o in rows})
    if any(name in SH or name in _STRUCTURE for name in names):
        return True
    touched = among("s", {row[1] for row in rows})
    return bool(
        assertions.database.rows(f"FROM ({_shape_nodes(assertions)}) WHERE {touched} LIMIT 1")
    )

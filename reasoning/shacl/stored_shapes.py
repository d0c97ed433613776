"""Finds the shapes graph among asserted triples, and leaves the data where it is."""

from __future__ import annotations

from collections.abc import Mapping

from hornbeam.interchange.shacl.graph import ShapesGraph
from hornbeam.model.formulas import Triple
from hornbeam.model.shapes import SH
from hornbeam.model.term_text import from_text
from hornbeam.model.vocabulary import OWL, RDF, RDFS
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.dictionary import BLANK_KIND, TYPE
from hornbeam.reasoning.store.fragments import among


def shapes_graph(assertions: Assertions, prefixes: Mapping[str, str]) -> ShapesGraph:
    """All about the nodes that SHACL's terms are used with, and all lists and subclasses."""
    terms, table = assertions.terms, assertions.table()
    first, *structure = terms.encode_all([RDF.first, RDF.rest, RDFS.subClassOf, OWL.imports])
    shacl = f"SELECT id FROM {terms.table} WHERE starts_with(text, '<{SH.base}')"
    uses = f"FROM {table} WHERE p IN ({shacl}) OR (p = {TYPE} AND o IN ({shacl}))"
    nodes = (
        f"SELECT s FROM ({uses}) UNION SELECT o FROM ({uses}) UNION"
        f" SELECT o FROM {table} WHERE p = {first} AND o & 3 = {BLANK_KIND}"
    )
    rows = assertions.database.rows(
        f"SELECT DISTINCT s, p, o, written FROM {table}"
        f" WHERE s IN ({nodes}) OR {among('p', [first, *structure])} ORDER BY ALL"
    )
    cells = iter(terms.decode_all(cell for row in rows for cell in row[:3]))
    triples = (
        Triple(s, p, from_text(row[3]) if row[3] else o)
        for row, s, p, o in zip(rows, cells, cells, cells, strict=True)
    )
    return ShapesGraph(triples, prefixes)
